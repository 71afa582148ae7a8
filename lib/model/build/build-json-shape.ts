import { CHECK, FIELD_RULE, GUARD } from "../../metadata/access-records";
import { type Class, type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import { JSON_SHAPE } from "../../metadata/column-records";
import { CONCEALED, type Surface } from "../../metadata/model-records";
import type { FieldRecord } from "../../metadata/type-graphql-records";
import { describeDeclaredType, type ValueType } from "../../metadata/value-type";
import type { JsonField, JsonShape, JsonUse } from "../json-shape";
import type { GraphContext } from "./graph-context";

/** The shape that `@Json` gives a column, if it stands there. */
export function buildJsonUse(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  type: ValueType,
): JsonUse | undefined {
  const declared = JSON_SHAPE.last(decoratorTarget)?.();
  if (!JSON_SHAPE.has(decoratorTarget)) return undefined;
  const fail = (problem: string): undefined =>
    context.problems.add(getCoordinate(decoratorTarget), problem);
  if (type.kind !== "json" || type.opaque) {
    return fail(`@Json needs a json or jsonb column. Declare it as @Column("jsonb").`);
  }
  const [target] = [declared].flat();
  if (!isShapeClass(context, target)) {
    return fail("@Json needs a class that has @ObjectType() and is not a model. Give it one.");
  }
  return { of: shapeOf(context, target), isList: Array.isArray(declared) };
}

function isShapeClass(context: GraphContext, target: unknown): target is Class {
  return (
    typeof target === "function" &&
    context.records.types.has({ target: target as Class }) &&
    !context.findModel(target)
  );
}

function shapeOf(context: GraphContext, target: Class): JsonShape {
  const known = context.shapes.get(target);
  if (known) return known;
  const fields: JsonField[] = [];
  const shape = { name: context.records.types.last({ target })!.name, target, fields };
  context.shapes.set(target, shape);
  for (const property of context.records.fields.properties(target)) {
    const decoratorTarget = { target, property };
    // Getters and methods are computed, not stored.
    if (!(property in target.prototype)) {
      fields.push(fieldOf(context, decoratorTarget, context.records.fields.last(decoratorTarget)!));
    }
  }
  return shape;
}

function fieldOf(
  context: GraphContext,
  decoratorTarget: DecoratorTarget & { property: string },
  record: FieldRecord,
): JsonField {
  const declared = record.getType();
  const { array = false, arrayDepth = 1, nullable } = record.typeOptions;
  const shape =
    isShapeClass(context, declared) && arrayDepth === 1
      ? { of: shapeOf(context, declared), isList: array }
      : undefined;
  const known = shape || arrayDepth > 1 ? undefined : leafType(declared);
  const type: ValueType = known ? { ...known, list: array } : { kind: "json" };

  const surfaces = new Set<Surface>(["filter", "sort", "input"]);
  const isChecked =
    [CHECK, GUARD, FIELD_RULE].some((it) =>
      it.has({ target: decoratorTarget.target }, decoratorTarget),
    ) || context.records.getRoles(decoratorTarget);
  const hasResolver = context.records.fieldResolvers.has({
    target: decoratorTarget.target,
    property: record.schemaName,
  });
  const removed: Surface[] = isChecked
    ? ["filter", "sort", "input"]
    : hasResolver
      ? ["filter", "sort"]
      : [];
  for (const surface of [...removed, ...CONCEALED.all(decoratorTarget).flat()]) {
    surfaces.delete(surface);
  }
  if (array || (!shape && type.kind === "json")) surfaces.delete("sort");
  return {
    decoratorTarget,
    property: decoratorTarget.property,
    name: record.schemaName,
    nullable: nullable === true || nullable === "itemsAndList",
    surfaces,
    type,
    shape,
  };
}

function leafType(declared: unknown): ValueType | undefined {
  const known = describeDeclaredType(declared);
  if (known) {
    return known.kind === "other" ? { kind: "text" } : known.kind === "bytes" ? undefined : known;
  }
  if (typeof declared !== "object" || declared === null || "serialize" in declared) {
    return undefined;
  }
  // A numeric TypeScript enum maps its numbers back to their names too.
  const labels = Object.entries(declared).flatMap(([key, value]) =>
    /^-?\d/.test(key) ? [] : [value as string | number],
  );
  return { kind: "enum", labels };
}
