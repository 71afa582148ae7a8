import { getOrCreate } from "../../util/collections";
import { toFileName } from "../identifiers";
import { MAX_LINE_LENGTH, printLiteral, printWrapped, RawCode } from "./literals";

/** Collects the imports of one generated file while its body is printed. */
export class SourceFile {
  /** The imported names by module. The two packages are preset, so that they come first. */
  private readonly imports = new Map<string, Set<string>>([
    ["fresnel-graphql", new Set()],
    ["typeorm", new Set()],
  ]);

  /** `ownClassName` is the class that the file declares, and so does not import. */
  constructor(
    private readonly importSuffix: string,
    private readonly ownClassName?: string,
  ) {}

  /** `name` can start with `type `. */
  addImport(module: string, name: string): void {
    getOrCreate(this.imports, module, () => new Set()).add(name);
  }

  /** Imports another generated class from its file. */
  importClass(className: string): void {
    if (className === this.ownClassName) return;
    this.addImport(`./${toFileName(className)}${this.importSuffix}`, className);
  }

  /** Imports a generated class, and returns the code `() => Class`. */
  createThunk(className: string): RawCode {
    this.importClass(className);
    return new RawCode(`() => ${className}`);
  }

  /**
   * Imports a decorator and prints a call of it. Arguments that are `undefined` or empty objects
   * are left out.
   */
  printDecorator(module: "fresnel-graphql" | "typeorm", name: string, ...args: unknown[]): string {
    this.addImport(module, name);
    const usedArgs = args.filter((arg) => arg !== undefined && printLiteral(arg) !== "{}");
    const lastArg = usedArgs.at(-1);
    if (!canWrap(lastArg)) return `@${name}(${usedArgs.map(printLiteral).join(", ")})`;

    const leadingArgs = usedArgs.slice(0, -1).map((arg) => `${printLiteral(arg)}, `);
    return printWrapped(lastArg, { before: `@${name}(${leadingArgs.join("")}`, after: ")" });
  }

  /** Returns the text of the whole file: the collected imports, followed by `body`. */
  printWithImports(body: string): string {
    const statements: string[] = [];
    for (const [module, names] of this.imports) {
      if (names.size > 0) statements.push(printImport(module, names));
    }
    return `${statements.join("\n")}\n\n${body}\n`;
  }
}

function canWrap(value: unknown): value is object {
  return typeof value === "object" && value !== null && !(value instanceof RawCode);
}

function printImport(module: string, names: ReadonlySet<string>): string {
  const sortedNames = [...names].sort(compareImportedNames);
  const singleLine = `import { ${sortedNames.join(", ")} } from "${module}";`;
  if (singleLine.length <= MAX_LINE_LENGTH) return singleLine;
  return `import {\n  ${sortedNames.join(",\n  ")},\n} from "${module}";`;
}

function compareImportedNames(a: string, b: string): number {
  return a.replace("type ", "") < b.replace("type ", "") ? -1 : 1;
}
