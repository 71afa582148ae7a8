import { readCpu } from "./cpu.mjs";
import { load } from "./load.mjs";
import { log } from "./log.mjs";
import { withServers } from "./server.mjs";

/** A pool closes its idle connections while the others have their turn. This much load opens them again. */
const WAKE_SECONDS = 0.25;

export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Loads the contenders in turn, in an order that reverses each round, and returns `results[contender][workload]`.
 * `contender.requests(workload, server)` gives the bodies to send.
 */
export function measure(contenders, workloads, { options, postgres }) {
  async function interleave(servers) {
    const runs = [];
    for (const workload of workloads) {
      for (const [index, server] of servers.entries()) {
        const bodies = await contenders[index].requests(workload, server);
        log(`warming up ${server.name} on ${workload}`);
        await load(server, bodies, options.warmup, { check: true });
        runs.push({ server, workload, bodies, samples: [] });
      }
    }
    for (let round = 1; round <= options.rounds; round++) {
      for (const { server, workload, bodies, samples } of round % 2 ? runs : runs.toReversed()) {
        samples.push(await sample(server, bodies, options.seconds, postgres.postmaster));
        log(`round ${round}, ${workload}, ${server.name}: ${samples.at(-1).rps.toFixed(0)} requests/s`);
      }
    }
    const results = Object.fromEntries(servers.map(({ name }) => [name, {}]));
    for (const { server, workload, samples } of runs) results[server.name][workload] = summarize(samples);
    return results;
  }
  return withServers(contenders, interleave, options);
}

async function sample(server, bodies, duration, postmaster) {
  await load(server, bodies, WAKE_SECONDS, { check: true });
  const before = readCpu(server.pid, postmaster);
  const { requests, seconds } = await load(server, bodies, duration);
  const after = readCpu(server.pid, postmaster);
  return {
    rps: requests / seconds,
    serverUs: (after.server - before.server) / requests,
    postgresUs: (after.postgres - before.postgres) / requests,
    otherCores: (after.other - before.other) / (seconds * 1e6),
  };
}

function summarize(samples) {
  const all = (key) => samples.map((each) => each[key]);
  const medians = Object.fromEntries(Object.keys(samples[0]).map((key) => [key, median(all(key))]));
  return { ...medians, spread: (Math.max(...all("rps")) - Math.min(...all("rps"))) / medians.rps };
}
