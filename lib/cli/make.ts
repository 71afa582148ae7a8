import { existsSync } from "node:fs";
import { join } from "node:path";
import { suggest } from "../errors/schema-error";
import { upperFirst } from "../model/names";
import { type Command, EXIT, parseArguments, UsageError } from "./command";
import { isReservedClassName, toFileName } from "./identifiers";
import { findTargetFolder, formatPath, getImportSuffix, writeNewFiles } from "./project";
import { printModel, printPolicy, printResolver } from "./templates";

interface Kind {
  /** What ends the class's name. */
  readonly suffix: string;
  source(subject: string, folder: string): string;
  nextStep(className: string): string;
}

const KINDS: Readonly<Record<string, Kind>> = {
  model: {
    suffix: "",
    source: printModel,
    nextStep: (name) => `Add ${name} to the data source's entities.`,
  },
  policy: {
    suffix: "Policy",
    source: (subject, folder) => printPolicy(subject, modelImport(subject, folder)),
    nextStep: (name) => `Put @Can(${name}) on the model.`,
  },
  resolver: {
    suffix: "Resolver",
    source: printResolver,
    nextStep: (name) => `Add ${name} to the resolvers of buildSchema.`,
  },
};

export const make: Command = {
  summary: "Write a starting file for a model, a policy or a resolver",
  help: `Usage: fresnel make model|policy|resolver NAME [--dir FOLDER]

Writes a starting file, and never overwrites one. For the name BlogPost, the files are
blog-post.ts, blog-post-policy.ts and blog-post-resolver.ts.

Options:
  --dir FOLDER  Where to write. Defaults to src if it exists, or else the current folder`,

  async run(args, host) {
    const { values, positionals } = parseArguments(args, { dir: { type: "string" } }, 2);
    const [what, name] = positionals;
    if (what === undefined) throw new UsageError("Say what to make: model, policy or resolver.");
    const kind = Object.hasOwn(KINDS, what) ? KINDS[what] : undefined;
    if (!kind) {
      throw new UsageError(`Cannot make a "${what}". ${suggest(what, Object.keys(KINDS))}`);
    }
    if (name === undefined) {
      throw new UsageError(`Give the ${what} a name, as in: fresnel make ${what} Post`);
    }
    const subject = subjectOf(name, kind);
    const className = subject + kind.suffix;
    if (isReservedClassName(className)) {
      throw new UsageError(
        `The name "${className}" is taken by GraphQL, TypeScript or a decorator. Choose another.`,
      );
    }
    const folder = findTargetFolder(host, values.dir, "");
    const file = `${toFileName(className)}.ts`;
    writeNewFiles(host, folder, new Map([[file, kind.source(subject, folder)]]));
    host.print(`Wrote ${formatPath(host, join(folder, file))}. ${kind.nextStep(className)}`);
    return EXIT.success;
  },
};

/** `blog-post`, `BlogPost` and, for a policy, `BlogPostPolicy` all give `BlogPost`. */
function subjectOf(name: string, { suffix }: Kind): string {
  if (!/^[A-Za-z][\w-]*$/.test(name)) {
    throw new UsageError(
      `"${name}" cannot name a class. Start with a letter, and use letters, digits, "-" and "_".`,
    );
  }
  const className = name.split(/[-_]/).map(upperFirst).join("");
  return className.replace(new RegExp(`(?<=.)${suffix}$`), "");
}

function modelImport(subject: string, folder: string): string | undefined {
  const file = toFileName(subject);
  return existsSync(join(folder, `${file}.ts`)) ? `./${file}${getImportSuffix(folder)}` : undefined;
}
