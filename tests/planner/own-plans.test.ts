import { All, BelongsTo, Model } from "fresnel-graphql";
import { PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { captureStatements, countRowsRead } from "../support/explain";
import { entities, seedForum } from "./forum";

@Model()
class Room {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
@All()
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Room) room!: Relation<Room>;
}

// With one connection, the test can ask the session that has the prepared statements.
const api = useApi({
  entities: [...entities, Room, Shelf],
  async seed(dataSource) {
    await dataSource.query(`INSERT INTO room VALUES (1), (2); INSERT INTO shelf ("roomId") VALUES (1)`);
    await seedForum(dataSource);
  },
  dataSource: { poolSize: 1 },
});

/** Runs a query for five small tenants and then a few times for the largest. */
async function runForTenants(query: string) {
  for (const tenant of [1, 2, 3, 4, 5, 0, 0]) await api.data(query, { context: { user: { tenant } } });
  const { sent } = await captureStatements(api.dataSource, () => api.data(query, { context: { user: { tenant: 0 } } }));
  const [{ runs }] = await api.dataSource.query(
    "SELECT generic_plans::int AS runs FROM pg_prepared_statements WHERE statement = $1",
    [sent.at(-1)!.text],
  );
  return { sent, genericRuns: runs };
}

test("the largest tenant does not get the plan of the small ones", async () => {
  const { sent, genericRuns } = await runForTenants("{ tickets(limit: 25) { id } }");

  expect(genericRuns).toBe(0);
  expect(await countRowsRead(api.dataSource, sent)).toBeLessThan(100);
  expect(await countRowsRead(api.dataSource, sent, { generic: true })).toBeGreaterThan(10_000);
});

test("a lookup by key is not planned again, even under a policy", async () => {
  const { genericRuns } = await runForTenants("{ ticket(id: 2) { id } }");
  expect(genericRuns).toBeGreaterThan(0);
});

test("a join of small tables keeps its plan, until one of them grows", async () => {
  const query = `{ shelves(where: { room: { where: { id: { equal: 1 } } } }) { room { id } } }`;
  const before = await runForTenants(query);
  expect(before.genericRuns).toBeGreaterThan(0);

  await api.dataSource.query(`INSERT INTO shelf ("roomId") SELECT 2 FROM generate_series(1, 20000)`);
  expect((await runForTenants(query)).genericRuns).toBe(before.genericRuns);
});
