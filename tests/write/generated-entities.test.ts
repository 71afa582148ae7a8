import fc from "fast-check";
import { buildSchema } from "fresnel-graphql";
import type { GraphQLSchema } from "graphql";
import { DataSource } from "typeorm";
import { runs } from "../properties/tables";
import { createDatabase, runStatement, type TestDatabase } from "../support/database";
import { createExecutor } from "../support/execute";
import { type App, arbitraryOptions, toApp } from "./generated/app";
import { entitiesOf } from "./generated/entities";
import { chooseMutation } from "./generated/mutations";
import { type Input, Step } from "./generated/step";
import { createStatements, readStatement } from "./generated/tables";
import { describeWorld, firstWorld, rowsOf, sorted, type World } from "./generated/world";

jest.setTimeout(3_600_000);

const STEPS = 30;

let database: TestDatabase;
beforeAll(async () => {
  database = await createDatabase();
});
afterAll(() => database.drop());

/** Runs one root field with its arguments as variables. It gives the labels of the rows, or the error. */
function createClient(schema: GraphQLSchema, causes: unknown[]) {
  const run = createExecutor(schema);
  return async (operation: "query" | "mutation", field: string, args: Input) => {
    const root = operation === "query" ? schema.getQueryType()! : schema.getMutationType()!;
    const given = root.getFields()[field]!.args.filter(({ name }) => name in args);
    const definitions = given.map(({ name, type }) => `$${name}: ${String(type)}`).join();
    const uses = given.map(({ name }) => `${name}: $${name}`).join();
    const source = `${operation} (${definitions}) { result: ${field}(${uses}) { label } }`;
    const { data, errors } = await run(source, { variables: JSON.parse(JSON.stringify(args)) });
    const labels = [data?.result ?? []].flat().map((row: any) => row?.label);
    const outcome = errors ? String(errors[0]!.extensions.code ?? errors[0]!.message) : "OK";
    return { outcome, labels, errors: [...(errors ?? []).map((it) => it.toJSON()), ...causes.splice(0).map(String)] };
  };
}

/** The model learns the keys that the database has generated. From then on they must stay. */
function learnKeys({ rows }: World, facts: any[]): void {
  for (const row of rows) row.key ??= facts.find(({ label }) => label === row.label)?.key;
}

async function tryApp(app: App, random: Iterator<number>, seen: Set<string>): Promise<void> {
  let world = firstWorld(app);
  await runStatement(database.url, createStatements(app, world));
  const entities = entitiesOf(app);
  const dataSource = new DataSource({ type: "postgres", url: database.url, entities, installExtensions: false });
  await dataSource.initialize();
  try {
    const causes: unknown[] = [];
    const call = createClient(await buildSchema({ dataSource, onError: (error) => causes.push(error) }), causes);
    for (let count = 0; count < STEPS; count++) {
      const step = new Step(app, world, random);
      const mutation = chooseMutation(step);
      if (!mutation) continue;
      const outcomes = step.finish();

      const { outcome, labels, errors } = await call("mutation", mutation.field, mutation.args);
      const facts = sorted((await dataSource.query(readStatement(app))).map(({ fact }: any) => fact));

      const story = `${mutation.field} ${JSON.stringify(mutation.args)}\ngave ${JSON.stringify(errors)}`;
      if (outcome === "OK" && outcomes.includes("OK")) world = step.world;
      learnKeys(world, facts);
      seen.add(outcome === "OK" ? mutation.kind : outcome);
      explaining(story, () => {
        expect(outcomes).toContain(outcome);
        expect(facts).toEqual(describeWorld(app, world));
        expect(labels).toEqual(outcome === "OK" ? mutation.labels : []);
      });

      const table = step.pick(app.tables);
      const row = step.pick(rowsOf(world, table));
      if (!row) continue;
      const found = await call("query", table.name, step.keyOf(table, row));
      expect(found).toEqual({ outcome: "OK", labels: row.isDeleted ? [] : [row.label], errors: [] });
    }
  } finally {
    await dataSource.destroy();
  }
}

function explaining(story: string, check: () => void): void {
  try {
    check();
  } catch (error) {
    throw new Error(`${story}\n${(error as Error).message}`, { cause: error });
  }
}

test("random mutations of generated entities leave every table as a model in memory predicts", async () => {
  const seen = new Set<string>();
  const choices = fc.infiniteStream(fc.nat()).map((stream) => ({ next: () => stream.next() }));

  await fc.assert(
    fc.asyncProperty(arbitraryOptions, choices, (options, random) => tryApp(toApp(options), random, seen)),
    { ...runs(25), unbiased: true, endOnFailure: true },
  );

  const kinds = ["create", "update", "upsert", "merge", "delete", "restore", "forceDelete"];
  expect(seen).toEqual(new Set([...kinds, "BAD_USER_INPUT", "CONFLICT", "NOT_FOUND"]));
});
