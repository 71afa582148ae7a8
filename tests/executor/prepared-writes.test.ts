import { Create, Delete, Find, Model, transaction, Update } from "fresnel-graphql";
import { Arg, Ctx, Int, Mutation, Resolver } from "type-graphql";
import { BeforeInsert, Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

let listenerCalls = 0;

// A built-in type has the name of this table.
@Model({ table: "line" })
@Find()
@Create()
@Update()
@Delete()
class Line {
  @PrimaryGeneratedColumn() id!: number;
  @Column("float") length!: number;
  @Column("text", { default: "" }) label!: string;

  @BeforeInsert() countCall() {
    listenerCalls++;
  }
}

@Resolver()
class Drawing {
  @Mutation(() => Int)
  draw(@Ctx() context: object, @Arg("length") length: number) {
    return transaction(context, async (tx) => {
      await tx.manager.query("INSERT INTO line (length, label) VALUES (0, 'by hand')");
      const { id } = await tx.create(Line, { length });
      await Promise.all([tx.update(Line, id, { label: "drawn" }), tx.manager.query("SELECT 1")]);
      return id;
    });
  }
}

// One connection, so that the test's own queries see the same session.
const api = useApi({ entities: [Line], dataSource: { poolSize: 1 }, options: { resolvers: [Drawing] } });

const create = (length: number) => api.data(`mutation { createLine(input: { length: ${length} }) { id } }`);
const update = (length: number) => api.data(`mutation { updateLine(id: 1, input: { length: ${length} }) { id } }`);
const stored = () => api.dataSource.query("SELECT length, label FROM line ORDER BY id");

async function countRuns(): Promise<Record<string, number>> {
  const rows = await api.dataSource.query(`
    SELECT CASE WHEN statement ~ 'FOR .*UPDATE' THEN 'lock' ELSE left(statement, 6) END AS kind,
      sum(generic_plans + custom_plans)::int AS runs
    FROM pg_prepared_statements GROUP BY 1`);
  return Object.fromEntries(rows.map(({ kind, runs }) => [kind, runs]));
}

beforeEach(async () => {
  await api.dataSource.query("DEALLOCATE ALL; TRUNCATE line RESTART IDENTITY; ALTER TABLE line ALTER length TYPE real");
  // Each statement is now prepared, and has been used once since the server lost it.
  for (const length of [1, 2]) {
    await create(length);
    await update(length + 10);
  }
  listenerCalls = 0;
});

test("a mutation's locks and writes are prepared", async () => {
  const before = await countRuns();
  await create(3);
  await update(4);
  await api.data("mutation { deleteLine(id: 2) { id } }");

  expect(await countRuns()).toMatchObject({
    INSERT: before.INSERT + 1,
    UPDATE: before.UPDATE + 1,
    DELETE: 1,
    lock: before.lock + 2,
  });
});

test("prepare: false prepares no write", async () => {
  await api.dataSource.query("DEALLOCATE ALL");
  const unprepared = await api.build({ prepare: false });
  await unprepared.data("mutation { updateLine(id: 1, input: { length: 5 }) { id } }");
  expect(await countRuns()).toEqual({});
});

test("after a column has become more precise, writes keep the precision", async () => {
  await api.dataSource.query("ALTER TABLE line ALTER length TYPE double precision");
  await create(0.123456789012);
  await update(9.876543210987);

  expect(await stored()).toMatchObject([{ length: 9.876543210987 }, { length: 2 }, { length: 0.123456789012 }]);
});

describe.each([
  ["a column's type changes", "ALTER TABLE line ALTER length TYPE double precision, ALTER label TYPE varchar"],
  ["the server forgets its statements", "DEALLOCATE ALL"],
])("when %s", (_, migration) => {
  test("a mutation runs once, without an error", async () => {
    await api.dataSource.query(migration);
    await create(3);

    expect(await stored()).toHaveLength(3);
    expect(listenerCalls).toBe(1);
    expect(api.reported).toEqual([]);
  });

  test("a hand-written transaction keeps what it has written before", async () => {
    await api.data("mutation { draw(length: 3) }");
    await api.data("mutation { draw(length: 3) }");
    await api.dataSource.query(`DELETE FROM line; ${migration}`);
    await api.data("mutation { draw(length: 4) }");

    expect(await stored()).toEqual([
      { length: 0, label: "by hand" },
      { length: 4, label: "drawn" },
    ]);
  });
});

test("a prepared write belongs to the transaction itself, and not to a subtransaction", async () => {
  await api.dataSource.query("DELETE FROM line");
  await api.data("mutation { draw(length: 3) }");

  expect(await api.dataSource.query("SELECT DISTINCT xmin::text FROM line")).toHaveLength(1);
});

test("a subscriber can still set the isolation level when a mutation's transaction starts", async () => {
  const levels: unknown[] = [];
  api.dataSource.subscribers.push({
    afterTransactionStart: ({ queryRunner }) => queryRunner.query("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE"),
    afterInsert: async ({ queryRunner }) => levels.push(...(await queryRunner.query("SHOW transaction_isolation"))),
  });
  try {
    await create(3);
  } finally {
    api.dataSource.subscribers.pop();
  }

  expect(levels).toEqual([{ transaction_isolation: "serializable" }]);
});

test("a value that no type takes is still the client's mistake", async () => {
  const error = await api.error("mutation { createLine(input: { length: 1e300 }) { id } }");

  expect(error.extensions.code).toBe("BAD_USER_INPUT");
  expect(await stored()).toHaveLength(2);
});
