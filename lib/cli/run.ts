import { suggest } from "../errors/schema-error";
import { check } from "./check";
import { type Command, CommandError, EXIT, type Host, UsageError } from "./command";
import { make } from "./make";
import { printSchemaCommand } from "./print-schema";
import { findNearestManifest } from "./project";
import { pull } from "./pull/pull";

const COMMANDS = new Map<string, Command>([
  ["print-schema", printSchemaCommand],
  ["check", check],
  ["make", make],
  ["pull", pull],
]);

const HELP = `Usage: fresnel COMMAND [OPTIONS]

Commands:
${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(15)}${summary}`).join("\n")}

Options:
  -h, --help     Show this help, or a command's
  -v, --version  Show the version

Exit codes: 0 for success, 1 for findings, 2 for wrong usage or a command that cannot run.`;

const asksForHelp = (arg: string): boolean => arg === "--help" || arg === "-h";

/** Runs one command line, and resolves to its exit code. */
export async function run([name, ...args]: readonly string[], host: Host): Promise<number> {
  if (name === undefined) {
    host.printError(HELP);
    return EXIT.cannotRun;
  }
  const command = COMMANDS.get(name);
  const answer = (text: string): number => {
    host.print(text);
    return EXIT.success;
  };
  if (name === "help" || asksForHelp(name)) {
    return answer(COMMANDS.get(args[0] ?? "")?.help ?? HELP);
  }
  if (name === "--version" || name === "-v") {
    return answer(findNearestManifest(__dirname).version ?? "unknown");
  }
  try {
    if (!command) {
      throw new UsageError(`There is no command "${name}". ${suggest(name, COMMANDS.keys())}`);
    }
    return args.some(asksForHelp) ? answer(command.help) : await command.run(args, host);
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    host.printError(`fresnel: ${error.message}`);
    if (error instanceof UsageError) {
      host.printError(`Run "fresnel ${command ? `${name} ` : ""}--help" for usage.`);
    }
    return EXIT.cannotRun;
  }
}
