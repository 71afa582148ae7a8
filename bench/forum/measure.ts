import { type Api, TimeoutError } from "./api";
import type { HandWritten, Run } from "./hand-written";
import type { Comparison, Lookups, Statement } from "./shape";
import { checkSameValues, collectValues } from "./values";

/** What parsing and validating a document may take. */
const ALLOWED_MS = 3;
/** PostgreSQL may switch a prepared statement to a generic plan at its sixth run, so only the last runs count. */
const MAX_RUNS = 10;
const COUNTED_RUNS = 3;
/** No further run starts once a shape has taken this long. */
const BUDGET_MS = 1000;

/** The two sides of the comparison. */
export interface Contenders {
  readonly api: Api;
  readonly handWritten: HandWritten;
}

/** The times of one shape. */
export interface Timing {
  readonly fresnelMs: number;
  readonly sqlMs: number;
  readonly ratio: number;
  /** If so, Fresnel's time and the ratio are lower bounds, and the values were not compared. */
  readonly timedOut: boolean;
  /** Whether the response had no ids or other values to compare. */
  readonly isEmpty: boolean;
  /** The fastest form of each hand-written statement. */
  readonly sql: readonly string[];
}

/** Creates the lookups that shapes use to find their cursors. */
export function createLookups({ api, handWritten }: Contenders): Lookups {
  return {
    readRows: async (forms) => (await handWritten.findFastest(forms)).rows,
    async readCursor(query, viewer) {
      const cursor = collectValues(await api.ask(query, viewer)).get("endCursor")?.[0];
      if (cursor === undefined) throw new Error(`There is no cursor in ${query}`);
      return cursor;
    },
  };
}

/** Runs Fresnel and the fastest hand-written SQL in turns, and checks that they give the same values. */
export async function measure(comparison: Comparison, { api, handWritten }: Contenders): Promise<Timing> {
  const { query, viewer, cursor, statements, earlierViewers = [] } = comparison;
  const fastest: Run[] = [];
  for (const { forms } of statements) fastest.push(await handWritten.findFastest(forms));
  const expected = fastest.map((run, index) => toResponse(statements[index]!, run));
  for (const earlier of earlierViewers) await api.ask(query, earlier, cursor).catch(ignoreTimeout);

  const fresnelTimes: number[] = [];
  const sqlTimes: number[] = [];
  const deadline = performance.now() + BUDGET_MS;
  let timedOut = false;
  do {
    const started = performance.now();
    const data = await api.ask(query, viewer, cursor).catch(ignoreTimeout);
    fresnelTimes.push(performance.now() - started);
    if (data === undefined) timedOut = true;
    else checkSameValues(data, expected, "Fresnel's response");
    sqlTimes.push(await timeAgain(fastest, handWritten));
  } while (!timedOut && fresnelTimes.length < MAX_RUNS && performance.now() < deadline);

  const fresnelMs = Math.min(...fresnelTimes.slice(timedOut ? -1 : -COUNTED_RUNS));
  const sqlMs = Math.min(...sqlTimes.slice(-COUNTED_RUNS));
  return {
    fresnelMs,
    sqlMs,
    ratio: Math.max(fresnelMs - ALLOWED_MS, sqlMs) / sqlMs,
    timedOut,
    isEmpty: fastest.every(({ rows }) => rows.length === 0),
    sql: fastest.map(({ sql }) => sql),
  };
}

/** Checks that all forms of each hand-written statement agree, apart from those that run into the timeout. */
export async function checkForms({ statements }: Comparison, { handWritten }: Contenders): Promise<void> {
  for (const { forms } of statements) {
    const fastest = await handWritten.findFastest(forms);
    for (const sql of forms) {
      const run = await handWritten.run(sql);
      if (run) checkSameValues(run.rows, fastest.rows, sql);
    }
  }
}

function toResponse(statement: Statement, { rows }: Run): unknown {
  return statement.toResponse?.(rows) ?? rows;
}

async function timeAgain(runs: readonly Run[], handWritten: HandWritten): Promise<number> {
  let ms = 0;
  for (const run of runs) ms += ((await handWritten.run(run.sql)) ?? run).ms;
  return ms;
}

function ignoreTimeout(error: unknown): undefined {
  if (error instanceof TimeoutError) return undefined;
  throw error;
}
