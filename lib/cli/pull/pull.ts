import { suggest } from "../../errors/schema-error";
import { type CatalogTable, readCatalog } from "../../sql/catalog/catalog";
import {
  type Command,
  CommandError,
  createUnreadableDatabaseError,
  EXIT,
  formatCount,
  parseArguments,
  UsageError,
} from "../command";
import { toFileName } from "../identifiers";
import { findTargetFolder, findUp, formatPath, getImportSuffix, writeNewFiles } from "../project";
import type { Note } from "./plan";
import { planEntities } from "./plan-entities";
import { printConfig, TSCONFIG } from "./print-config";
import { printEntity } from "./print-entity";
import { escapeInvisible } from "./source-file";

const OPTIONS = {
  url: { type: "string" },
  out: { type: "string" },
  schema: { type: "string", multiple: true },
} as const;

export const pull: Command = {
  summary: "Write entities from an existing PostgreSQL database",
  help: `Usage: fresnel pull [--url URL] [--out FOLDER] [--schema NAME]...

Writes a file for each table and view, and a fresnel.config.ts that lists them. The models expose
reads only, and hide columns named like secrets. It overwrites no file, and only reads the database.

Options:
  --url URL      The database, as postgres://user:password@host/name. Defaults to DATABASE_URL
  --out FOLDER   Where to write. Defaults to src/entities if src exists, or else entities
  --schema NAME  The PostgreSQL schema to read. Repeat it for several. Defaults to public`,

  async run(args, host) {
    const { values } = parseArguments(args, OPTIONS, 0);
    const url = values.url ?? host.env.DATABASE_URL;
    if (!url) throw new UsageError("Name the database with --url or DATABASE_URL.");
    if (!/^postgres(ql)?:\/\//.test(url)) {
      throw new UsageError("The database's URL must start with postgres://.");
    }
    const schemas = values.schema ?? ["public"];
    const { entities, notes } = planEntities(await readTables(url, schemas));
    const report = notes.map((note) => describe(note, new Set(schemas).size > 1)).sort();
    if (entities.length === 0) {
      const problem = `There is nothing to pull in ${schemas.join(", ")}. Name another schema with --schema.`;
      throw new CommandError([problem, ...report].join("\n"));
    }

    const folder = findTargetFolder(host, values.out, "entities");
    const suffix = getImportSuffix(folder);
    const files = new Map(
      entities.map((it) => [`${toFileName(it.className)}.ts`, printEntity(it, suffix)]),
    );
    files.set("fresnel.config.ts", printConfig(entities, suffix));
    if (findUp(folder, "tsconfig.json") === undefined) files.set("tsconfig.json", TSCONFIG);
    writeNewFiles(host, folder, files);

    for (const line of report) host.print(line);
    const shown = formatPath(host, folder);
    host.print(
      `Wrote ${formatCount(entities.length, "entity", "entities")} and fresnel.config.ts to ${shown}.`,
    );
    host.print(`Anyone can read their rows until you add policies. Next: fresnel check ${shown}`);
    return EXIT.success;
  },
};

async function readTables(
  url: string,
  schemas: readonly string[],
): Promise<readonly CatalogTable[]> {
  const catalog = await readCatalog(url, schemas).catch((error: unknown) => {
    throw createUnreadableDatabaseError(error);
  });
  const missing = schemas.find((name) => !catalog.schemas.includes(name));
  if (missing === undefined) return catalog.tables;
  throw new CommandError(
    escapeInvisible(`There is no schema "${missing}". ${suggest(missing, catalog.schemas)}`),
  );
}

function describe({ kind, table, part, text }: Note, showsSchema: boolean): string {
  const place = [showsSchema ? table.schema : undefined, table.name, part].filter(
    (it) => it !== undefined,
  );
  return escapeInvisible(`${kind}: ${place.join(".")}: ${text}.`);
}
