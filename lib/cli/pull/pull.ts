import type { CatalogTable } from "../../dialect/database-description";
import { getTools } from "../../dialect/get-tools";
import { suggest } from "../../errors/schema-error";
import {
  type Command,
  CommandError,
  EXIT_CODES,
  formatCount,
  type Host,
  parseArguments,
  unreadableDatabaseError,
  UsageError,
} from "../command";
import { toFileName } from "../identifiers";
import { findTargetFolder, findUp, formatPath, getImportSuffix, writeNewFiles } from "../project";
import { escapeInvisible } from "./literals";
import type { EntityClassPlan, Note } from "./plan";
import { planEntities } from "./plan-entities";
import { printConfig, TSCONFIG } from "./print-config";
import { printEntity } from "./print-entity";

const OPTIONS = {
  url: { type: "string" },
  out: { type: "string" },
  schema: { type: "string", multiple: true },
} as const;

/** `fresnel pull`, which reads a database's catalog, plans a class for each table and prints it. */
export const pullCommand: Command = {
  summary: "Write entities from an existing PostgreSQL database",
  help: `Usage: fresnel pull [--url URL] [--out FOLDER] [--schema NAME]...

Writes a file for each table and view, and a fresnel.config.ts that lists them. The models expose
reads only, and hide columns named like secrets. It overwrites no file, and only reads the database.

Options:
  --url URL      The database, as postgres://user:password@host/name. Defaults to DATABASE_URL
  --out FOLDER   Where to write. Defaults to src/entities if src exists, or else entities
  --schema NAME  The PostgreSQL schema to read. Repeat it for several. Defaults to public`,
  run: runPull,
};

async function runPull(args: readonly string[], host: Host): Promise<number> {
  const { values } = parseArguments(args, OPTIONS, { maxPositionals: 0 });
  const url = values.url ?? host.env.DATABASE_URL;
  if (!url) throw new UsageError("Name the database with --url or DATABASE_URL.");
  if (!/^postgres(ql)?:\/\//.test(url)) {
    throw new UsageError("The database's URL must start with postgres://.");
  }

  const schemas = values.schema ?? ["public"];
  const tables = await readTables(url, schemas);
  const { entities, notes } = planEntities(tables);
  const report = formatReport(notes, schemas);
  if (entities.length === 0) {
    const problem = `There is nothing to pull in ${schemas.join(", ")}.`;
    const lines = [`${problem} Name another schema with --schema.`, ...report];
    throw new CommandError(lines.join("\n"));
  }

  const folder = findTargetFolder(host, values.out, "entities");
  writeNewFiles(host, folder, printFiles(entities, folder));

  for (const line of report) host.print(line);
  const path = formatPath(host, folder);
  const entityCount = formatCount(entities.length, "entity", "entities");
  host.print(`Wrote ${entityCount} and fresnel.config.ts to ${path}.`);
  host.print(`Anyone can read their rows until you add policies. Next: fresnel check ${path}`);
  return EXIT_CODES.success;
}

async function readTables(
  url: string,
  schemas: readonly string[],
): Promise<readonly CatalogTable[]> {
  const tools = getTools("postgres");
  const catalog = await tools.describeDatabase(url, schemas).catch((error: unknown) => {
    throw unreadableDatabaseError(error);
  });
  const missing = schemas.find((name) => !catalog.schemas.includes(name));
  if (missing !== undefined) {
    const message = `There is no schema "${missing}". ${suggest(missing, catalog.schemas)}`;
    throw new CommandError(escapeInvisible(message));
  }
  return catalog.tables;
}

/** Returns the content of each file to write to `folder`, by file name. */
function printFiles(entities: readonly EntityClassPlan[], folder: string): Map<string, string> {
  const importSuffix = getImportSuffix(folder);
  const files = new Map<string, string>();
  for (const entity of entities) {
    files.set(`${toFileName(entity.className)}.ts`, printEntity(entity, importSuffix));
  }
  files.set("fresnel.config.ts", printConfig(entities, importSuffix));
  if (findUp(folder, "tsconfig.json") === undefined) files.set("tsconfig.json", TSCONFIG);
  return files;
}

/** Returns one line for each note, sorted. */
function formatReport(notes: readonly Note[], schemas: readonly string[]): string[] {
  const hasSeveralSchemas = new Set(schemas).size > 1;
  const lines: string[] = [];
  for (const { kind, table, part, text } of notes) {
    const tableName = hasSeveralSchemas ? `${table.schema}.${table.name}` : table.name;
    const location = part === undefined ? tableName : `${tableName}.${part}`;
    lines.push(escapeInvisible(`${kind}: ${location}: ${text}.`));
  }
  return lines.sort();
}
