import { parseArgs } from "node:util";

const USAGE = `Usage: DATABASE_URL=... npx tsx --tsconfig bench/forum/tsconfig.json bench/forum/run.ts [options]

  --shapes REGEX   only the shapes whose names match
  --generated 100  the number of generated shapes
  --seed 1         the seed of the generated shapes
  --timeout 3000   milliseconds for one statement
  --explain        print each statement with EXPLAIN (ANALYZE)
  --check-forms    also check that the slower forms of the hand-written SQL agree; for a small database
  --json           print the results as JSON, and everything else on stderr`;

/** The options of a run. */
export interface Options {
  readonly url: string;
  readonly shapes: RegExp;
  readonly generated: number;
  readonly seed: number;
  readonly timeout: number;
  readonly explain: boolean;
  readonly checkForms: boolean;
  readonly json: boolean;
}

/** Reads the command line. On a mistake, it prints the usage and exits. */
export function readOptions(): Options {
  try {
    return parseOptions();
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`);
    process.exit(1);
  }
}

function parseOptions(): Options {
  const { values } = parseArgs({
    options: {
      shapes: { type: "string", default: "" },
      generated: { type: "string", default: "100" },
      seed: { type: "string", default: "1" },
      timeout: { type: "string", default: "3000" },
      explain: { type: "boolean", default: false },
      "check-forms": { type: "boolean", default: false },
      json: { type: "boolean", default: false },
    },
  });
  const url = process.env.DATABASE_URL;
  if (!url) throw new Error("DATABASE_URL must name a database that holds the forum.");
  return {
    url,
    shapes: new RegExp(values.shapes),
    generated: parseWholeNumber("generated", values.generated, 0),
    seed: parseWholeNumber("seed", values.seed, 0),
    timeout: parseWholeNumber("timeout", values.timeout, 1),
    explain: values.explain,
    checkForms: values["check-forms"],
    json: values.json,
  };
}

function parseWholeNumber(option: string, text: string, minimum: number): number {
  const number = Number(text);
  if (Number.isInteger(number) && number >= minimum) return number;
  throw new Error(`--${option} takes a whole number of at least ${minimum}.`);
}
