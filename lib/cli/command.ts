import { parseArgs, type ParseArgsConfig } from "node:util";
import { getErrorMessage } from "../errors/schema-error";

export const EXIT = { success: 0, violations: 1, cannotRun: 2 } as const;

/** What a command needs of the process that runs it. */
export interface Host {
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
  print(text: string): void;
  printError(text: string): void;
  importModule(path: string): Promise<unknown>;
}

export interface Command {
  readonly summary: string;
  readonly help: string;
  /** Resolves to the exit code. */
  run(args: readonly string[], host: Host): Promise<number>;
}

/** The command cannot run, and the message says all that the user needs. */
export class CommandError extends Error {}

/** The command was called wrongly. */
export class UsageError extends CommandError {}

export function createUnreadableDatabaseError(error: unknown): CommandError {
  // A host with several addresses fails with one error for each, and no message of its own.
  const [cause] = (error as Partial<AggregateError>).errors ?? [error];
  return new CommandError(`Cannot read the database: ${getErrorMessage(cause)}`);
}

type Options = NonNullable<ParseArgsConfig["options"]>;
type Parsed<T extends Options> = ReturnType<
  typeof parseArgs<{ options: T; allowPositionals: true }>
>;

export function parseArguments<T extends Options>(
  args: readonly string[],
  options: T,
  most: number,
): Parsed<T> {
  let parsed: Parsed<T>;
  try {
    parsed = parseArgs({ args: [...args], options, allowPositionals: true });
  } catch (error) {
    throw new UsageError(
      getErrorMessage(error).replace(/ To specify a positional argument.*/s, ""),
    );
  }
  const extra = parsed.positionals[most];
  if (extra !== undefined) throw new UsageError(`Unexpected argument "${extra}".`);
  return parsed;
}

/** `1 error`, `2 errors`. */
export function formatCount(count: number, singular: string, plural = `${singular}s`): string {
  return `${count} ${count === 1 ? singular : plural}`;
}
