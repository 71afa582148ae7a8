import { All, Create, Model, Update } from "fresnel-graphql";
import { assertInputObjectType, type GraphQLSchema, isListType, isNonNullType } from "graphql";
import { BeforeInsert, BeforeUpdate, Column, type DataSource, PrimaryGeneratedColumn } from "typeorm";
import type { Executor } from "../support/execute";
import type { ColumnCase } from "./column-cases";
import type { Sample } from "./column-types";

/** A model on the table `name` in lower case. With a listener, an update compares each value with its earlier self. */
export function defineEntity(name: string, { options, hasListener }: ColumnCase): new () => object {
  const entity = class {
    listen() {}
  };
  Object.defineProperty(entity, "name", { value: name });
  PrimaryGeneratedColumn()(entity.prototype, "id");
  Column({ ...options, nullable: true })(entity.prototype, "value");
  Column("text", { nullable: true })(entity.prototype, "note");
  if (hasListener) for (const listener of [BeforeInsert, BeforeUpdate]) listener()(entity.prototype, "listen");
  const model = Model({ table: name.toLowerCase(), plural: `${name}s` });
  for (const decorate of [All(), Create(), Update({ many: true }), model]) decorate(entity);
  return entity;
}

export async function createTable(dataSource: DataSource, name: string, column: ColumnCase): Promise<void> {
  const statements: string[] = [];
  let type = column.sql;
  if (column.options.enum) {
    const labels = (column.options.enum as unknown[]).map((label) => `'${String(label)}'`);
    statements.push(`CREATE TYPE ${name}_enum AS ENUM (${labels.join()})`);
    type = `${name}_enum`;
  }
  if (column.isDomain) {
    statements.push(`CREATE DOMAIN ${name}_domain AS ${type}`);
    type = `${name}_domain`;
  }
  if (column.options.array) type += "[]";
  statements.push(`CREATE UNLOGGED TABLE ${name} (id serial PRIMARY KEY, value ${type}, expected ${type}, note text)`);
  await dataSource.query(statements.join(";"));
}

export interface Subject {
  readonly dataSource: DataSource;
  readonly schema: GraphQLSchema;
  readonly execute: Executor;
  readonly name: string;
  readonly column: ColumnCase;
}

/** Checks each value of one column. It gives what went wrong, and the number of values that were written back. */
export async function checkRoundTrips(subject: Subject, samples: readonly Sample[]) {
  const failures: string[] = [];
  let written = 0;
  for (const [index, sample] of samples.entries()) {
    try {
      if (await checkRoundTrip(subject, sample, samples.at(index - 1)!)) written++;
    } catch (error) {
      const { options, sql, isDomain } = subject.column;
      const column = JSON.stringify({ ...options, sql, isDomain });
      failures.push(`${subject.name} ${column} with ${JSON.stringify(sample.text)}: ${(error as Error).message}`);
    }
  }
  return { failures, written };
}

async function checkRoundTrip(subject: Subject, sample: Sample, previous: Sample): Promise<boolean> {
  const { dataSource, name } = subject;
  // Row 1 is read. Rows 2 to 4 have another value, which is overwritten.
  await dataSource.query(`DELETE FROM ${name}; SELECT setval('${name}_id_seq', 4)`);
  await dataSource.query(
    `INSERT INTO ${name} (id, value, expected) VALUES (1, $1, $2), (2, $3, NULL), (3, $3, NULL), (4, NULL, NULL)`,
    [sample.text, sample.writtenBack ?? sample.text, previous.text],
  );
  const seeded = await readTexts(subject, "value");
  const [expected] = await readTexts(subject, "expected");

  await send(subject, `mutation { update${name}(id: 1, input: { note: "new" }) { id } }`);
  const [untouched] = await readTexts(subject, "value");
  if (untouched !== seeded[0]) throw new Error(`an update of the note left ${untouched}`);

  const list = `${name.toLowerCase()}s`;
  const read = await run(subject, `{ rows: ${list}(where: { id: { equal: 1 } }) { value } }`);
  if (sample.isUnreadable) {
    const isClear = read.errors?.every(({ path, message }) => path[2] === "value" && /cannot (be )?repr/.test(message));
    if (!isClear) throw new Error(`expected a clear error of the field, but read ${JSON.stringify(read)}`);
    return false;
  }
  if (read.errors) throw new Error(`reading gave ${JSON.stringify(read.errors)}`);
  const { value } = read.data.rows[0];

  const filter = `query ($where: ${name}Where) { rows: ${list}(where: $where) { id value } }`;
  const { rows } = await send(subject, filter, { where: { value: { equal: value } } });
  if (rows[0]?.id !== "1") throw new Error(`equal did not find ${JSON.stringify(value)}`);
  if (rows.length > 1 && !mayBeEqual(subject.column, value, rows[1].value))
    throw new Error(`equal to ${JSON.stringify(value)} also found ${JSON.stringify(rows[1].value)}`);

  if (Array.isArray(value) && value.includes(null) && refusesNullItems(subject)) return false;
  await writeBack(subject, value);
  const [, ...stored] = await readTexts(subject, "value");
  // A value that reads the same is no change, and so it may keep what clients cannot see of it.
  const isKept = (text: string | null, index: number) =>
    text === seeded[index + 1] && readsTheSame(sample, previous, index);
  const wrong = stored.findIndex((text, index) => text !== expected && !isKept(text, index));
  if (stored.length !== 4 || wrong >= 0) {
    const way = ["a single update", "a plural update", "a plural update of null", "a create"][wrong];
    throw new Error(`${way} with ${JSON.stringify(value)} stored ${stored[wrong]} in place of ${expected}`);
  }
  return true;
}

function readsTheSame(sample: Sample, previous: Sample, index: number): boolean {
  return index < 2 && (previous.writtenBack ?? previous.text) === (sample.writtenBack ?? sample.text);
}

/** The database takes some values for equal that differ in their text. */
function mayBeEqual({ sql }: ColumnCase, one: unknown, other: unknown): boolean {
  const [first, second] = [one, other].map((value) => JSON.stringify(value));
  return first === second || (sql === "citext" && first!.toLowerCase() === second!.toLowerCase());
}

function refusesNullItems({ schema, name }: Subject): boolean {
  const { type } = assertInputObjectType(schema.getType(`Update${name}Input`)).getFields().value!;
  return isListType(type) && isNonNullType(type.ofType);
}

async function writeBack(subject: Subject, value: unknown): Promise<void> {
  const { name, schema } = subject;
  const { type } = assertInputObjectType(schema.getType(`Update${name}Input`)).getFields().value!;
  const source = `mutation ($value: ${String(type)}) {
    update${name}(id: 2, input: { value: $value }) { id }
    update${name}s(inputs: [{ id: 3, value: $value }, { id: 4, value: $value }]) { id }
    create${name}(input: { value: $value }) { id }
  }`;
  await send(subject, source, { value });
}

/** The database's own text of a column, by row. JSON is spelled in one way, since only its value is kept. */
async function readTexts({ dataSource, name, column }: Subject, property: string): Promise<(string | null)[]> {
  const isJson = /^(simple-)?json$/.test(String(column.options.type));
  const cast = isJson ? `::jsonb${column.options.array ? "[]" : ""}` : "";
  const rows = await dataSource.query<{ text: string | null }[]>(
    `SELECT ${property}${cast}::text AS text FROM ${name} ORDER BY id`,
  );
  return rows.map(({ text }) => text);
}

/** The response after a trip through JSON. */
async function run({ execute }: Subject, source: string, variables?: Record<string, unknown>) {
  return JSON.parse(JSON.stringify(await execute(source, { variables }))) as {
    data: any;
    errors?: { message: string; path: unknown[] }[];
  };
}

async function send(subject: Subject, source: string, variables?: Record<string, unknown>) {
  const { data, errors } = await run(subject, source, variables);
  if (errors) throw new Error(`${JSON.stringify(variables ?? source)} gave ${JSON.stringify(errors[0])}`);
  return data;
}
