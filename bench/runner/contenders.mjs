import { join } from "node:path";
import { TRACKS } from "./chinook.mjs";
import { pick } from "./options.mjs";
import { BENCH, FRESNEL, readJson } from "./paths.mjs";

export const READ_WORKLOADS = ["by-id", "page", "tree", "limit-per-parent"];
export const KEYSET_WORKLOADS = ["keyset-start", "keyset-deep"];
export const FRESNEL_QUERIES = readJson(FRESNEL, "queries.json");

/** Those of a suite's workloads that `--workloads` asks for. */
export function pickWorkloads(offered, options) {
  const wanted = pick("workloads", [...READ_WORKLOADS, ...KEYSET_WORKLOADS], options.workloads);
  return offered.filter((workload) => wanted.includes(workload));
}

/** Track ids in a scattered order. The step is a prime, so none comes twice. */
export const trackIds = (count, total) => Array.from({ length: count }, (_, index) => ((index * 1009) % total) + 1);

const VARIABLES = {
  "by-id": trackIds(TRACKS, TRACKS).map((id) => ({ id })),
  page: Array.from({ length: 1000 }, (_, index) => ({ x: 200_000 + ((index * 7919) % 100_000) })),
};

function requestsOf(queries) {
  return (workload) => (VARIABLES[workload] ?? [{}]).map((variables) => ({ query: queries[workload], variables }));
}

/** One of the servers in fresnel/src. */
export function fresnel(name, script, databaseUrl, env) {
  return {
    name,
    folder: FRESNEL,
    script: `dist/${script}.js`,
    databaseUrl,
    env,
    requests: requestsOf(FRESNEL_QUERIES),
  };
}

/** One of the folders in peers/. */
export function peer(name, databaseUrl) {
  const folder = join(BENCH, "peers", name);
  const script = readJson(folder, "package.json").scripts.server.replace("node ", "");
  return { name, folder, script, databaseUrl, requests: requestsOf(readJson(folder, "queries.json")) };
}
