import { writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { manifest } from "../manifest";
import type { Project } from "./project";

const SETUPS = [
  { module: ts.ModuleKind.Node16, files: ["types.cts", "types.mts"] },
  { module: ts.ModuleKind.Preserve, moduleResolution: ts.ModuleResolutionKind.Bundler, files: ["types.ts"] },
];

/** Imports the entry points under each kind of resolution, and checks the package's own declarations in full. */
export function checkTypes({ folder }: Project, specifiers: readonly string[]): void {
  const source = specifiers.map((specifier, index) => `export * as entry${index} from "${specifier}";\n`).join("");
  for (const { files, ...setup } of SETUPS) {
    const paths = files.map((name) => join(folder, name));
    for (const path of paths) writeFileSync(path, source);
    const options = { ...setup, target: ts.ScriptTarget.ES2022, strict: true, skipLibCheck: false, types: ["node"] };
    const host = { ...ts.createCompilerHost(options), getCurrentDirectory: (): string => folder };
    const program = ts.createProgram(paths, options, host);
    const diagnostics = program
      .getSourceFiles()
      .filter(({ fileName }) => paths.includes(fileName) || fileName.includes(`/node_modules/${manifest.name}/dist/`))
      .flatMap((file) => program.getSemanticDiagnostics(file));
    if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, host));
  }
}
