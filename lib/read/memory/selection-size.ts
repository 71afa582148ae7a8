import { type FieldNode, getNamedType, type GraphQLObjectType, isObjectType } from "graphql";
import { groupBy } from "../../util/collections";
import type { SelectedField, SelectionReader } from "../plan/selection";
import { MEMORY_PER_RESPONSE_BYTE } from "./operation-size";

/** What one object of the response takes, without its values. */
export interface ObjectSize {
  /** Its keys and punctuation, as JSON. */
  readonly bytes: number;
  readonly memory: number;
}

/** Bounds on what a selection makes of a value that was not planned field by field, such as typed JSON. */
export interface NestedSize {
  /** How often aliases repeat any one part of the value. */
  readonly copies: number;
  /** The memory for any one object in the value, with its keys and all its copies. */
  readonly memory: number;
}

/** Fresnel's row, and the executor's copy of it. */
const MEMORY_PER_OBJECT = 220;
const MEMORY_PER_FIELD = 40;
/** The quotes, the colon and the comma. */
const BYTES_PER_KEY = 4;

export function measureObject(
  selections: SelectionReader,
  type: GraphQLObjectType,
  nodes: readonly FieldNode[],
): ObjectSize {
  let bytes = 2;
  let memory = MEMORY_PER_OBJECT;
  for (const [key, [node]] of selections.collect(type, nodes)) {
    bytes += key.length + BYTES_PER_KEY;
    memory += MEMORY_PER_FIELD;
    if (node!.name.value === "__typename") bytes += type.name.length + 2;
  }
  return { bytes, memory };
}

export function measureNested(
  selections: SelectionReader,
  { definition, nodes }: Pick<SelectedField, "definition" | "nodes">,
): NestedSize {
  const type = getNamedType(definition.type);
  if (!isObjectType(type)) return { copies: 1, memory: 0 };
  const own = measureObject(selections, type, nodes);
  let copies = 1;
  let memory = own.memory + own.bytes * MEMORY_PER_RESPONSE_BYTE;
  for (const aliases of groupBy(
    selections.collectFields(type, nodes),
    (field) => field.definition,
  ).values()) {
    const sizes = aliases.map((field) => measureNested(selections, field));
    copies = Math.max(copies, sum(sizes, "copies"));
    memory = Math.max(memory, sum(sizes, "memory"));
  }
  return { copies, memory };
}

function sum(sizes: readonly NestedSize[], measure: keyof NestedSize): number {
  return sizes.reduce((total, size) => total + size[measure], 0);
}
