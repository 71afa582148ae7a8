#!/usr/bin/env node
import { getErrorMessage } from "../errors/schema-error";
import { EXIT_CODES, type Host } from "./command";
import { importModule } from "./import-module";
import { run } from "./run";

// Only commands write to stdout. Whatever the app's modules log goes to stderr, so that it does not
// end up in a schema file.
const writeToStdout = process.stdout.write.bind(process.stdout);
process.stdout.write = process.stderr.write.bind(process.stderr);

process.on("uncaughtException", crash);
process.on("beforeExit", () => crash("the module waits for something that will never happen."));
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader such as `head` may close the pipe early.
  if (error.code !== "EPIPE") crash(error);
});

const host: Host = {
  cwd: process.cwd(),
  env: process.env,
  print(text): void {
    writeToStdout(`${text}\n`);
  },
  printError(text): void {
    process.stderr.write(`${text}\n`);
  },
  importModule,
};

run(process.argv.slice(2), host).then(exit, crash);

/**
 * Flushes stdout and stderr, and ends the process. It would not end by itself if the app's modules
 * have opened connections.
 */
function exit(code: number): void {
  writeToStdout("", () => {
    process.stderr.write("", () => process.exit(code));
  });
}

function crash(error: unknown): void {
  const description = error instanceof Error && error.stack ? error.stack : getErrorMessage(error);
  process.stderr.write(`fresnel: ${description}\n`);
  exit(EXIT_CODES.cannotRun);
}
