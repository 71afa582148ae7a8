import type { Timing } from "./measure";

const GOAL = 2;
const SLOWEST_SHOWN = 40;
const ERROR_LENGTH = 600;

/** The outcome of one shape: its times, or why it has none. */
export interface Result {
  readonly name: string;
  readonly timing?: Timing;
  readonly error?: string;
}

/** The heading for the lines of `formatResult`. */
export const HEADING = formatColumns("Fresnel, ms", "SQL, ms", "Ratio", "Shape");

/** Formats a result as one line. */
export function formatResult({ name, timing, error }: Result): string {
  if (!timing) return formatColumns("", "", "FAILED", `${name}: ${error?.slice(0, ERROR_LENGTH)}`);
  const bound = timing.timedOut ? ">" : "";
  const note = timing.isEmpty ? " (no rows)" : "";
  const ratio = `${bound}${timing.ratio.toFixed(1)}x`;
  return formatColumns(bound + timing.fresnelMs.toFixed(1), timing.sqlMs.toFixed(1), ratio, name + note);
}

/** Formats the results that miss the goal, the slowest first. */
export function formatSlowest(results: readonly Result[]): string[] {
  const misses = results.filter((result) => !meetsGoal(result));
  misses.sort((a, b) => getRatio(b) - getRatio(a));
  const lines = misses.slice(0, SLOWEST_SHOWN).map(formatResult);
  if (misses.length > SLOWEST_SHOWN) lines.push(`and ${misses.length - SLOWEST_SHOWN} more`);
  return lines;
}

/** Says how many results meet the goal. */
export function formatSummary(kind: string, results: readonly Result[]): string {
  const met = results.filter(meetsGoal).length;
  const timedOut = results.filter(({ timing }) => timing?.timedOut).length;
  const failed = results.filter(({ timing }) => !timing).length;
  return `${met} of ${results.length} ${kind} shapes are within ${GOAL}x; ${timedOut} timed out, and ${failed} failed.`;
}

function meetsGoal({ timing }: Result): boolean {
  return timing !== undefined && !timing.timedOut && timing.ratio <= GOAL;
}

function getRatio({ timing }: Result): number {
  return timing?.ratio ?? Number.MAX_VALUE;
}

function formatColumns(fresnel: string, sql: string, ratio: string, name: string): string {
  return `${fresnel.padStart(11)} ${sql.padStart(8)} ${ratio.padStart(9)}  ${name}`;
}
