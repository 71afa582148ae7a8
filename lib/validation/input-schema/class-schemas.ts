import { getMetadataStorage } from "type-graphql";
import {
  type Class,
  type DecoratorTarget,
  getClassChain,
  getCoordinate,
} from "../../metadata/annotations";
import type { FieldRecord, TypeGraphqlStorage } from "../../metadata/type-graphql-records";
import { getParameterTarget } from "../../metadata/validation-records";
import { describeDeclaredType } from "../../metadata/value-type";
import type { ModelGraph } from "../../model/model";
import { getOrCreate } from "../../util/collections";
import { buildInputSchema, type SlotSource } from "./build-input-schema";
import type { InputSchema } from "./input-schema";

/** Whether a class is used as an input class, or as the shape of a JSON column. */
type ClassUsage = "input" | "shape";

/** type-graphql's record of an `@Arg` or `@Args` parameter. */
export type ArgumentParameter = Extract<
  TypeGraphqlStorage["params"][number],
  { kind: "arg" | "args" }
>;

type ArgParameter = Extract<ArgumentParameter, { kind: "arg" }>;

const cachesByGraph = new WeakMap<ModelGraph, Record<ClassUsage, Map<unknown, InputSchema>>>();

/**
 * Returns the input schema of an input class, or of the shape of a JSON column. Returns `undefined`
 * if `type` is not a class with type-graphql fields.
 */
export function getClassInputSchema(
  graph: ModelGraph,
  type: unknown,
  usage: ClassUsage,
): InputSchema | undefined {
  if (typeof type !== "function") return undefined;
  const caches = getOrCreate(cachesByGraph, graph, () => ({ input: new Map(), shape: new Map() }));
  const cache = caches[usage];
  const cached = cache.get(type);
  if (cached) return cached;

  const target = type as Class;
  const slots = buildClassSlots(graph, target, usage);
  if (slots.length === 0) return undefined;
  return buildInputSchema(graph, slots, {
    target,
    // For an input class, type-graphql runs class-validator itself, under its option `validate`.
    usesClassValidator: usage === "shape",
    addToCache: (inputSchema) => cache.set(type, inputSchema),
  });
}

/** Returns the parameters of a resolver method that receive GraphQL arguments, in order. */
export function getArgumentParameters({ target, property }: DecoratorTarget): ArgumentParameter[] {
  const classes: readonly unknown[] = getClassChain(target);
  const records = getMetadataStorage().params.filter(
    (record) => record.methodName === property && classes.includes(record.target),
  );
  // A method that overrides another has its own parameters.
  const declaringClass = classes.findLast((candidate) =>
    records.some((record) => record.target === candidate),
  );
  const ownRecords = records.filter((record) => record.target === declaringClass);
  ownRecords.sort((one, other) => one.index - other.index);

  const parameters: ArgumentParameter[] = [];
  for (const record of ownRecords) {
    if (record.kind === "arg" || record.kind === "args") {
      parameters.push(record);
    } else if (record.kind === "custom" && record.options.arg) {
      parameters.push(record.options.arg);
    }
  }
  return parameters;
}

/**
 * Builds the input schemas of a method's arguments: one for all its `@Arg` parameters, and one for
 * each `@Args` class.
 */
export function buildArgumentSchemas(
  graph: ModelGraph,
  parameters: readonly ArgumentParameter[],
): InputSchema[] {
  const slots = parameters
    .filter((parameter) => parameter.kind === "arg")
    .map((parameter) => buildParameterSlot(graph, parameter));
  const schemas = [
    buildInputSchema(graph, slots, { target: undefined, usesClassValidator: false }),
  ];

  for (const parameter of parameters) {
    if (parameter.kind !== "args") continue;
    const classSchema = getClassInputSchema(graph, parameter.getType(), "input");
    if (classSchema) schemas.push(classSchema);
  }
  return schemas;
}

function buildParameterSlot(graph: ModelGraph, parameter: ArgParameter): SlotSource {
  const { name } = parameter;
  const method = { target: parameter.target as Class, property: parameter.methodName };
  return {
    property: name,
    name,
    decoratorTarget: getParameterTarget(method, parameter.index),
    coordinate: `${getCoordinate(method)}(${name})`,
    ...describeSlotType(graph, parameter, "input"),
  };
}

function buildClassSlots(graph: ModelGraph, target: Class, usage: ClassUsage): SlotSource[] {
  return getClassFields(target, usage).map((field) => {
    const decoratorTarget = { target, property: field.name };
    return {
      property: field.name,
      // type-graphql names the fields of an input type after their properties.
      name: usage === "shape" ? field.schemaName : field.name,
      decoratorTarget,
      coordinate: getCoordinate(decoratorTarget),
      ...describeSlotType(graph, field, usage),
    };
  });
}

/** Includes inherited fields. A field of a subclass replaces an inherited one of the same name. */
function getClassFields(target: Class, usage: ClassUsage): FieldRecord[] {
  const { fields } = getMetadataStorage();
  const fieldsByName = new Map<string, FieldRecord>();
  for (const ancestor of getClassChain(target)) {
    for (const field of fields) {
      if (field.target !== ancestor) continue;
      const isComputedInShape = usage === "shape" && field.name in target.prototype;
      if (!isComputedInShape) fieldsByName.set(field.name, field);
    }
  }
  return [...fieldsByName.values()];
}

function describeSlotType(
  graph: ModelGraph,
  { getType, typeOptions }: Pick<FieldRecord, "getType" | "typeOptions">,
  usage: ClassUsage,
): Pick<SlotSource, "kind" | "isList" | "member" | "getNestedSchema"> {
  const type: unknown = getType();
  const isEnum = Object.getPrototypeOf(type) === Object.prototype;
  return {
    kind: isEnum ? "enum" : describeDeclaredType(type)?.kind,
    isList: typeOptions.array === true,
    member: undefined,
    getNestedSchema: () => getClassInputSchema(graph, type, usage),
  };
}
