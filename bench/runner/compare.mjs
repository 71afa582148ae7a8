import { grid, whole } from "./markdown.mjs";
import { measure } from "./measure.mjs";
import { verify } from "./verify.mjs";

/**
 * Verifies contenders and measures them. Returns the Markdown blocks that every comparison has, and
 * `ratio(a, b, workload)` of median throughput, which is absent when the run only verifies.
 */
export async function compare(contenders, workloads, bench, expect) {
  const names = contenders.map(({ name }) => name);
  const statements = await verify(contenders, workloads, expect);
  const statementTable = grid("SQL statements per request", names, workloads, (name, each) => statements[name][each]);
  if (bench.options.rounds === 0) return { blocks: [statementTable] };

  const results = await measure(contenders, workloads, bench);
  const resultTable = (corner, cell) => grid(corner, names, workloads, (name, each) => cell(results[name][each]));
  const noise = Math.max(0, ...names.flatMap((name) => workloads.map((each) => results[name][each].otherCores)));
  return {
    ratio: (a, b, workload) => results[a][workload].rps / results[b][workload].rps,
    blocks: [
      resultTable("Requests/s (range of rounds)", ({ rps, spread }) => `${whole(rps)} (${whole(spread * 100)}%)`),
      resultTable("CPU µs per request: server / PostgreSQL", (it) => `${whole(it.serverUs)} / ${whole(it.postgresUs)}`),
      statementTable,
      `Other work on the machine took at most ${noise.toFixed(2)} cores (the median over the rounds of any one cell).`,
    ],
  };
}
