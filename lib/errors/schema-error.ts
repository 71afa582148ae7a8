import { closest, distance } from "fastest-levenshtein";

/**
 * Thrown by `buildSchema` with every mistake that it found. Each names the class, the property and
 * the fix.
 */
export class SchemaError extends Error {
  override readonly name = "SchemaError";

  constructor(readonly problems: readonly string[]) {
    const lines = problems.map((problem) => `  - ${problem}`);
    super(`The schema cannot be built:\n${lines.join("\n")}`);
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
  private readonly errors = new Set<string>();
  private readonly warningsByMessage = new Map<string, SchemaWarning>();

  /** Records an error. Returns `undefined`, so that a caller can write `return problems.add()`. */
  add(coordinate: string, message: string): undefined {
    this.errors.add(`${coordinate}: ${message}`);
    return undefined;
  }

  /**
   * Records a warning. Use it for a mistake that an earlier release accepted, and that therefore
   * must not fail the build.
   */
  warn(code: WarningCode, coordinate: string, problem: string): void {
    const message = `${coordinate}: ${problem}`;
    this.warningsByMessage.set(message, { message, code });
  }

  get warnings(): SchemaWarning[] {
    return [...this.warningsByMessage.values()];
  }

  /** Whether there is no error. Warnings do not count. */
  get isEmpty(): boolean {
    return this.errors.size === 0;
  }

  throwIfAny(): void {
    if (!this.isEmpty) throw new SchemaError([...this.errors]);
  }
}

const MAX_LISTED_CHOICES = 12;

/** Returns a sentence that suggests a similar name for an unknown one, or lists the choices. */
export function suggest(name: string, candidates: Iterable<string>): string {
  const choices = [...candidates];
  if (choices.length === 0) return "There is none to choose from: declare it first.";

  const nearest = closest(name, choices);
  const maxDistance = 1 + name.length / 3;
  if (distance(name.toLowerCase(), nearest.toLowerCase()) <= maxDistance) {
    return `Did you mean "${nearest}"?`;
  }

  const listed = choices.slice(0, MAX_LISTED_CHOICES).join(", ");
  const ellipsis = choices.length > MAX_LISTED_CHOICES ? ", ..." : "";
  return `Use one of: ${listed}${ellipsis}.`;
}

/** Returns an error's message, or the text of any other thrown value. */
export function getErrorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
