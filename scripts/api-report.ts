// Compares the built package's public API with api-report/, or with --update rewrites that. `any` fails either way.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CompilerState, Extractor, ExtractorConfig, ExtractorLogLevel } from "@microsoft/api-extractor";
import ts from "typescript";
import { entryPoints, root } from "./manifest";

const folder = join(root, "api-report");

function configFor(name: string, types: string, output: string): ExtractorConfig {
  const silent = { default: { logLevel: ExtractorLogLevel.None } };
  return ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(root, "package.json"),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: join(root, types),
      newlineKind: "lf",
      compiler: {
        skipLibCheck: true,
        overrideTsconfig: {
          compilerOptions: { module: "node16", target: "es2023", strict: true, skipLibCheck: true, types: ["node"] },
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: output,
        reportTempFolder: join(output, "draft"),
        // A type that an export mentions is a promise too, whether or not it can be imported.
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });
}

/** The report of each entry point, by its file's name. */
function extractReports(): Map<string, string> {
  const output = mkdtempSync(join(tmpdir(), "fresnel-api-"));
  try {
    const configs = entryPoints.map(({ specifier, types }) => configFor(specifier.replaceAll("/", "-"), types, output));
    const additionalEntryPoints = configs.map((config) => config.mainEntryPointFilePath);
    const compilerState = CompilerState.create(configs[0]!, { additionalEntryPoints });
    for (const config of configs) {
      const { errorCount } = Extractor.invoke(config, {
        compilerState,
        localBuild: true,
        messageCallback: (message) => void (message.handled = message.logLevel !== ExtractorLogLevel.Error),
      });
      if (errorCount > 0) throw new Error(`API Extractor failed on ${config.mainEntryPointFilePath}.`);
    }
    return readReports(output);
  } finally {
    rmSync(output, { recursive: true, force: true });
  }
}

function readReports(from: string): Map<string, string> {
  const names = existsSync(from) ? readdirSync(from).filter((name) => name.endsWith(".api.md")) : [];
  return new Map(names.map((name) => [name, readFileSync(join(from, name), "utf8")]));
}

function findAny(name: string, report: string): string[] {
  const start = report.indexOf("```ts\n") + "```ts\n".length;
  const code = report.slice(0, start).replace(/./g, "") + report.slice(start, report.lastIndexOf("```"));
  const file = ts.createSourceFile("report.d.ts", code, ts.ScriptTarget.Latest);
  const found: string[] = [];
  const visit = (node: ts.Node): void => {
    if (node.kind === ts.SyntaxKind.AnyKeyword) {
      const { line } = file.getLineAndCharacterOfPosition(node.end);
      found.push(`api-report/${name}:${line + 1}: the public API has \`any\`: ${code.split("\n")[line]!.trim()}`);
    }
    ts.forEachChild(node, visit);
  };
  visit(file);
  return found;
}

const reports = extractReports();
if (process.argv.includes("--update")) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const [name, report] of reports) writeFileSync(join(folder, name), report);
}
const saved = readReports(folder);
const problems = [
  ...[...new Set([...reports.keys(), ...saved.keys()])]
    .filter((name) => reports.get(name) !== saved.get(name))
    .map((name) => `api-report/${name} is stale. Run \`npm run api\`, and review the difference.`),
  ...[...reports].flatMap(([name, report]) => findAny(name, report)),
];
console.log(problems.join("\n") || `The reports of ${reports.size} entry points are current.`);
process.exitCode = problems.length > 0 ? 1 : 0;
