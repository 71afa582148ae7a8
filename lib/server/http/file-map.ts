import { Refusal } from "../error-format";

/** The variables that one file is the value of, each as the object that holds it and its key there. */
export type FileTargets = readonly (readonly [Record<string, unknown>, string])[];

/** How often one request may use each file that it is allowed, since every use is stored by itself. */
const USES_PER_FILE = 10;

/** Reads the field `map` of a multipart request: where in `operations` each file belongs. */
export function readFileMap(
  operations: unknown,
  map: unknown,
  maxFiles: number,
): Map<string, FileTargets> {
  if (!isObject(map) || Array.isArray(map)) {
    throw new Refusal(400, 'The field "map" must be a JSON object.');
  }
  const entries = Object.entries(map);
  if (
    entries.length > maxFiles ||
    entries.flatMap(([, paths]) => paths).length > maxFiles * USES_PER_FILE
  ) {
    throw new Refusal(413, `A request may have at most ${maxFiles} files.`);
  }
  return new Map(
    entries.map(([name, paths]) => {
      if (!Array.isArray(paths)) {
        throw new Refusal(400, 'Each value in the field "map" must be a list of paths.');
      }
      return [name, paths.map((path) => placeOf(operations, path))];
    }),
  );
}

/** A path may only lead through the client's own JSON to a null, so it can reach no prototype and grow no array. */
function placeOf(operations: unknown, path: unknown): FileTargets[number] {
  const steps = typeof path === "string" ? path.split(".") : [];
  let holder: unknown;
  let value = operations;
  for (const step of steps) {
    holder = value;
    value = isObject(holder) && Object.hasOwn(holder, step) ? holder[step] : undefined;
  }
  if (
    value === null &&
    steps[Array.isArray(operations) ? 1 : 0] === "variables" &&
    steps.at(-1) !== "variables"
  ) {
    return [holder as Record<string, unknown>, steps.at(-1)!];
  }
  throw new Refusal(400, 'Each path in the field "map" must lead to a null among the variables.');
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}
