import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { buildSchema, type BuildSchemaOptions } from "fresnel-graphql";
import ts from "typescript";
import { run } from "../../lib/cli/run";
import { createExecutor } from "../support/execute";

export const ROOT = join(__dirname, "../..");

export interface Outcome {
  code: number | null;
  stdout: string;
  stderr: string;
}

const folders: string[] = [];

afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** An app's folder outside the checkout, in which commands run in this process. */
export class Project {
  readonly folder: string;

  constructor(files: Record<string, string> = {}) {
    const parent = realpathSync(mkdtempSync(join(tmpdir(), "fresnel-cli-")));
    folders.push(parent);
    symlinkSync(join(ROOT, "node_modules"), join(parent, "node_modules"), "junction");
    this.folder = join(parent, "app");
    for (const [name, text] of Object.entries({ "package.json": "{}", ...files })) this.write(name, text);
  }

  write(name: string, text: string): void {
    mkdirSync(dirname(join(this.folder, name)), { recursive: true });
    writeFileSync(join(this.folder, name), text);
  }

  read(name: string): string {
    return readFileSync(join(this.folder, name), "utf8");
  }

  list(name: string): string[] {
    return readdirSync(join(this.folder, name)).sort();
  }

  /** With `exports`, any module that the command loads exports that. */
  async run(args: string[], given: { env?: Record<string, string>; exports?: unknown } = {}): Promise<Outcome> {
    const output = { stdout: "", stderr: "" };
    const code = await run(args, {
      cwd: this.folder,
      env: given.env ?? {},
      print: (text) => void (output.stdout += `${text}\n`),
      printError: (text) => void (output.stderr += `${text}\n`),
      importModule: async (path) => given.exports ?? jest.requireActual(path),
    });
    return { code, ...output };
  }

  /** What tsc says of a folder's files, under the strictest options that apps use. */
  compile(name: string): string[] {
    const files = this.list(name).flatMap((file) => (file.endsWith(".ts") ? [join(this.folder, name, file)] : []));
    const program = ts.createProgram(files, {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Node16,
      types: ["node"],
      typeRoots: [join(ROOT, "node_modules/@types")],
      strict: true,
      noUnusedLocals: true,
      noUnusedParameters: true,
      isolatedModules: true,
      skipLibCheck: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      paths: { "fresnel-graphql": [join(ROOT, "lib/index.ts")] },
    });
    return files
      .map((file) => program.getSourceFile(file))
      .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
      .map(({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`);
  }

  /** Connects what `pull` wrote to the database, for as long as one query takes. */
  async query(url: string, source: string, folder = "entities"): Promise<any> {
    const { options } = jest.requireActual<{ options: BuildSchemaOptions }>(
      join(this.folder, folder, "fresnel.config.ts"),
    );
    options.dataSource.setOptions({ url });
    try {
      const { data, errors } = await createExecutor(await buildSchema(options))(source);
      if (errors) throw new Error(JSON.stringify(errors, null, 2));
      return JSON.parse(JSON.stringify(data));
    } finally {
      if (options.dataSource.isInitialized) await options.dataSource.destroy();
    }
  }
}
