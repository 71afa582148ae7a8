import { BenchError, log } from "./log.mjs";
import { withServer } from "./server.mjs";
import { startStatementCounter } from "./statement-counter.mjs";

const CHECKED_REQUESTS = 10;

/** Leaves in order, with each dialect's ids, decimals and timestamps made comparable. */
export function leaves(value) {
  if (value && typeof value === "object") return Object.values(value).flatMap(leaves);
  if (/^\d{4}-\d\d-\d\d[T ]/.test(value)) return [value.slice(0, 19).replace(" ", "T")];
  return [/^\d+(\.\d+)?$/.test(value) ? Number(value) : value];
}

export function assertSameLeaves(actual, expected, what) {
  const [got, wanted] = [leaves(actual), leaves(expected)];
  for (let index = 0; index < Math.max(got.length, wanted.length); index++) {
    if (got[index] === wanted[index]) continue;
    throw new BenchError(
      `${what}: value ${index} is ${JSON.stringify(got[index])}, not ${JSON.stringify(wanted[index])}.`,
    );
  }
}

/**
 * Checks the first requests of each workload, and returns `statements[contender][workload]`: the SQL statements of
 * one request. `expect(contender, workload, body)` may give the right answer; otherwise it is the first contender's.
 */
export async function verify(contenders, workloads, expect) {
  const firstAnswers = new Map();
  const statements = {};

  async function check(contender, server, workload, counter) {
    const bodies = (await contender.requests(workload, server)).slice(0, CHECKED_REQUESTS);
    for (const [index, body] of bodies.entries()) {
      const data = await server.data(body);
      const key = `${workload}, request ${index + 1}`;
      if (!firstAnswers.has(key)) firstAnswers.set(key, data);
      const expected = (await expect?.(contender, workload, body)) ?? firstAnswers.get(key);
      assertSameLeaves(data, expected, `${contender.name} differs on ${key}`);
    }
    const before = counter.total();
    await server.data(bodies[0]);
    return counter.total() - before;
  }

  for (const contender of contenders) {
    const counts = (statements[contender.name] = {});
    const counter = await startStatementCounter(contender.databaseUrl);
    await withServer({ ...contender, databaseUrl: counter.url }, async (server) => {
      for (const workload of workloads) counts[workload] = await check(contender, server, workload, counter);
    }).finally(counter.close);
    log(`${contender.name}: values agree; statements ${Object.values(counts).join(", ")}`);
  }
  return statements;
}
