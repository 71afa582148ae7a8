import { type Class, getCoordinate, getDesignType } from "../../metadata/annotations";
import { describeDeclaredType } from "../../metadata/value-type";
import type { Container, Member, Model, ModelGraph } from "../../model/model";
import { buildInputSchema, type SlotSource } from "./build-input-schema";
import { getClassInputSchema } from "./class-schemas";
import type { InputSchema } from "./input-schema";

const cache = new WeakMap<Container, InputSchema>();

/** Returns the input schema of a model's generated inputs, and builds it on the first call. */
export function getModelInputSchema(graph: ModelGraph, model: Model): InputSchema {
  return getContainerSchema(graph, model, model.target);
}

/**
 * Returns a model's input schema without needing the graph. Call it only once the GraphQL schema
 * is built, which builds the input schemas of all its models.
 */
export function getBuiltInputSchema(model: Model): InputSchema {
  const inputSchema = cache.get(model);
  if (!inputSchema) throw new Error(`${model.name} belongs to no finished schema.`);
  return inputSchema;
}

function getContainerSchema(graph: ModelGraph, container: Container, target: Class): InputSchema {
  const cached = cache.get(container);
  if (cached) return cached;

  const members = [...container.members.values()];
  const slots = members.map((member) => buildMemberSlot(graph, member, target));
  return buildInputSchema(graph, slots, {
    target,
    usesClassValidator: true,
    addToCache: (inputSchema) => cache.set(container, inputSchema),
  });
}

function buildMemberSlot(graph: ModelGraph, member: Member, target: Class): SlotSource {
  const { property, name } = member;
  // Not the member's own decorator target: a subtype shares its parent's members, and may add
  // rules to them.
  const decoratorTarget = { target, property };
  const slot: SlotSource = {
    property,
    name,
    decoratorTarget,
    coordinate: getCoordinate(decoratorTarget),
    member,
    kind: undefined,
    isList: false,
  };

  switch (member.kind) {
    case "column": {
      const isArrayColumn = member.type.list === true;
      return {
        ...slot,
        kind: member.type.kind,
        isList: member.shape?.isList ?? isArrayColumn,
        getNestedSchema: () => getClassInputSchema(graph, member.shape?.of.target, "shape"),
      };
    }
    case "embedded": {
      const embeddedClass = member.metadata.type as Class;
      return {
        ...slot,
        getNestedSchema: () => getContainerSchema(graph, member.container, embeddedClass),
      };
    }
    case "derived": {
      const type = getDesignType(decoratorTarget);
      return { ...slot, kind: describeDeclaredType(type)?.kind, isList: type === Array };
    }
    default:
      return slot;
  }
}
