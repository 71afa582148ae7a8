import { useApi } from "../support/api";
import { captureStatements, countRowsRead } from "../support/explain";
import { entities, seedForum } from "./forum";

// With one connection, the test can ask the session that has the prepared statements.
const api = useApi({ entities, seed: seedForum, dataSource: { poolSize: 1 } });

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
