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

/** The class-validator decorators of an input class are type-graphql's to run, under its option `validate`. */
type Use = "input" | "shape";
type Typed = Pick<FieldRecord, "getType" | "typeOptions">;

export type ArgumentParameter = Extract<
  TypeGraphqlStorage["params"][number],
  { kind: "arg" | "args" }
>;

const inputSchemas = new WeakMap<ModelGraph, Record<Use, Map<unknown, InputSchema>>>();

/** The form of a class that has type-graphql fields: an input class, or the shape of a JSON column. */
export function getClassInputSchema(
  graph: ModelGraph,
  type: unknown,
  use: Use,
): InputSchema | undefined {
  if (typeof type !== "function") return undefined;
  const byUse = getOrCreate(inputSchemas, graph, () => ({ input: new Map(), shape: new Map() }));
  const known = byUse[use].get(type);
  if (known) return known;
  const target = type as Class;
  const slots = classSlots(graph, target, use);
  if (slots.length === 0) return undefined;
  return buildInputSchema(graph, slots, { target, usesClassValidator: use === "shape" }, (it) =>
    byUse[use].set(type, it),
  );
}

/** The parameters of a resolver method that take arguments. */
export function getArgumentParameters({ target, property }: DecoratorTarget): ArgumentParameter[] {
  const classes: readonly unknown[] = getClassChain(target);
  const all = getMetadataStorage().params.filter(
    (it) => it.methodName === property && classes.includes(it.target),
  );
  // A method that overrides another has its own parameters.
  const owner = classes.findLast((it) => all.some((parameter) => parameter.target === it));
  return all
    .filter((it) => it.target === owner)
    .sort((one, other) => one.index - other.index)
    .flatMap((it) =>
      it.kind === "arg" || it.kind === "args"
        ? [it]
        : it.kind === "custom"
          ? (it.options.arg ?? [])
          : [],
    );
}

/** The forms of a method's arguments: one for its `@Arg` parameters, and one for each `@Args` class. */
export function buildArgumentSchemas(
  graph: ModelGraph,
  parameters: readonly ArgumentParameter[],
): InputSchema[] {
  const slots = parameters.flatMap((it): SlotSource[] => {
    if (it.kind !== "arg") return [];
    const method = { target: it.target as Class, property: it.methodName };
    const decoratorTarget = getParameterTarget(method, it.index);
    const coordinate = `${getCoordinate(method)}(${it.name})`;
    return [
      {
        property: it.name,
        name: it.name,
        decoratorTarget,
        coordinate,
        ...typedPart(graph, it, "input"),
      },
    ];
  });
  return [
    buildInputSchema(graph, slots, { target: undefined, usesClassValidator: false }),
    ...parameters.flatMap((it) =>
      it.kind === "args" ? (getClassInputSchema(graph, it.getType(), "input") ?? []) : [],
    ),
  ];
}

function classSlots(graph: ModelGraph, target: Class, use: Use): SlotSource[] {
  const { fields } = getMetadataStorage();
  const declared = getClassChain(target)
    .flatMap((ancestor) => fields.filter((field) => field.target === ancestor))
    .filter(({ name }) => use === "input" || !(name in target.prototype));
  return [...new Map(declared.map((field) => [field.name, field])).values()].map((field) => {
    const decoratorTarget = { target, property: field.name };
    // type-graphql names the fields of an input type by their properties.
    const name = use === "shape" ? field.schemaName : field.name;
    return {
      property: field.name,
      name,
      decoratorTarget,
      coordinate: getCoordinate(decoratorTarget),
      ...typedPart(graph, field, use),
    };
  });
}

function typedPart(
  graph: ModelGraph,
  { getType, typeOptions }: Typed,
  use: Use,
): Pick<SlotSource, "kind" | "isList" | "member" | "nest"> {
  const type: unknown = getType();
  const isEnum = Object.getPrototypeOf(type) === Object.prototype;
  return {
    kind: isEnum ? "enum" : describeDeclaredType(type)?.kind,
    isList: typeOptions.array === true,
    member: undefined,
    nest: () => getClassInputSchema(graph, type, use),
  };
}
