import { closest, distance } from "fastest-levenshtein";

/** Thrown by `buildSchema` with every mistake that it found, each naming the class, the property and the fix. */
export class SchemaError extends Error {
  override readonly name = "SchemaError";

  constructor(readonly problems: readonly string[]) {
    super(`The schema cannot be built:\n${problems.map((problem) => `  - ${problem}`).join("\n")}`);
  }
}

/** A mistake that does not stop the build. */
export interface SchemaWarning {
  /** Names the class, the property and the fix. */
  readonly message: string;
  /** The kind of mistake, such as `"IGNORED_DECORATOR"`. Later releases add further kinds. */
  readonly code: string;
}

type WarningCode = "FIND_BY_NOT_UNIQUE" | "IGNORED_DECORATOR" | "ROW_SECURITY_WITHOUT_SETTINGS";

/** Collects mistakes so that one build reports them all. */
export class Problems {
  private readonly found = new Set<string>();
  private readonly warned = new Map<string, SchemaWarning>();

  /** Returns `undefined` so that a caller can report and give up in one statement. */
  add(coordinate: string, message: string): undefined {
    this.found.add(`${coordinate}: ${message}`);
    return undefined;
  }

  /** For a mistake that an earlier release built, and that therefore must not become an error. */
  warn(code: WarningCode, coordinate: string, problem: string): void {
    const message = `${coordinate}: ${problem}`;
    this.warned.set(message, { message, code });
  }

  get warnings(): SchemaWarning[] {
    return [...this.warned.values()];
  }

  /** Whether there is no error. */
  get isEmpty(): boolean {
    return this.found.size === 0;
  }

  throwIfAny(): void {
    if (!this.isEmpty) throw new SchemaError([...this.found]);
  }
}

/** The sentence that follows a wrong name: the nearest right one, or else the choices. */
export function suggest(name: string, candidates: Iterable<string>): string {
  const choices = [...candidates];
  if (choices.length === 0) return "There is none to choose from: declare it first.";
  const nearest = closest(name, choices);
  if (distance(name.toLowerCase(), nearest.toLowerCase()) <= 1 + name.length / 3) {
    return `Did you mean "${nearest}"?`;
  }
  return `Use one of: ${choices.slice(0, 12).join(", ")}${choices.length > 12 ? ", ..." : ""}.`;
}

export function getErrorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
