import fc from "fast-check";
import type { DataSource } from "typeorm";
import { type Input, type JsonShape, type ModelShape, type Row, valueFields } from "./shape";

/** Fixed, so that a failure repeats. `PROPERTY_SEED` tries other cases, and `PROPERTY_SCALE` more of them. */
export const seed = Number(process.env.PROPERTY_SEED ?? 1);

export const runs = (count: number) => ({ seed, numRuns: count * Number(process.env.PROPERTY_SCALE ?? 1) });

export const orNull = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 4 });

/** The key of one of `count` rows. */
export const keyAmong = (count: number) => fc.integer({ min: 1, max: count }).map(String);

function storedValues(model: ModelShape): Record<string, fc.Arbitrary<unknown>> {
  const values: Record<string, fc.Arbitrary<unknown>> = {};
  for (const [name, field] of Object.entries(model.fields)) {
    if (field.kind === "json") values[name] = orNull(arbitraryDocument(field));
    if (field.kind === "value" && !field.computed) values[name] = orNull(fc.constantFrom(...field.scalar.values));
  }
  return values;
}

/** Any key may be missing, as well as null. */
function arbitraryDocument({ target, isList }: JsonShape): fc.Arbitrary<unknown> {
  const object = fc.record(storedValues(target), { requiredKeys: [] });
  return isList ? fc.array(object, { maxLength: 3 }) : object;
}

/** The two columns of a polymorphic link. Some links have an unknown type, or text that is no key. */
export function arbitraryLink(name: string, types: string[], count: number) {
  return {
    [`${name}_type`]: fc.constantFrom(...types, ...types, ...types, "Retired", null),
    [`${name}_id`]: fc.oneof({ weight: 8, arbitrary: keyAmong(count) }, fc.constantFrom("01", "x", null)),
  };
}

/** What a polymorphic link leads to among the rows of each model, in the form that `MorphShape` describes. */
export function linkTarget(row: Input, name: string, candidates: Record<string, Row[]>): Record<string, Row> | null {
  const type = String(row[`${name}_type`]);
  const target = withId(candidates[type] ?? [], row[`${name}_id`]);
  return target && { [type.toLowerCase()]: target };
}

/** Rows with the keys 1 to `count`. Columns that `given` leaves out are NULL, or one of their type's values. */
export function arbitraryRows(
  model: ModelShape,
  count: number,
  given: Record<string, fc.Arbitrary<unknown>> = {},
): fc.Arbitrary<Row[]> {
  return fc
    .array(fc.record({ ...storedValues(model), ...given }), { minLength: count, maxLength: count })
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
