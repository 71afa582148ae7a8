import fc from "fast-check";
import type { DataSource } from "typeorm";
import { type Input, type ModelShape, type Row, valueFields } from "./shape";

/** Fixed, so that a failure repeats. `PROPERTY_SEED` tries other cases, and `PROPERTY_SCALE` more of them. */
export const seed = Number(process.env.PROPERTY_SEED ?? 1);

export const runs = (count: number) => ({ seed, numRuns: count * Number(process.env.PROPERTY_SCALE ?? 1) });

export const orNull = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 4 });

/** The key of one of `count` rows. */
export const keyAmong = (count: number) => fc.integer({ min: 1, max: count }).map(String);

/** Rows with the keys 1 to `count`. Columns that `given` leaves out are NULL, or one of their type's values. */
export function arbitraryRows(
  model: ModelShape,
  count: number,
  given: Record<string, fc.Arbitrary<unknown>> = {},
): fc.Arbitrary<Row[]> {
  const columns = valueFields(model)
    .filter(([, field]) => !field.computed)
    .map(([name, { scalar }]) => [name, orNull(fc.constantFrom(...scalar.values))] as const);
  return fc
    .array(fc.record({ ...Object.fromEntries(columns), ...given }), { minLength: count, maxLength: count })
    .map((rows) => rows.map((row, index) => ({ ...row, id: String(index + 1) })));
}

/** Writes with plain SQL, and backwards, so that the order on disk is not the order of the keys. */
export async function insert(dataSource: DataSource, table: string, rows: Input[], model?: ModelShape) {
  const stored = rows.map((row) => {
    const copy = { ...row };
    for (const [name, { scalar }] of model ? valueFields(model) : []) {
      if (scalar.stored && row[name] !== null) copy[name] = scalar.stored(row[name]);
    }
    return copy;
  });
  await dataSource.query(`INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1)`, [
    JSON.stringify(stored.reverse()),
  ]);
}

export const withId = (rows: Row[], id: unknown) => rows.find((row) => row.id === id) ?? null;

export const ids = (rows: Row[]) => rows.map(({ id }) => ({ id }));
