import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { BenchError } from "./log.mjs";

const USAGE = `Usage: npm --prefix bench start -- [options]

  --suite a,b        the suites to run (default: all)
  --contenders a,b   the contenders of the peers suite (default: all)
  --workloads a,b    the workloads of the peers, policy and scale suites (default: all)
  --rounds 3         measurements of each contender and workload; 0 only verifies
  --seconds 1        the length of one measurement
  --warmup 1.5       seconds of load on each contender and workload before the first round
  --documents 50000  distinct documents in the heap suite
  --shapes REGEX     the shapes of the forum suite whose names match (default: all)
  --generated 100    generated shapes in the forum suite
  --seed 1           the seed of those shapes
  --explain          print the forum suite's statements with EXPLAIN (ANALYZE), on stderr
  --profile FOLDER   write a CPU profile of each server under load there
  --out FILE         also write the Markdown there`;

/** A path as the user meant it: npm runs scripts in bench/, wherever it was called. */
export const userPath = (path) => resolve(process.env.INIT_CWD ?? "", path);

export function readOptions(suiteNames) {
  const values = parse();
  if (values.help) {
    console.log(`${USAGE}\n\nSuites: ${suiteNames.join(", ")}`);
    process.exit(0);
  }
  const number = (name, fallback, min, max, whole = false) => {
    const value = Number(values[name] ?? fallback);
    if (value >= min && value <= max && (!whole || Number.isInteger(value))) return value;
    throw new BenchError(`--${name} takes a ${whole ? "whole " : ""}number from ${min} to ${max}.`);
  };
  return {
    suites: pick("suite", suiteNames, values.suite?.split(",")),
    contenders: values.contenders?.split(","),
    workloads: values.workloads?.split(","),
    rounds: number("rounds", 3, 0, 100, true),
    seconds: number("seconds", 1, 0.1, 600),
    warmup: number("warmup", 1.5, 0.1, 600),
    documents: number("documents", 50_000, 100, 1_000_000, true),
    shapes: values.shapes ?? "",
    generated: number("generated", 100, 0, 100_000, true),
    seed: number("seed", 1, 0, Number.MAX_SAFE_INTEGER, true),
    explain: values.explain ?? false,
    profile: values.profile && userPath(values.profile),
    out: values.out && userPath(values.out),
  };
}

function parse() {
  const names = ["suite", "contenders", "workloads", "rounds", "seconds", "warmup", "documents", "profile", "out"];
  const forumNames = ["shapes", "generated", "seed"];
  const options = Object.fromEntries([...names, ...forumNames].map((name) => [name, { type: "string" }]));
  try {
    return parseArgs({ options: { ...options, explain: { type: "boolean" }, help: { type: "boolean" } } }).values;
  } catch (error) {
    throw new BenchError(`${error.message}\n\n${USAGE}`);
  }
}

/** The known names that an option asks for, in their own order; all of them when it is not given. */
export function pick(option, known, wanted = known) {
  const unknown = wanted.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new BenchError(`--${option} takes ${known.join(", ")}; not "${unknown}".`);
  return known.filter((name) => wanted.includes(name));
}
