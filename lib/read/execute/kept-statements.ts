import { LRUCache } from "lru-cache";
import type { TableStatement } from "../../query/statements/finish-select";
import {
  compileForRequest,
  type CompileRequest,
  type CompileWork,
} from "../../query/statements/statement-compiler";
import { type Recording, Slot, type SlotValues } from "../../sql/recording";
import { getOrCreate } from "../../util/collections";
import { getCacheSize } from "../memory/heap-shares";
import type { Operation } from "../operation";

/** What was compiled for some request, with the recording that says which others it serves. */
interface Shape {
  readonly recording: Recording;
  readonly statements: readonly TableStatement[];
  readonly size: number;
}

/** The shapes of one owner, the one that was used last first. */
interface Shapes {
  list: Shape[];
  /** The key in `usage`. It has no reference to the shapes, which must go when their owner does. */
  readonly token: object;
}

/** Compiled statements, and a request's values for their slots. */
export interface StatementsForRequest<Kept> {
  readonly statements: readonly Kept[];
  readonly values: SlotValues;
}

const MAX_SHAPES_PER_OWNER = 16;
const MAX_OWNERS = 2000;

// A step's function keeps the part of the tree alive that it was made for.
const BYTES_PER_STEP = 600;
const BYTES_PER_CHARACTER = 4;

const shapesByOwner = new WeakMap<object, Shapes>();

/** Limits the memory of all shapes together. */
const usage = new LRUCache<object, WeakRef<Shapes>>({
  max: MAX_OWNERS,
  maxSize: getCacheSize(24),
  dispose(reference, _token, reason): void {
    const shapes = reference.deref();
    if (shapes && reason !== "set") shapes.list = [];
  },
});

/**
 * Returns the statements that `work` compiles for this request. They are kept for as long as
 * `owner` lives, and serve every later request whose filters and rules have the same shape. So
 * `work` must be the same for one owner, and may use the request only through its slots.
 *
 * Call this in `Viewer.runWithRules`.
 */
export function getStatements<Input, Kept extends TableStatement>(
  owner: object,
  { runtime, viewer }: Operation,
  input: Input,
  work: CompileWork<Input, readonly Kept[]>,
): StatementsForRequest<Kept> {
  const shapes = getOrCreate(shapesByOwner, owner, () => ({ list: [], token: {} }));
  const request: CompileRequest<Input> = { viewer, input };
  for (const shape of shapes.list) {
    const values = shape.recording.replay(request);
    if (!values) continue;
    markUsed(shapes, shape);
    return { statements: shape.statements as readonly Kept[], values };
  }

  const { result, values, recording } = compileForRequest(runtime.compiler, request, work);
  if (recording.isReusable && result.every(hasOnlySlots)) keep(shapes, recording, result);
  return { statements: result, values };
}

/** A plain value would be sent for other requests too. Null is the placeholder for keys. */
function hasOnlySlots({ statement }: TableStatement): boolean {
  const values = [...statement.values, ...(statement.fallback?.values ?? [])];
  return values.every((value) => value instanceof Slot || value === null);
}

function markUsed(shapes: Shapes, shape: Shape): void {
  usage.get(shapes.token);
  if (shapes.list[0] === shape) return;
  shapes.list = [shape, ...shapes.list.filter((other) => other !== shape)];
}

function keep(shapes: Shapes, recording: Recording, statements: readonly TableStatement[]): void {
  let size = BYTES_PER_STEP * recording.length;
  for (const { statement } of statements) size += BYTES_PER_CHARACTER * statement.text.length;

  const list = [{ recording, statements, size }, ...shapes.list].slice(0, MAX_SHAPES_PER_OWNER);
  const totalSize = list.reduce((sum, shape) => sum + shape.size, 0);
  if (totalSize > usage.maxEntrySize) return;
  shapes.list = list;
  usage.set(shapes.token, new WeakRef(shapes), { size: totalSize });
}
