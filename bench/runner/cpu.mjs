import { readFileSync } from "node:fs";

/** procfs counts CPU time in ticks of 10 ms. */
const TICK_US = 10_000;

function readProc(path) {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return "";
  }
}

const sum = (numbers) => numbers.reduce((total, number) => total + Number(number), 0);
/** The fields of /proc/PID/stat that follow the command's name. */
const stat = (pid) => readProc(`${pid}/stat`).split(") ").at(-1).split(" ");
/** With the time of the children that have ended. */
const ticks = (pid) => sum(stat(pid).slice(11, 15));

/** The parent of a PostgreSQL backend, if that runs on this machine. */
export function findPostmaster(backendPid) {
  return readProc(`${backendPid}/comm`).startsWith("postgres") ? stat(backendPid)[1] : undefined;
}

/** CPU microseconds so far: of a server, of PostgreSQL, and of everything else but this process and its wrk. */
export function readCpu(serverPid, postmaster) {
  const backends = postmaster ? readProc(`${postmaster}/task/${postmaster}/children`).split(" ").filter(Boolean) : [];
  const server = ticks(serverPid);
  const postgres = postmaster ? sum([postmaster, ...backends].map(ticks)) : 0;
  const [user, nice, system, , , irq, softirq, steal] = readProc("stat").split(/\s+/).slice(1);
  const other = sum([user, nice, system, irq, softirq, steal]) - server - postgres - ticks("self");
  return { server: server * TICK_US, postgres: postmaster ? postgres * TICK_US : NaN, other: other * TICK_US };
}
