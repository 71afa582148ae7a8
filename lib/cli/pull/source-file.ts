import { getOrCreate } from "../../util/collections";
import { toFileName } from "../identifiers";

const WIDTH = 120;

/** Source text that `literal` passes on as it is. */
export class Code {
  constructor(readonly text: string) {}
}

/** Control characters, line separators and direction marks, which would mislead a terminal or a reader. */
export function escapeInvisible(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** The only way by which the database's text enters the code. Keys with no value are left out. */
export function printLiteral(value: unknown): string {
  if (value instanceof Code) return value.text;
  if (Array.isArray(value)) return `[${value.map(printLiteral).join(", ")}]`;
  if (typeof value !== "object" || value === null) return escapeInvisible(JSON.stringify(value));
  const entries = entriesOf(value);
  return entries.length === 0 ? "{}" : `{ ${entries.join(", ")} }`;
}

function entriesOf(value: object): string[] {
  return Object.entries(value).flatMap(([key, item]) =>
    item == null ? [] : [`${key}: ${printLiteral(item)}`],
  );
}

/** An array or an object on one line if it fits after `head`, or else with a line for each item. */
export function printWrapped(head: string, value: object, tail: string, indent: string): string {
  const line = head + printLiteral(value) + tail;
  if (indent.length + line.length <= WIDTH) return line;
  const [open, items, close] = Array.isArray(value)
    ? ["[", value.map(printLiteral), "]"]
    : ["{", entriesOf(value), "}"];
  return [head + open, ...items.map((item) => `${indent}  ${item},`), indent + close + tail].join(
    "\n",
  );
}

/** Collects the imports of one file while its body is written. */
export class SourceFile {
  private readonly imports = new Map<string, Set<string>>([
    ["fresnel-graphql", new Set()],
    ["typeorm", new Set()],
  ]);

  constructor(
    private readonly suffix: string,
    private readonly ownClass?: string,
  ) {}

  use(module: string, name: string): void {
    getOrCreate(this.imports, module, () => new Set()).add(name);
  }

  useClass(className: string): string {
    if (className !== this.ownClass) {
      this.use(`./${toFileName(className)}${this.suffix}`, className);
    }
    return className;
  }

  thunk(className: string): Code {
    return new Code(`() => ${this.useClass(className)}`);
  }

  decorator(module: "fresnel-graphql" | "typeorm", name: string, ...given: unknown[]): string {
    this.use(module, name);
    const args = given.filter((it) => it !== undefined && printLiteral(it) !== "{}");
    const last = args.at(-1);
    if (typeof last !== "object" || last === null || last instanceof Code) {
      return `@${name}(${args.map(printLiteral).join(", ")})`;
    }
    const head = args.slice(0, -1).map((it) => `${printLiteral(it)}, `);
    return printWrapped(`@${name}(${head.join("")}`, last, ")", "  ");
  }

  finish(body: string): string {
    const bare = (name: string): string => name.replace("type ", "");
    const lines = [...this.imports]
      .filter(([, names]) => names.size > 0)
      .map(([module, names]) => {
        const sorted = [...names].sort((a, b) => (bare(a) < bare(b) ? -1 : 1));
        const line = `import { ${sorted.join(", ")} } from "${module}";`;
        return line.length <= WIDTH
          ? line
          : `import {\n  ${sorted.join(",\n  ")},\n} from "${module}";`;
      });
    return `${lines.join("\n")}\n\n${body}\n`;
  }
}
