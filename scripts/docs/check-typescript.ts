import { basename, join, resolve } from "node:path";
import ts from "typescript";
import { root } from "../manifest";
import { type Block, type Page, stagesOf } from "./page";

/** Compiles all examples in one program. Each stage is a folder beside `docs/` that exists only in memory. */
export function checkTypescript(pages: readonly Page[]): string[] {
  const examples = new Map<string, { page: Page; block: Block }>();
  for (const page of pages) {
    for (const [index, { files }] of stagesOf(page).entries()) {
      const folder = join(root, `${basename(page.path)}-${index}`);
      for (const [name, block] of files) examples.set(join(folder, name), { page, block });
    }
  }
  const paths = [...examples.keys()];
  const options = compilerOptions();
  const host = ts.createCompilerHost(options);
  host.fileExists = (path): boolean => examples.has(resolve(path)) || ts.sys.fileExists(path);
  host.readFile = (path): string | undefined => examples.get(resolve(path))?.block.code ?? ts.sys.readFile(path);
  host.directoryExists = (path): boolean =>
    ts.sys.directoryExists(path) || paths.some((example) => example.startsWith(resolve(path)));
  const program = ts.createProgram(paths, options, host);

  return [...examples].flatMap(([path, { page, block }]) => {
    const file = program.getSourceFile(path)!;
    const syntax = program.getSyntacticDiagnostics(file);
    return (syntax.length > 0 ? syntax : program.getSemanticDiagnostics(file)).map(({ start = 0, messageText }) => {
      const line = block.line + 1 + file.getLineAndCharacterOfPosition(start).line;
      return `${page.path}:${line}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`;
    });
  });
}

function compilerOptions(): ts.CompilerOptions {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: (): void => {} };
  const { options } = ts.getParsedCommandLineOfConfigFile(join(root, "tsconfig.json"), {}, host)!;
  return {
    ...options,
    // An example may be written for CommonJS or for ES modules.
    module: ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    moduleDetection: ts.ModuleDetectionKind.Force,
    types: ["node", "jest"],
  };
}
