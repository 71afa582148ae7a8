import { suggest } from "../errors/schema-error";
import { checkCommand } from "./check";
import { type Command, CommandError, EXIT_CODES, type Host, UsageError } from "./command";
import { makeCommand } from "./make";
import { printSchemaCommand } from "./print-schema";
import { findNearestManifest } from "./project";
import { pullCommand } from "./pull/pull";

const COMMANDS = new Map<string, Command>([
  ["print-schema", printSchemaCommand],
  ["check", checkCommand],
  ["make", makeCommand],
  ["pull", pullCommand],
]);

const HELP = `Usage: fresnel COMMAND [OPTIONS]

Commands:
${formatCommandList()}

Options:
  -h, --help     Show this help, or a command's
  -v, --version  Show the version

Exit codes: 0 for success, 1 if it found a problem, 2 for wrong usage or a command that cannot run.`;

/** Runs one command line, given without the program's name, and resolves to its exit code. */
export async function run(commandLine: readonly string[], host: Host): Promise<number> {
  const [name, ...args] = commandLine;
  if (name === undefined) {
    host.printError(HELP);
    return EXIT_CODES.cannotRun;
  }
  if (name === "help" || isHelpFlag(name)) {
    const topic = COMMANDS.get(args[0] ?? "");
    host.print(topic?.help ?? HELP);
    return EXIT_CODES.success;
  }
  if (name === "--version" || name === "-v") {
    host.print(findNearestManifest(__dirname).version ?? "unknown");
    return EXIT_CODES.success;
  }

  try {
    const command = getCommand(name);
    if (args.some(isHelpFlag)) {
      host.print(command.help);
      return EXIT_CODES.success;
    }
    return await command.run(args, host);
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    printCommandError(host, error, name);
    return EXIT_CODES.cannotRun;
  }
}

function getCommand(name: string): Command {
  const command = COMMANDS.get(name);
  if (command) return command;
  throw new UsageError(`There is no command "${name}". ${suggest(name, COMMANDS.keys())}`);
}

function isHelpFlag(arg: string): boolean {
  return arg === "--help" || arg === "-h";
}

function printCommandError(host: Host, error: CommandError, commandName: string): void {
  host.printError(`fresnel: ${error.message}`);
  if (error instanceof UsageError) {
    const invocation = COMMANDS.has(commandName) ? `fresnel ${commandName}` : "fresnel";
    host.printError(`Run "${invocation} --help" for usage.`);
  }
}

function formatCommandList(): string {
  const lines = [...COMMANDS].map(([name, command]) => `  ${name.padEnd(15)}${command.summary}`);
  return lines.join("\n");
}
