import type { GraphQLResolveInfo, OperationDefinitionNode } from "graphql";
import { LRUCache } from "lru-cache";
import type { Arguments } from "../query/paging/page-window";
import { estimateDocumentMemory } from "../read/memory/document-size";
import { getCacheSize } from "../read/memory/heap-shares";
import type { SchemaContext } from "../schema/schema-context";
import { getOrCreate } from "../util/collections";
import { type Estimate, estimateOperation } from "./estimate";
import { type Field, type FieldShape, getFieldShape } from "./field-shape";
import type { Bounds } from "./limit-options";
import { type Outline, outlineOperation, type ShapeFinder } from "./outline";
import { computeVariableSignature, MAX_SIGNATURE_LENGTH } from "./variable-signature";

interface CachedOutline {
  readonly outline: Outline;
  /** Keyed by the signature of a request's variables. */
  readonly estimates: Map<string, Estimate>;
}

const MAX_OUTLINES_PER_OPERATION = 8;
const MAX_ESTIMATES_PER_OUTLINE = 32;
const MEMORY_PER_ESTIMATE = MAX_SIGNATURE_LENGTH + 200;
const MAX_CACHE_BYTES = getCacheSize(32);

/**
 * Returns an operation's estimate, or throws if the operation exceeds a limit. `info` may belong to
 * any of its root fields.
 */
export type Analyser = (info: GraphQLResolveInfo, context: unknown) => Estimate;

/** Creates an analyser that caches the outlines and estimates of recently used documents. */
export function createAnalyser(schemaContext: SchemaContext, bounds: Bounds): Analyser {
  const shapes = new Map<Field, FieldShape>();
  // An operation has an outline for each combination of its `@skip` and `@include` variables.
  const outlinesByOperation = new LRUCache<OperationDefinitionNode, CachedOutline[]>({
    maxSize: MAX_CACHE_BYTES,
    sizeCalculation: estimateCacheMemory,
  });

  const findShape: ShapeFinder = (parent, field) =>
    getOrCreate(shapes, field, () => getFieldShape(schemaContext, parent, field));

  function getCachedOutline(info: GraphQLResolveInfo): CachedOutline {
    const { operation, variableValues } = info;
    const outlines = outlinesByOperation.get(operation) ?? [];
    for (const cached of outlines) {
      if (matchesConditions(cached.outline, variableValues)) return cached;
    }

    const created: CachedOutline = {
      outline: outlineOperation(info, findShape, bounds.maxDepth),
      estimates: new Map(),
    };
    const kept = outlines.slice(0, MAX_OUTLINES_PER_OPERATION - 1);
    outlinesByOperation.set(operation, [created, ...kept]);
    return created;
  }

  return (info, context) => {
    const { outline, estimates } = getCachedOutline(info);
    const signature = computeVariableSignature(outline, info.variableValues);
    const cached = signature === undefined ? undefined : estimates.get(signature);
    if (cached) return cached;

    const estimate = estimateOperation(outline, info, context, bounds);
    if (estimates.size >= MAX_ESTIMATES_PER_OUTLINE) estimates.clear();
    if (signature !== undefined) estimates.set(signature, estimate);
    return estimate;
  };
}

function matchesConditions(outline: Outline, variableValues: Arguments): boolean {
  return outline.conditions.every(([name, value]) => variableValues[name] === value);
}

/** The bytes of one operation in the cache, including the estimates that may be added later. */
function estimateCacheMemory(
  outlines: readonly CachedOutline[],
  operation: OperationDefinitionNode,
): number {
  let bytes = estimateDocumentMemory(operation);
  for (const { outline } of outlines) {
    const estimateCount = outline.variables.length > 0 ? MAX_ESTIMATES_PER_OUTLINE : 1;
    bytes += outline.memory + estimateCount * MEMORY_PER_ESTIMATE;
  }
  return bytes;
}
