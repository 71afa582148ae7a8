#!/usr/bin/env node
import { getErrorMessage } from "../errors/schema-error";
import { EXIT } from "./command";
import { importModule } from "./import-module";
import { run } from "./run";

const writeOutput = process.stdout.write.bind(process.stdout);
// What the app's modules log must not end up in a schema file.
process.stdout.write = process.stderr.write.bind(process.stderr);

/** The app's modules may have opened connections, so the process would not end by itself. */
function exit(code: number): void {
  writeOutput("", () => process.stderr.write("", () => process.exit(code)));
}

function crash(error: unknown): void {
  process.stderr.write(
    `fresnel: ${(error instanceof Error && error.stack) || getErrorMessage(error)}\n`,
  );
  exit(EXIT.cannotRun);
}

process.on("uncaughtException", crash);
process.on("beforeExit", () => crash("the module waits for something that will never happen."));
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader such as `head` may stop early.
  if (error.code !== "EPIPE") crash(error);
});

run(process.argv.slice(2), {
  cwd: process.cwd(),
  env: process.env,
  print: (text) => void writeOutput(`${text}\n`),
  printError: (text) => void process.stderr.write(`${text}\n`),
  importModule,
}).then(exit, crash);
