// Times query shapes on the forum, in Fresnel and in hand-written SQL. It runs the library's source.
import "reflect-metadata";
import { Api } from "./api";
import { explainFresnel, explainHandWritten } from "./explain";
import { HandWritten } from "./hand-written";
import { checkForms, type Contenders, createLookups, measure } from "./measure";
import { readOptions } from "./options";
import { formatResult, formatSlowest, formatSummary, HEADING, type Result } from "./report";
import type { Shape } from "./shape";
import { generateShapes } from "./shapes/generated";
import { PICKED_SHAPES } from "./shapes/picked";
import { WRITTEN_SHAPES } from "./shapes/written";
import { MEMBER } from "./viewers";

const WARM_UP_ROUNDS = 100;
/** Cheap queries of each kind, so that Node has optimized their code. No shape sends the same statements. */
const WARM_UP_QUERIES = [
  "{ posts(where: {score: {equal: 1}}, orderBy: [{id: ASC}], limit: 1) { id commentCount author { karma } } }",
  "{ tagFeed(orderBy: [{name: DESC}], first: 25) { nodes { name } totalCount pageInfo { hasNextPage } } }",
  "{ memberPage(where: {id: {between: {min: 1001, max: 1020}}}) { data { comments(limit: 2) { body } } } }",
];

const options = readOptions();
const print = options.json ? console.error : console.log;

async function main(): Promise<void> {
  const isWanted = ({ name }: Shape) => options.shapes.test(name);
  const namedShapes = [...WRITTEN_SHAPES, ...PICKED_SHAPES].filter(isWanted);
  const generatedShapes = generateShapes(options.seed, options.generated).filter(isWanted);
  if (namedShapes.length + generatedShapes.length === 0) throw new Error(`No shape matches ${options.shapes}.`);

  const api = await Api.open(options.url, options.timeout);
  const handWritten = await HandWritten.open(options.url, options.timeout);
  for (let round = 0; round < WARM_UP_ROUNDS; round++) {
    for (const query of WARM_UP_QUERIES) await api.ask(query, MEMBER);
  }

  print(HEADING);
  const named = await runShapes(namedShapes, { api, handWritten });
  const generated = await runShapes(generatedShapes, { api, handWritten });
  await handWritten.close();
  await api.dataSource.destroy();

  const slowest = formatSlowest(generated);
  if (slowest.length > 0) print(["", "The slowest generated shapes:", ...slowest].join("\n"));
  print(`\n${formatSummary("named", named)}\n${formatSummary("generated", generated)}`);
  if (options.json) console.log(JSON.stringify({ named, generated }));
  if ([...named, ...generated].some(({ error }) => error !== undefined)) process.exitCode = 1;
}

async function runShapes(shapes: readonly Shape[], contenders: Contenders): Promise<Result[]> {
  const results: Result[] = [];
  for (const shape of shapes) {
    const details: string[] = [];
    const result = await runShape(shape, contenders, details);
    results.push(result);
    print(formatResult(result));
    if (options.explain) print(`\n${details.join("\n\n")}\n`);
  }
  return results;
}

/** Measures a shape, and adds what `--explain` prints to `details`. */
async function runShape({ name, prepare }: Shape, contenders: Contenders, details: string[]): Promise<Result> {
  const { api, handWritten } = contenders;
  try {
    const comparison = await prepare(createLookups(contenders));
    details.push(comparison.query);
    if (options.checkForms) await checkForms(comparison, contenders);
    const timing = await measure(comparison, contenders);
    if (options.explain) {
      details.push(...(await explainFresnel(api, !timing.timedOut)));
      for (const sql of timing.sql) details.push(await explainHandWritten(handWritten, sql));
    }
    return { name, timing };
  } catch (error) {
    details.push(...api.statements.map(({ text }) => text));
    return { name, error: (error as Error).message };
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
