import { run } from "../runner/children.mjs";
import { atMost, table, whole } from "../runner/markdown.mjs";
import { median } from "../runner/measure.mjs";
import { FRESNEL, NODE } from "../runner/paths.mjs";
import { PRODUCTION } from "../runner/server.mjs";

const MODELS = 500;

export async function build({ options, postgres }) {
  const env = { ...process.env, ...PRODUCTION, DATABASE_URL: await postgres.database("empty", []), MODELS };
  const samples = [];
  // A new process each time, as at the start of an app.
  for (let round = 0; round < Math.max(1, options.rounds); round++) {
    samples.push(JSON.parse(await run(NODE, ["dist/build-models.js"], { cwd: FRESNEL, env, timeout: 120_000 })));
  }
  const ms = (step) => median(samples.map((sample) => sample[step]));
  const rows = [
    ["Decorating the classes", whole(ms("decorate"))],
    ["TypeORM's `initialize`", whole(ms("initialize"))],
    ["`buildSchema`", whole(ms("build"))],
  ];
  return {
    title: `${MODELS} models`,
    blocks: [table(["Step", "Time, ms"], rows), `The schema has ${whole(samples[0].types)} types.`],
    targets: options.rounds > 0 ? [atMost(`\`buildSchema\` of ${MODELS} models`, ms("build") / 1000, 3, " s")] : [],
  };
}
