import { readFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../runner/children.mjs";
import { atMost, table } from "../runner/markdown.mjs";
import { median } from "../runner/measure.mjs";
import { BENCH, NODE, ROOT } from "../runner/paths.mjs";
import { PRODUCTION } from "../runner/server.mjs";

const FOLDER = join(BENCH, "forum");
const GOAL = 2;
const SLOWEST_SHOWN = 15;
/** A run that only verifies divides the numbers of rows by this. */
const SHRINK = 20;

export async function forum({ options, postgres }) {
  const onlyVerifies = options.rounds === 0;
  const url = await createForum(postgres, onlyVerifies ? SHRINK : 1);
  const { named, generated } = await runShapes(url, options, onlyVerifies);
  const title = "Query shapes on a forum";
  if (onlyVerifies) {
    const all = [...named, ...generated];
    const compared = all.filter(({ timing }) => !timing.timedOut);
    return { title, blocks: [`${compared.length} of ${all.length} shapes finished and were verified.`], targets: [] };
  }

  const blocks = [];
  const targets = [];
  if (named.length > 0) {
    blocks.push(formatResults("Named shape", named), summarize("named", named));
    targets.push(createTarget("named", named));
  }
  if (generated.length > 0) {
    const slowest = generated.toSorted((a, b) => b.timing.ratio - a.timing.ratio).slice(0, SLOWEST_SHOWN);
    blocks.push(formatResults("Slowest generated shapes", slowest), summarize("generated", generated));
    targets.push(createTarget("generated", generated));
  }
  return { title, blocks, targets };
}

function createForum(postgres, shrink) {
  const read = (name) => readFileSync(join(FOLDER, "data", name), "utf8").replaceAll(":shrink", shrink);
  return postgres.database(`forum_${shrink}`, [read("forum.sql"), read("more-tables.sql")]);
}

async function runShapes(url, { shapes, generated, seed, explain }, checkForms) {
  const args = ["--json", `--shapes=${shapes}`, `--generated=${generated}`, `--seed=${seed}`];
  if (explain) args.push("--explain");
  if (checkForms) args.push("--check-forms");
  const env = { ...process.env, ...PRODUCTION, DATABASE_URL: url, TSX_TSCONFIG_PATH: join(FOLDER, "tsconfig.json") };
  return JSON.parse(await run(NODE, ["--import", "tsx", join(FOLDER, "run.ts"), ...args], { cwd: ROOT, env }));
}

function formatResults(corner, results) {
  const rows = results.map(({ name, timing: { fresnelMs, sqlMs, ratio, timedOut } }) => {
    const bound = timedOut ? "> " : "";
    return [name, bound + fresnelMs.toFixed(1), sqlMs.toFixed(1), bound + ratio.toFixed(1)];
  });
  return table([corner, "Fresnel, ms", "Hand-written SQL, ms", "Ratio"], rows);
}

function summarize(kind, results) {
  const within = results.filter(({ timing }) => !timing.timedOut && timing.ratio <= GOAL).length;
  const middle = median(results.map(({ timing }) => timing.ratio)).toFixed(1);
  return `${within} of ${results.length} ${kind} shapes have a ratio of at most ${GOAL}. The median is ${middle}.`;
}

function createTarget(kind, results) {
  const worst = Math.max(...results.map(({ timing }) => timing.ratio));
  const target = atMost(`The slowest ${kind} forum shape over hand-written SQL, less 3 ms`, worst, GOAL);
  return { ...target, met: target.met && !results.some(({ timing }) => timing.timedOut) };
}
