import { type Class, getCoordinate, getDesignType } from "../../metadata/annotations";
import { describeDeclaredType } from "../../metadata/value-type";
import type { Container, Member, Model, ModelGraph } from "../../model/model";
import { buildInputSchema, type SlotSource } from "./build-input-schema";
import { getClassInputSchema } from "./class-schemas";
import type { InputSchema } from "./input-schema";

const inputSchemas = new WeakMap<Container, InputSchema>();

/** The form of a model's generated inputs. */
export function getModelInputSchema(graph: ModelGraph, model: Model): InputSchema {
  return buildContainerSchema(graph, model, model.target);
}

/** The form of a model whose schema is built, which has made the forms of all its models. */
export function getBuiltInputSchema(model: Model): InputSchema {
  const inputSchema = inputSchemas.get(model);
  if (!inputSchema) throw new Error(`${model.name} belongs to no finished schema.`);
  return inputSchema;
}

function buildContainerSchema(graph: ModelGraph, container: Container, target: Class): InputSchema {
  const known = inputSchemas.get(container);
  if (known) return known;
  const slots = [...container.members.values()].map((member) => slotOf(graph, member, target));
  return buildInputSchema(graph, slots, { target, usesClassValidator: true }, (inputSchema) =>
    inputSchemas.set(container, inputSchema),
  );
}

function slotOf(graph: ModelGraph, member: Member, target: Class): SlotSource {
  const { property, name } = member;
  // A subtype shares its parent's members, and may add rules to them.
  const decoratorTarget = { target, property };
  const slot = {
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
      const nest = (): InputSchema | undefined =>
        getClassInputSchema(graph, member.shape?.of.target, "shape");
      return {
        ...slot,
        kind: member.type.kind,
        isList: member.shape?.isList ?? member.type.list === true,
        nest,
      };
    }
    case "embedded":
      return {
        ...slot,
        nest: () => buildContainerSchema(graph, member.container, member.metadata.type as Class),
      };
    case "derived":
      return {
        ...slot,
        kind: describeDeclaredType(getDesignType(decoratorTarget))?.kind,
        isList: getDesignType(decoratorTarget) === Array,
      };
    default:
      return slot;
  }
}
