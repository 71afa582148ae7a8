import type { GraphQLResolveInfo, OperationDefinitionNode } from "graphql";
import { LRUCache } from "lru-cache";
import type { Arguments } from "../query/paging/page-window";
import { weighDocument } from "../read/memory/document-size";
import { getCacheSize } from "../read/memory/heap-shares";
import type { SchemaContext } from "../schema/schema-context";
import { getOrCreate } from "../util/collections";
import { type Estimate, estimateOperation } from "./estimate";
import { type Field, type FieldShape, getFieldShape } from "./field-shape";
import { getValueLength, isJsonContainer } from "./input-size";
import type { Bounds } from "./limit-options";
import { type Outline, outlineOperation, type ShapeFinder } from "./outline";

interface Entry {
  readonly outline: Outline;
  /** By the signature of a request's variables. */
  readonly estimates: Map<string, Estimate>;
}

const MAX_OUTLINES_PER_OPERATION = 8;
const MAX_ESTIMATES_PER_OUTLINE = 32;
const MAX_SIGNATURE_LENGTH = 500;
/** A longer value adds too much to the estimate to be left out of its signature. */
const MAX_VALUE_LENGTH = 256;
const MEMORY_PER_ESTIMATE = MAX_SIGNATURE_LENGTH + 200;
const MAX_SIZE = getCacheSize(32);

/** Gives an operation's estimate, or throws its refusal. `info` is that of any of its root fields. */
export type Analyser = (info: GraphQLResolveInfo, context: unknown) => Estimate;

/** What does not depend on the request is kept for the documents that were used last. */
export function createAnalyser(schemaContext: SchemaContext, bounds: Bounds): Analyser {
  const shapes = new Map<Field, FieldShape>();
  const entriesByOperation = new LRUCache<OperationDefinitionNode, Entry[]>({
    maxSize: MAX_SIZE,
    sizeCalculation: weighEntries,
  });

  const findShape: ShapeFinder = (parent, field) =>
    getOrCreate(shapes, field, () => getFieldShape(schemaContext, parent, field));

  const entryFor = (info: GraphQLResolveInfo): Entry => {
    const { operation, variableValues } = info;
    const entries = entriesByOperation.get(operation) ?? [];
    for (const entry of entries) {
      if (entry.outline.conditions.every(([name, value]) => variableValues[name] === value)) {
        return entry;
      }
    }
    const entry: Entry = {
      outline: outlineOperation(info, findShape, bounds.maxDepth),
      estimates: new Map(),
    };
    entriesByOperation.set(operation, [entry, ...entries.slice(0, MAX_OUTLINES_PER_OPERATION - 1)]);
    return entry;
  };

  return (info, context) => {
    const { outline, estimates } = entryFor(info);
    const signature = signatureOf(outline, info.variableValues);
    const known = signature === undefined ? undefined : estimates.get(signature);
    if (known) return known;
    const estimate = estimateOperation(outline, info, context, bounds);
    if (estimates.size >= MAX_ESTIMATES_PER_OUTLINE) estimates.clear();
    if (signature !== undefined) estimates.set(signature, estimate);
    return estimate;
  };
}

function weighEntries(entries: readonly Entry[], operation: OperationDefinitionNode): number {
  let bytes = weighDocument(operation);
  for (const { outline } of entries) {
    const estimateCount = outline.variables.length > 0 ? MAX_ESTIMATES_PER_OUTLINE : 1;
    bytes += outline.size + estimateCount * MEMORY_PER_ESTIMATE;
  }
  return bytes;
}

/**
 * A text that is equal for requests with equal estimates: the page sizes, and the keys and lengths of inputs without
 * their values. There is none if the inputs are large, or if a function has a say.
 */
function signatureOf({ variables, hasFunctions }: Outline, values: Arguments): string | undefined {
  if (hasFunctions) return undefined;
  let text = "";
  const write = (value: unknown): boolean => {
    if (getValueLength(value) > MAX_VALUE_LENGTH) return false;
    if (!isJsonContainer(value)) text += value === undefined ? "u" : value === null ? "n" : "v";
    else {
      text += Array.isArray(value) ? "[" : "{";
      if (text.length > MAX_SIGNATURE_LENGTH) return false;
      if (Array.isArray(value)) {
        if (!value.every(write)) return false;
      } else {
        // The length keeps a key of a JSON value from passing for structure.
        for (const key in value) {
          text += `${key.length}:${key}`;
          if (!write((value as Arguments)[key])) return false;
        }
      }
      text += ")";
    }
    return text.length <= MAX_SIGNATURE_LENGTH;
  };
  for (const [name, use] of variables) {
    const value = values[name];
    if (use === "value" && (typeof value === "number" || typeof value === "boolean")) {
      text += `=${value};`;
    } else if (!write(value)) return undefined;
  }
  return text;
}
