import { parseArgs, type ParseArgsConfig } from "node:util";
import { getErrorMessage } from "../errors/schema-error";

/** The exit codes of the `fresnel` program. */
export const EXIT_CODES = { success: 0, problemsFound: 1, cannotRun: 2 } as const;

/** A command's access to the process that runs it. Tests pass their own. */
export interface Host {
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
  print(text: string): void;
  printError(text: string): void;
  importModule(path: string): Promise<unknown>;
}

/** A subcommand of the `fresnel` program. */
export interface Command {
  /** The command's line in `fresnel --help`. */
  readonly summary: string;
  /** The output of `fresnel COMMAND --help`. */
  readonly help: string;
  /** Resolves to the exit code. */
  run(args: readonly string[], host: Host): Promise<number>;
}

/** Thrown when a command cannot run. The user sees only the message, without a stack trace. */
export class CommandError extends Error {}

/** Thrown when a command is called with wrong arguments. */
export class UsageError extends CommandError {}

type OptionsConfig = NonNullable<ParseArgsConfig["options"]>;
type ParsedArguments<T extends OptionsConfig> = ReturnType<
  typeof parseArgs<{ options: T; allowPositionals: true }>
>;

/** Creates the error for a failure to connect to the database or to read from it. */
export function unreadableDatabaseError(error: unknown): CommandError {
  // A host name with several addresses fails with an `AggregateError` that has one error for each
  // address, and no message of its own.
  const causes = (error as Partial<AggregateError>).errors ?? [error];
  return new CommandError(`Cannot read the database: ${getErrorMessage(causes[0])}`);
}

/** Parses a command's arguments, and throws a `UsageError` for any that it does not accept. */
export function parseArguments<T extends OptionsConfig>(
  args: readonly string[],
  options: T,
  { maxPositionals }: { readonly maxPositionals: number },
): ParsedArguments<T> {
  let parsed: ParsedArguments<T>;
  try {
    parsed = parseArgs({ args: [...args], options, allowPositionals: true });
  } catch (error) {
    const message = getErrorMessage(error).replace(/ To specify a positional argument.*/s, "");
    throw new UsageError(message);
  }
  const extra = parsed.positionals[maxPositionals];
  if (extra !== undefined) throw new UsageError(`Unexpected argument "${extra}".`);
  return parsed;
}

/** Formats a count with its noun, as in `1 error` or `2 errors`. */
export function formatCount(count: number, singular: string, plural = `${singular}s`): string {
  const noun = count === 1 ? singular : plural;
  return `${count} ${noun}`;
}
