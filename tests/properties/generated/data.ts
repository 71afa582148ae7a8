import type { DataSource } from "typeorm";
import type { IndexableTable } from "../indexes";
import type { Random } from "../random";
import type { Input, Row } from "../shape";
import { insert } from "../tables";
import { type App, type BelongsToSpec, foreignKeysOf, type ModelSpec, modelOf } from "./app";
import { tableOf } from "./entities";
import { keyColumn, keyOf, keyParts, MISSING } from "./keys";

/** Everything in an app's database. */
export interface Data {
  /** By the name of the model. */
  rows: Record<string, Row[]>;
  links: Input[];
  badges: Input[];
}

/** The values of the column `name`. */
export const NAME_VALUES = ["", "B", "a", "b"];

/** Rows with many ties and nulls. The last third of each table has no children. */
export function generateData(random: Random, app: App): Data {
  const data: Data = { rows: {}, links: [], badges: [] };
  for (const model of Object.values(app)) {
    data.rows[model.name] = random.list(model.rowCount, model.rowCount, (index) =>
      generateRow(random, app, model, index + 1),
    );
    const { links, badges } = model.relations;
    if (links?.kind === "manyToMany") {
      const target = modelOf(app, links.target);
      const end = (prefix: string, at: ModelSpec) => referTo(prefix, at, pickNumber(random, at, !links.hasConstraints));
      data.links = distinct(random.list(30, 30, () => ({ ...end("from", model), ...end("to", target) })));
    }
    if (badges) {
      const createBadge = () => ({
        badge_id: pickId(random, modelOf(app, badges.target), false),
        wearer_type: random.chance(0.8) ? model.name : "Retired",
        wearer_id: pickId(random, model, true),
      });
      data.badges = distinct(random.list(30, 30, createBadge));
    }
  }
  return data;
}

function distinct(rows: Input[]): Input[] {
  return [...new Map(rows.map((row) => [JSON.stringify(row), row])).values()];
}

/** The number of a row to refer to. Low numbers are more likely, so that parents differ in size. */
function pickNumber(random: Random, target: ModelSpec, mayDangle: boolean): number {
  if (mayDangle && random.chance(0.2)) return MISSING;
  return random.integer(1, random.pick([3, Math.floor((target.rowCount * 2) / 3)]));
}

function pickId(random: Random, target: ModelSpec, mayDangle: boolean): string | undefined {
  return keyOf(target.key, pickNumber(random, target, mayDangle)).id;
}

function referTo(prefix: string, target: ModelSpec, number: number | null): Input {
  const key = number === null ? {} : keyOf(target.key, number);
  return Object.fromEntries(keyParts(target.key).map((part) => [keyColumn(prefix, part), key[part] ?? null]));
}

function generateRow(random: Random, app: App, model: ModelSpec, number: number): Row {
  const orNull = <T>(value: T, isNullable = true) => (isNullable && random.chance(0.3) ? null : value);
  const row: Input = {
    ...keyOf(model.key, number),
    rank: orNull(random.pick([-1, 0, 1, 2])),
    size: random.integer(0, 3),
    name: orNull(random.pick(NAME_VALUES)),
    flag: orNull(random.chance(0.75), model.isSparse),
    secret: orNull(random.integer(0, 2), model.isSparse),
    deletedAt: model.softDeletes && random.chance(0.2) ? "2021-01-01T00:00:00Z" : null,
  };
  for (const [name, relation] of foreignKeysOf(model)) {
    const target = modelOf(app, relation.target);
    Object.assign(row, referTo(name, target, pickParent(random, relation, target, number)));
    // A constraint does not check a composite key of which one part is null.
    if (target.key === "composite" && relation.nulls !== "refused" && random.chance(0.15)) {
      row[keyColumn(name, random.pick(keyParts(target.key)))] = null;
    }
  }
  const { subject } = model.relations;
  if (subject?.kind === "morphTo") {
    const type = random.pick(subject.targets);
    row.subject_type = random.pick([type, type, type, type, type, "Retired", null]);
    row.subject_id = random.chance(0.9) ? pickId(random, modelOf(app, type), true) : random.pick(["x", null]);
  }
  return row as Row;
}

function pickParent(random: Random, relation: BelongsToSpec, target: ModelSpec, number: number): number | null {
  if (relation.nulls !== "refused" && random.chance(0.25)) return null;
  const mayDangle = relation.constraint !== "valid";
  if (!relation.unique) return pickNumber(random, target, mayDangle);
  return number < target.rowCount || mayDangle ? number + 1 : null;
}

/** Stores the data, and gives the tables the constraints that the app describes in place of the entities' own. */
export async function storeData(dataSource: DataSource, app: App, data: Data): Promise<void> {
  const models = Object.values(app);
  const keepsJunctionKeys = models.some(
    ({ relations: { links } }) => links?.kind === "manyToMany" && links.hasConstraints,
  );
  const constraints: { table: string; name: string }[] = await dataSource.query(
    `SELECT conrelid::regclass::text AS "table", conname AS name FROM pg_constraint WHERE contype = 'f'`,
  );
  const before = constraints
    .filter(({ table }) => table !== "badges" && !(table === "links" && keepsJunctionKeys))
    .map(({ table, name }) => `ALTER TABLE ${table} DROP CONSTRAINT "${name}"`);
  const after: string[] = [];

  for (const model of models) {
    const table = tableOf(model.name);
    for (const [name, { target, nulls, constraint, unique }] of foreignKeysOf(model)) {
      const parts = keyParts(modelOf(app, target).key);
      const columns = parts.map((part) => `"${keyColumn(name, part)}"`);
      if (nulls === "undeclared") before.push(...columns.map((it) => `ALTER TABLE ${table} ALTER ${it} DROP NOT NULL`));
      if (unique === "index") after.push(`CREATE UNIQUE INDEX ON ${table} (${columns})`);
      const addKey = `ALTER TABLE ${table} ADD FOREIGN KEY (${columns}) REFERENCES ${tableOf(target)} (${parts})`;
      if (constraint === "valid") after.push(addKey);
      if (constraint === "notValid") after.push(`${addKey} NOT VALID`);
    }
  }

  await dataSource.query(before.join(";"));
  for (const { name } of models) await insert(dataSource, tableOf(name), data.rows[name] as Row[]);
  await insert(dataSource, "links", data.links);
  if (data.badges.length > 0) await insert(dataSource, "badges", data.badges);
  await dataSource.query([...after, `ANALYZE links, ${models.map(({ name }) => tableOf(name))}`].join(";"));
}

/** Most of the indexes that could help, in any direction, and some partial ones. */
export function chooseRandomIndexes(random: Random, { primaryKey, foreignKeys, others }: IndexableTable): string[] {
  const pickDirection = () => random.pick(["", "", " DESC", " NULLS FIRST", " DESC NULLS LAST"]);
  const columns = others.filter((column) => ["rank", "size", "name", "flag", "secret"].includes(column));
  const indexes: string[][] = [];
  for (const column of columns) {
    if (random.chance(0.8)) indexes.push([column + pickDirection(), ...random.pick([[], primaryKey])]);
  }
  for (const foreignKey of foreignKeys) {
    const siblings = [foreignKey.replace(/Id"$/, 'Realm"'), foreignKey.replace(/_id$/, "_type")];
    const whole = [
      ...[...primaryKey, ...others].filter((it) => it !== foreignKey && siblings.includes(it)),
      foreignKey,
    ];
    if (random.chance(0.75)) indexes.push(whole);
    for (const column of columns) {
      if (random.chance(0.2)) indexes.push([...whole, column + pickDirection(), ...random.pick([[], primaryKey])]);
    }
  }
  const isPartial = () => columns.includes("flag") && random.chance(0.1);
  return indexes.map((index) => `(${index.join(", ")})${isPartial() ? " WHERE flag" : ""}`);
}
