import type { GraphQLResolveInfo, OperationDefinitionNode } from "graphql";
import type { SchemaContext } from "../schema/schema-context";
import { type Estimate, estimateOperation } from "./estimate";
import { type Field, type FieldShape, shapeOf } from "./field-shape";
import type { Bounds } from "./limit-options";
import { type Outline, outlineOperation, type ShapeFinder } from "./outline";

interface Entry {
  readonly outline: Outline;
  /** Kept if it is the same for every request. */
  estimate?: Estimate;
}

const MAX_OUTLINES_PER_OPERATION = 8;

/** Gives an operation's estimate, or throws its refusal. `info` is that of any of its root fields. */
export type Analyser = (info: GraphQLResolveInfo, context: unknown) => Estimate;

/** What does not depend on the request is kept for as long as the server keeps the parsed document. */
export function createAnalyser(schemaContext: SchemaContext, bounds: Bounds): Analyser {
  const shapes = new Map<Field, FieldShape>();
  const entriesByOperation = new WeakMap<OperationDefinitionNode, Entry[]>();

  const findShape: ShapeFinder = (parent, field) => {
    if (!shapes.has(field)) shapes.set(field, shapeOf(schemaContext, parent, field));
    return shapes.get(field)!;
  };

  const entryFor = (info: GraphQLResolveInfo): Entry => {
    const { operation, variableValues } = info;
    const entries = entriesByOperation.get(operation) ?? [];
    for (const entry of entries) {
      if (entry.outline.conditions.every(([name, value]) => variableValues[name] === value)) return entry;
    }
    const entry = { outline: outlineOperation(info, findShape, bounds.maxDepth) };
    entriesByOperation.set(operation, [entry, ...entries.slice(0, MAX_OUTLINES_PER_OPERATION - 1)]);
    return entry;
  };

  return (info, context) => {
    const entry = entryFor(info);
    if (entry.estimate) return entry.estimate;
    const estimate = estimateOperation(entry.outline, info, context, bounds);
    if (!entry.outline.isVariable) entry.estimate = estimate;
    return estimate;
  };
}
