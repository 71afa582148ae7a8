import { existsSync } from "node:fs";
import { join } from "node:path";
import { suggest } from "../errors/schema-error";
import { upperFirst } from "../model/names";
import { type Command, EXIT_CODES, type Host, parseArguments, UsageError } from "./command";
import { toFileName } from "./identifiers";
import { findTargetFolder, formatPath, getImportSuffix, writeNewFiles } from "./project";
import { isReservedClassName } from "./reserved-names";
import { printModel, printPolicy, printResolver } from "./templates";

/** One kind of file that `make` can write. */
interface Template {
  /** The class's name is the base name followed by this suffix. */
  readonly suffix: string;
  print(baseName: string, folder: string): string;
  /** Tells the user what to do with the new class. */
  describeNextStep(className: string): string;
}

const TEMPLATES: Readonly<Record<string, Template>> = {
  model: {
    suffix: "",
    print: printModel,
    describeNextStep: (className) => `Add ${className} to the data source's entities.`,
  },
  policy: {
    suffix: "Policy",
    print: (baseName, folder) => printPolicy(baseName, findModelModule(baseName, folder)),
    describeNextStep: (className) => `Put @Can(${className}) on the model.`,
  },
  resolver: {
    suffix: "Resolver",
    print: printResolver,
    describeNextStep: (className) => `Add ${className} to the resolvers of buildSchema.`,
  },
};

const OPTIONS = { dir: { type: "string" } } as const;

/** `fresnel make`, which writes a new file from a template. */
export const makeCommand: Command = {
  summary: "Write a starting file for a model, a policy or a resolver",
  help: `Usage: fresnel make model|policy|resolver NAME [--dir FOLDER]

Writes a starting file, and never overwrites one. For the name BlogPost, the files are
blog-post.ts, blog-post-policy.ts and blog-post-resolver.ts.

Options:
  --dir FOLDER  Where to write. Defaults to src if it exists, or else the current folder`,
  run: runMake,
};

async function runMake(args: readonly string[], host: Host): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, { maxPositionals: 2 });
  const [kind, name] = positionals;
  const template = getTemplate(kind);
  if (name === undefined) {
    throw new UsageError(`Give the ${kind} a name, as in: fresnel make ${kind} Post`);
  }

  const baseName = toBaseName(name, template.suffix);
  const className = baseName + template.suffix;
  if (isReservedClassName(className)) {
    throw new UsageError(
      `The name "${className}" is taken by GraphQL, TypeScript or a decorator. Choose another.`,
    );
  }

  const folder = findTargetFolder(host, values.dir, "");
  const fileName = `${toFileName(className)}.ts`;
  const source = template.print(baseName, folder);
  writeNewFiles(host, folder, new Map([[fileName, source]]));

  const path = formatPath(host, join(folder, fileName));
  host.print(`Wrote ${path}. ${template.describeNextStep(className)}`);
  return EXIT_CODES.success;
}

function getTemplate(kind: string | undefined): Template {
  if (kind === undefined) throw new UsageError("Say what to make: model, policy or resolver.");
  if (!Object.hasOwn(TEMPLATES, kind)) {
    throw new UsageError(`Cannot make a "${kind}". ${suggest(kind, Object.keys(TEMPLATES))}`);
  }
  return TEMPLATES[kind]!;
}

/** `blog-post`, `BlogPost` and, with the suffix `Policy`, `BlogPostPolicy` all give `BlogPost`. */
function toBaseName(name: string, suffix: string): string {
  if (!/^[A-Za-z][\w-]*$/.test(name)) {
    throw new UsageError(
      `"${name}" cannot name a class. Start with a letter, and use letters, digits, "-" and "_".`,
    );
  }
  const className = name.split(/[-_]/).map(upperFirst).join("");
  const hasSuffix = className !== suffix && className.endsWith(suffix);
  return hasSuffix ? className.slice(0, className.length - suffix.length) : className;
}

/** Returns the import path of a model, if its file is in the folder. */
function findModelModule(modelName: string, folder: string): string | undefined {
  const fileName = toFileName(modelName);
  if (!existsSync(join(folder, `${fileName}.ts`))) return undefined;
  return `./${fileName}${getImportSuffix(folder)}`;
}
