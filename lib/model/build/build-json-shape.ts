import { CHECK, FIELD_RULE, GUARD } from "../../metadata/access-records";
import type { Class, DecoratorTarget, PropertyTarget } from "../../metadata/annotations";
import { JSON_SHAPE } from "../../metadata/column-records";
import { CONCEALED, type Surface } from "../../metadata/model-records";
import type { FieldRecord } from "../../metadata/type-graphql-records";
import { describeDeclaredType, type ValueType } from "../../metadata/value-type";
import type { JsonField, JsonShape, JsonUse } from "../json-shape";
import { type GraphContext, reportProblem } from "./graph-context";

/** Builds the shape that `@Json` gives a column. Returns undefined for a column without `@Json`. */
export function buildJsonUse(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  type: ValueType,
): JsonUse | undefined {
  if (!JSON_SHAPE.has(decoratorTarget)) return undefined;
  const declared: unknown = JSON_SHAPE.last(decoratorTarget)?.();
  if (type.kind !== "json" || type.opaque) {
    const problem = `@Json needs a json or jsonb column. Declare it as @Column("jsonb").`;
    return reportProblem(context, decoratorTarget, problem);
  }
  const isList = Array.isArray(declared);
  const target: unknown = isList ? declared[0] : declared;
  if (!isShapeClass(context, target)) {
    const problem = "@Json needs a class that has @ObjectType() and is not a model. Give it one.";
    return reportProblem(context, decoratorTarget, problem);
  }
  return { of: getShape(context, target), isList };
}

function isShapeClass(context: GraphContext, target: unknown): target is Class {
  if (typeof target !== "function") return false;
  return context.records.types.has({ target: target as Class }) && !context.findModel(target);
}

function getShape(context: GraphContext, target: Class): JsonShape {
  const known = context.shapes.get(target);
  if (known) return known;
  const fields: JsonField[] = [];
  const shape = { name: context.records.types.last({ target })!.name, target, fields };
  // The shape is registered before its fields are built, because it may contain itself.
  context.shapes.set(target, shape);
  for (const property of context.records.fields.properties(target)) {
    // Getters and methods are computed, not stored.
    if (property in target.prototype) continue;
    fields.push(buildField(context, { target, property }));
  }
  return shape;
}

function buildField(context: GraphContext, decoratorTarget: PropertyTarget): JsonField {
  const record = context.records.fields.last(decoratorTarget)!;
  const declared = record.getType();
  const { array: isList = false, arrayDepth = 1, nullable } = record.typeOptions;

  let shape: JsonUse | undefined;
  let type: ValueType = { kind: "json" };
  if (isShapeClass(context, declared) && arrayDepth === 1) {
    shape = { of: getShape(context, declared), isList };
  } else if (arrayDepth <= 1) {
    const leafType = findLeafType(declared);
    if (leafType) type = { ...leafType, list: isList };
  }

  const surfaces = getSurfaces(context, decoratorTarget, record);
  const isUntypedJson = !shape && type.kind === "json";
  if (isList || isUntypedJson) surfaces.delete("sort");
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

/** The surfaces that a field's access rules, field resolver and other decorators leave it. */
function getSurfaces(
  { records }: GraphContext,
  decoratorTarget: DecoratorTarget,
  record: FieldRecord,
): Set<Surface> {
  const { target } = decoratorTarget;
  const hasRule = [CHECK, GUARD, FIELD_RULE].some((annotation) =>
    annotation.has({ target }, decoratorTarget),
  );
  if (hasRule || records.getRoles(decoratorTarget)) return new Set();

  const surfaces = new Set<Surface>(["filter", "sort", "input"]);
  if (records.fieldResolvers.has({ target, property: record.schemaName })) {
    surfaces.delete("filter");
    surfaces.delete("sort");
  }
  for (const surface of CONCEALED.all(decoratorTarget).flat()) surfaces.delete(surface);
  return surfaces;
}

/** The value type for a scalar or an enum that `@Field` declares, if it has one in JSON. */
function findLeafType(declared: unknown): ValueType | undefined {
  const known = describeDeclaredType(declared);
  if (known?.kind === "other") return { kind: "text" };
  if (known?.kind === "bytes") return undefined;
  if (known) return known;

  const isEnum = typeof declared === "object" && declared !== null && !("serialize" in declared);
  if (!isEnum) return undefined;
  // A numeric TypeScript enum also has entries that map its numbers back to their names.
  const entries = Object.entries(declared).filter(([key]) => !/^-?\d/.test(key));
  const labels = entries.map(([, value]) => value as string | number);
  return { kind: "enum", labels };
}
