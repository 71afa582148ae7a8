// A process reads TZ once, so round-trip.test.ts runs this program in a child. It takes a database URL and prints JSON.
import "reflect-metadata";
import fc from "fast-check";
import { buildSchema } from "fresnel-graphql";
import { DataSource } from "typeorm";
import { runs } from "../properties/tables";
import { createExecutor } from "../support/execute";
import { arbitraryColumn, type ColumnCase } from "./column-cases";
import { COLUMN_TYPES, TEMPORAL_TYPES } from "./column-types";
import { checkRoundTrips, createTable, defineEntity } from "./round-trip";

const [url, scope] = process.argv.slice(2);

/** Each type alone and in an array. */
const arbitraryColumns = fc.tuple(
  ...(scope === "temporal" ? TEMPORAL_TYPES : COLUMN_TYPES).map((arbitraryType) =>
    arbitraryType.chain((type) =>
      fc.tuple(...(type.isAlone ? [false] : [false, true]).map((isArray) => arbitraryColumn(type, isArray))),
    ),
  ),
);

const outcome = { failures: [] as string[], written: 0, offset: new Date(0).getTimezoneOffset() };

async function checkColumns(columns: readonly ColumnCase[], round: number): Promise<void> {
  const tables = columns.map((column, index) => ({ column, name: `Table${round}x${index}` }));
  const entities = tables.map(({ name, column }) => defineEntity(name, column));
  // No test here needs a commit to reach the disk.
  const extra = { options: "-c synchronous_commit=off" };
  const dataSource = await new DataSource({ type: "postgres", url, entities, extra }).initialize();
  try {
    const [{ version }] = await dataSource.query(
      "SELECT current_setting('server_version_num')::int / 10000 AS version",
    );
    for (const { name, column } of tables) await createTable(dataSource, name, column);
    const onError = (error: unknown) => outcome.failures.push(`Reported: ${String(error)}`);
    const schema = await buildSchema({ dataSource, onError });
    const execute = createExecutor(schema);
    for (const { name, column } of tables) {
      const samples = column.samples.filter(({ since = 0 }) => since <= version);
      const { failures, written } = await checkRoundTrips({ dataSource, schema, execute, name, column }, samples);
      outcome.failures.push(...failures);
      outcome.written += written;
    }
  } finally {
    await dataSource.destroy();
  }
}

async function main(): Promise<void> {
  for (const [round, columns] of fc.sample(arbitraryColumns, { ...runs(1), unbiased: true }).entries()) {
    await checkColumns(columns.flat(), round);
  }
  process.stdout.write(JSON.stringify(outcome));
}

void main();
