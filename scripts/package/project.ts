import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "./run";

const compilerOptions = {
  target: "es2022",
  module: "node16",
  types: ["node"],
  strict: true,
  skipLibCheck: true,
  outDir: "dist",
  experimentalDecorators: true,
  // tsc honours this and tsx does not, so the two runs cover both.
  emitDecoratorMetadata: true,
  useDefineForClassFields: false,
};

/** A user's project, which starts as an empty folder. */
export class Project {
  constructor(
    readonly folder: string,
    private readonly databaseUrl: string,
  ) {
    mkdirSync(folder);
    this.writeJson("package.json", { private: true });
  }

  install(...packages: string[]): void {
    this.npm("install", "--strict-peer-deps", "--prefer-offline", "--no-audit", "--no-fund", ...packages);
  }

  /** Copies the app into a folder named after its module system. */
  addApp(type: "commonjs" | "module"): void {
    cpSync(join(__dirname, "app"), join(this.folder, type), { recursive: true });
    this.writeJson(`${type}/package.json`, { type });
    this.writeJson(`${type}/tsconfig.json`, { compilerOptions, include: ["*.ts"] });
  }

  versionOf(name: string): string | undefined {
    const file = join(this.folder, "node_modules", name, "package.json");
    return existsSync(file) ? (JSON.parse(readFileSync(file, "utf8")) as { version: string }).version : undefined;
  }

  npm(...args: string[]): string {
    return run(this.folder, "npm", args);
  }

  node(...args: string[]): string {
    return run(this.folder, process.execPath, args, { DATABASE_URL: this.databaseUrl });
  }

  private writeJson(path: string, value: object): void {
    writeFileSync(join(this.folder, path), JSON.stringify(value));
  }
}
