import { isRecord } from "../../util/collections";
import { HttpError } from "../error-format";

/** A place in the variables that an uploaded file is assigned to, as `parent[key]`. */
export interface FileTarget {
  readonly parent: Record<string, unknown>;
  readonly key: string;
}

/**
 * A request may have this many paths for each file that `maxFiles` allows. They need a limit
 * because every use of a file is stored separately.
 */
const USES_PER_FILE = 10;

/**
 * Reads the field `map` of a multipart request. Returns, by the name of each file's part, where in
 * `operations` the file belongs.
 */
export function readFileMap(
  operations: unknown,
  map: unknown,
  maxFiles: number,
): Map<string, FileTarget[]> {
  if (!isRecord(map)) {
    throw new HttpError(400, 'The field "map" must be a JSON object.');
  }
  const entries = Object.entries(map);
  if (entries.length > maxFiles || countPaths(map) > maxFiles * USES_PER_FILE) {
    throw new HttpError(413, `A request may have at most ${maxFiles} files.`);
  }

  const targetsByName = new Map<string, FileTarget[]>();
  for (const [name, paths] of entries) {
    if (!Array.isArray(paths)) {
      throw new HttpError(400, 'Each value in the field "map" must be a list of paths.');
    }
    const targets = paths.map((path) => resolvePath(operations, path));
    targetsByName.set(name, targets);
  }
  return targetsByName;
}

function countPaths(map: Record<string, unknown>): number {
  let count = 0;
  for (const paths of Object.values(map)) {
    count += Array.isArray(paths) ? paths.length : 1;
  }
  return count;
}

/**
 * Follows a path such as `variables.input.file`. It may only pass through own properties of the
 * client's JSON, and must end at a null, so that it cannot reach a prototype or grow an array.
 */
function resolvePath(operations: unknown, path: unknown): FileTarget {
  const keys = typeof path === "string" ? path.split(".") : [];
  let parent: unknown;
  let value = operations;
  for (const key of keys) {
    parent = value;
    value = getOwnProperty(parent, key);
  }

  // In a batch, a path starts with the index of its operation.
  const operationKey = Array.isArray(operations) ? keys[1] : keys[0];
  const lastKey = keys.at(-1);
  const isInsideVariables = operationKey === "variables" && lastKey !== "variables";
  if (value !== null || !isInsideVariables) {
    throw new HttpError(
      400,
      'Each path in the field "map" must lead to a null among the variables.',
    );
  }
  return { parent: parent as Record<string, unknown>, key: lastKey! };
}

function getOwnProperty(object: unknown, key: string): unknown {
  if (typeof object !== "object" || object === null) return undefined;
  if (!Object.hasOwn(object, key)) return undefined;
  return (object as Record<string, unknown>)[key];
}
