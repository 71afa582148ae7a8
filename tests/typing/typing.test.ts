import { basename, join } from "node:path";
import ts from "typescript";

test("filters, relations and rules compile when they are right, and not when they are misspelt", () => {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: () => {} };
  const { fileNames, options } = ts.getParsedCommandLineOfConfigFile(join(__dirname, "tsconfig.json"), {}, host)!;
  const program = ts.createProgram(fileNames, options);

  const problems = fileNames.flatMap((name) => {
    const sample = program.getSourceFile(name)!;
    return program.getSemanticDiagnostics(sample).map(({ start = 0, messageText }) => {
      const { line } = sample.getLineAndCharacterOfPosition(start);
      return `${basename(name)}:${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`;
    });
  });
  expect(fileNames).not.toEqual([]);
  expect(problems).toEqual([]);
}, 120_000);
