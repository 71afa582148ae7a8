import { join } from "node:path";
import ts from "typescript";

test("filters and paths compile when they are right, and not when they are misspelt", () => {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: () => {} };
  const { fileNames, options } = ts.getParsedCommandLineOfConfigFile(join(__dirname, "tsconfig.json"), {}, host)!;
  const program = ts.createProgram(fileNames, options);
  const sample = program.getSourceFile(fileNames[0]!)!;

  const problems = program.getSemanticDiagnostics(sample).map(({ start = 0, messageText }) => {
    const { line } = sample.getLineAndCharacterOfPosition(start);
    return `${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`;
  });
  expect(problems).toEqual([]);
}, 120_000);
