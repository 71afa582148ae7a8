import { crc32 } from "node:zlib";
import { buildSchema } from "fresnel-graphql";
import { getNamedType, type GraphQLSchema, isEnumType, parse, subscribe } from "graphql";
import type { DataSource } from "typeorm";
import { createContext } from "../../entities-example/auth";
import { openDatabase } from "../../entities-example/database";
import { blogOptions } from "../../entities-example/schema";
import { SAMPLE_PASSWORD } from "../../entities-example/seed";
import { User } from "../../entities-example/user";
import { useApi } from "../support/api";
import { createDatabase, type TestDatabase } from "../support/database";
import { createExecutor, type Executor } from "../support/execute";
import { StatementLog } from "../support/statement-log";
import { catalogue, seedCatalogue } from "./catalogue";
import { CURSOR_KEYS, hostileValuesFor, MARK, POLLUTERS, PROTOTYPE_KEYS } from "./hostile-values";
import { type Probe, probesOf, type Tame, type Target, targetsOf } from "./probes";

// HOSTILE_SEED=7 takes other samples, and HOSTILE_SEED=all tries every value in every place, which takes minutes.
const SEED = process.env.HOSTILE_SEED ?? "1";
jest.setTimeout(SEED === "all" ? 3_600_000 : 300_000);

/** Each hashes a password. */
const SLOW = ["login", "register"];

interface Subject {
  readonly schema: GraphQLSchema;
  readonly nodeTypes: readonly string[];
  run(
    source: string,
    variables?: Record<string, unknown>,
  ): Promise<{ data?: any; errors?: any[]; statements: string[] }>;
}

/** Walks round each list of values from a seeded start, so that few tries per place still use all of them. */
function sampler(): (kind: string, values: readonly unknown[], count: number) => unknown[] {
  const positions = new Map<string, number>();
  return (kind, values, count) => {
    if (SEED === "all" || count >= values.length) return [...values];
    const start = positions.get(kind) ?? crc32(`${SEED} ${kind}`);
    positions.set(kind, start + count);
    // A prime step mixes the families of values, which stand together in the lists.
    return Array.from({ length: count }, (_, index) => values[((start + index) * 7919) % values.length]);
  };
}

let lastNumber = 0;

function tameFor({ nodeTypes }: Subject): Tame {
  return (name, scalar, root) => {
    const node = nodeTypes.find((type) => root.toLowerCase().includes(type.toLowerCase())) ?? nodeTypes[0];
    if (scalar === "ID") return node ? btoa(`${node}:1`) : "1";
    if (name === "email") return `tame${++lastNumber}@example.com`;
    if (name.startsWith("password")) return SAMPLE_PASSWORD;
    const moments = { DateTime: "2021-02-01T00:00:00Z", Date: "2021-02-01", Time: "12:00:00" };
    const others = { Int: 1, Float: 1, BigInt: "1", Decimal: "1", Boolean: true, Base64: "eA==" };
    return { ...moments, ...others, UUID: "123e4567-e89b-12d3-a456-426614174000" }[scalar] ?? `tame${++lastNumber}`;
  };
}

const shown = (value: unknown): string => JSON.stringify(value)?.slice(0, 80);

/** The signs of an accident that something caught and passed on as if it were a message. */
const ACCIDENT = /Maximum call stack|Cannot read propert|is not a function|is not iterable|Cannot convert|Invalid time/;

function faultsIn({ errors = [], statements }: Awaited<ReturnType<Subject["run"]>>): string[] {
  const accidents = errors.filter((it) => it.extensions?.code === "INTERNAL_SERVER_ERROR" || ACCIDENT.test(it.message));
  const polluted = [Object.prototype, Array.prototype, Function.prototype, Object].filter((it) => MARK in it);
  return [
    ...accidents.map(({ message }) => message.slice(-200)),
    ...statements.filter((text) => text.includes(MARK)).map((text) => `The value is in ${text.slice(0, 200)}`),
    ...polluted.map(() => "A prototype is polluted"),
  ];
}

function cursorOf(payload: unknown[]): string {
  const bytes = Buffer.from(`${JSON.stringify(payload)}0000`);
  bytes.writeUInt32BE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes.toString("base64url");
}

function withstandsHostileValues(subjectOf: () => Subject): void {
  const sample = sampler();

  function valuesFor({ field }: Target, { leaf, isList, isRepetitive }: Probe): unknown[] {
    if (!leaf) return sample(`shape ${isList}`, isList ? [null, [], [null], [[]]] : [null, {}, ...POLLUTERS], 1);
    if (isEnumType(leaf))
      return sample(leaf.name, [...leaf.getValues().map(({ name }) => name), null, "constructor"], 1);
    const count = SLOW.includes(field.name) ? 2 : isRepetitive ? 1 : 5;
    return sample(`${leaf.name} ${isRepetitive}`, [null, ...hostileValuesFor(leaf.name, subjectOf().nodeTypes)], count);
  }

  /** The first fault of each kind in each place, so that a failure stays readable. */
  async function tryValues(operation: Target["operation"]): Promise<{ faults: string[]; reached: number }> {
    const subject = subjectOf();
    const tame = tameFor(subject);
    const entered = new Set<string>();
    const faults = new Map<string, string>();
    let reached = 0;
    const isDeletion = ({ field }: Target): number => Number(/delete/i.test(field.name));
    const targets = targetsOf(subject.schema, tame).filter((target) => target.operation === operation);
    for (const target of targets.toSorted((one, other) => isDeletion(one) - isDeletion(other))) {
      for (const probe of probesOf(target, tame, entered)) {
        const texts = new Set<string>();
        for (const value of valuesFor(target, probe)) {
          const response = await subject.run(target.source, probe.variablesWith(value));
          const found = faultsIn(response);
          // Among texts that were accepted, a read's statement does not depend on which it was.
          const isText = probe.leaf?.name === "String" && typeof value === "string" && value.startsWith(MARK);
          if (operation === "query" && isText && !response.errors) texts.add(response.statements.at(-1) ?? "");
          if (texts.size > 1 && target.name.startsWith("Query.")) found.push("The statement changed");
          if (!response.errors) reached++;
          const place = `${target.name}(${probe.path})`;
          for (const fault of found) faults.set(place + fault, `${place} = ${shown(value)}: ${fault}`);
        }
      }
    }
    return { faults: [...faults.values()], reached };
  }

  test("in the arguments of queries", async () => {
    const { faults, reached } = await tryValues("query");

    expect(faults).toEqual([]);
    expect(reached).toBeGreaterThan(100);
  });

  test("in cursors that have the right checksum", async () => {
    const subject = subjectOf();
    const tame = tameFor(subject);
    const faults: string[] = [];
    let accepted = 0;
    for (const target of targetsOf(subject.schema, tame)) {
      if (!target.field.args.some(({ name }) => name === "after")) continue;
      const keys = probesOf(target, tame, new Set()).filter(({ path, leaf }) => leaf && /^orderBy\.0\.\w+$/.test(path));
      const hasSearch = target.field.args.some(({ name }) => name === "search");
      for (const variables of [
        {},
        ...keys.map((it) => it.variablesWith("DESC")),
        ...(hasSearch ? [{ search: "lens" }] : []),
      ]) {
        const first = await subject.run(target.source, variables);
        const cursor = /"endCursor":"([^"]+)"/.exec(JSON.stringify(first.data ?? null))?.[1];
        if (!cursor) continue;
        const payload: unknown[] = JSON.parse(Buffer.from(cursor, "base64url").subarray(0, -4).toString());
        for (let position = 2; position < payload.length; position++) {
          for (const [index, value] of sample("cursor", CURSOR_KEYS, 4).entries()) {
            const forged = cursorOf(payload.with(position, value));
            const page = index % 2 === 0 ? { after: forged } : { before: forged, last: 2 };
            const response = await subject.run(target.source, { ...variables, ...page });
            if (!response.errors) accepted++;
            faults.push(...faultsIn(response).map((it) => `${target.name} ${shown(variables)} ${shown(value)}: ${it}`));
          }
        }
      }
    }

    expect(faults).toEqual([]);
    expect(accepted).toBeGreaterThan(0);
  });

  test.each(PROTOTYPE_KEYS)("with %s as the name of an alias, a variable, a fragment or an operation", async (name) => {
    const subject = subjectOf();
    const connection = Object.values(subject.schema.getQueryType()!.getFields()).find(({ type }) =>
      getNamedType(type).name.endsWith("Connection"),
    )!;
    const type = getNamedType(connection.type);
    const page = (key: string): string =>
      `{ ${key}: nodes { ${key}: id } edges { ${key}: node { ${key}: __typename } } }`;
    const ask = (key: string): Promise<any> =>
      subject.run(
        `query ${key}($${key}: Int) { ${key}: ${connection.name}(first: $${key}) { ...${key} } }
          fragment ${key} on ${type.name} ${page(key)}`,
        JSON.parse(`{ "${key}": 1 }`),
      );

    const [hostile, plain] = [await ask(name), await ask("harmless")];

    expect(faultsIn(hostile)).toEqual([]);
    expect(hostile.errors).toBeUndefined();
    expect(JSON.stringify(hostile.data)).toBe(JSON.stringify(plain.data).replaceAll("harmless", name));
    expect(hostile.statements).toEqual(plain.statements);
    const omitted = await subject.run(
      `query ($${name}: Int) { ${connection.name}(first: $${name}) { __typename } }`,
      {},
    );
    expect(omitted.errors).toBeUndefined();
  });

  test("in the arguments of subscriptions", async () => {
    expect((await tryValues("subscription")).faults).toEqual([]);
  });

  test("in the arguments of mutations", async () => {
    const { faults, reached } = await tryValues("mutation");

    expect(faults).toEqual([]);
    expect(reached).toBeGreaterThan(10);
  });
}

describe("the example withstands hostile values", () => {
  const log = new StatementLog();
  let database: TestDatabase | undefined;
  let dataSource: DataSource | undefined;
  let schema: GraphQLSchema;
  let execute: Executor;

  async function start(source: string, variables?: Record<string, unknown>): Promise<object> {
    const context = createContext(dataSource!);
    if (!source.startsWith("subscription")) return execute(source, { variables, context });
    const stream = await subscribe({
      schema,
      document: parse(source),
      variableValues: variables,
      contextValue: context,
    });
    if (!(Symbol.asyncIterator in stream)) return stream;
    await stream.return();
    return {};
  }

  const run: Subject["run"] = async (source, variables) => {
    const { result, statements } = await log.record(() => start(source, variables));
    return {
      ...JSON.parse(JSON.stringify(result)),
      statements,
    };
  };

  beforeAll(async () => {
    database = await createDatabase();
    dataSource = await openDatabase(database.url);
    dataSource.logger = log;
    // The first row of each table is then Ada's to change.
    await dataSource
      .createQueryBuilder()
      .update("Post")
      .set({ author: { id: 1 } })
      .where({ id: 1 })
      .execute();
    // Looking up a token would take most of each request's time.
    const ada = await dataSource.manager.findOneByOrFail(User, { id: 1 });
    schema = await buildSchema({ ...blogOptions(dataSource), auth: { user: () => ada } });
    execute = createExecutor(schema);
  });

  afterAll(async () => {
    await dataSource?.destroy();
    await database?.drop();
  });

  withstandsHostileValues(() => ({ schema, nodeTypes: [], run }));
});

describe("global ids, untyped JSON and the other column types withstand hostile values", () => {
  const api = useApi({ entities: catalogue, seed: seedCatalogue });

  withstandsHostileValues(() => ({
    schema: api.schema,
    nodeTypes: ["Lamp", "Maker", "Batch"],
    run: (source, variables) => api.run(source, { variables }),
  }));
});
