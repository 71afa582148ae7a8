import { isDeepStrictEqual } from "node:util";
import { chinook } from "../runner/chinook.mjs";
import { compare } from "../runner/compare.mjs";
import { fresnel, pickWorkloads, READ_WORKLOADS } from "../runner/contenders.mjs";
import { BenchError } from "../runner/log.mjs";
import { atMost, label } from "../runner/markdown.mjs";
import { withServers } from "../runner/server.mjs";

export async function policy(bench) {
  const workloads = pickWorkloads(READ_WORKLOADS, bench.options);
  const url = await chinook(bench.postgres);
  const open = fresnel("no-policies", "serve", url);
  const guarded = fresnel("policies", "serve-with-policies", url, { VIEWER: "manager" });
  await checkPoliciesApply(guarded, workloads);

  const { ratio, blocks } = await compare([open, guarded], workloads, bench);
  const cost = (workload) => (1 - ratio(guarded.name, open.name, workload)) * 100;
  return {
    title: "A view policy on every model",
    blocks,
    targets: ratio
      ? workloads.map((each) => atMost(`Throughput lost to policies: ${label(each)}`, cost(each), 10, "%"))
      : [],
  };
}

/** The measured user sees every row, so only another can show that the policies are at work. */
function checkPoliciesApply(guarded, workloads) {
  return withServers([guarded, { ...guarded, env: { VIEWER: "trainee" } }], async (servers) => {
    for (const workload of workloads) {
      const answers = await Promise.all(servers.map((server) => server.data(guarded.requests(workload)[0])));
      if (isDeepStrictEqual(...answers)) throw new BenchError(`The policies hide nothing in ${workload}.`);
    }
  });
}
