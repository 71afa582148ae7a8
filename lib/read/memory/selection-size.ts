import { type FieldNode, getNamedType, type GraphQLObjectType, isObjectType } from "graphql";
import { groupBy } from "../../util/collections";
import type { SelectedField, SelectionReader } from "../plan/selection";
import { MEMORY_PER_RESPONSE_BYTE } from "./operation-size";

/** The size of one object in the response, without its values. */
export interface ObjectSize {
  /** The bytes of its keys and punctuation in JSON. */
  readonly bytes: number;
  /** The bytes that it takes on the heap. */
  readonly memory: number;
}

/**
 * Upper bounds on how much a selection enlarges a value that is not planned field by field, such as
 * typed JSON.
 */
export interface NestedSize {
  /** The most times that aliases repeat any one part of the value. */
  readonly copies: number;
  /** The most memory for any one object in the value, including its keys and all its copies. */
  readonly memory: number;
}

/** Covers Fresnel's row and the executor's copy of it. */
const MEMORY_PER_OBJECT = 220;
const MEMORY_PER_FIELD = 40;

const BYTES_FOR_BRACES = 2;
const BYTES_FOR_QUOTES = 2;
/** The quotes, the colon and the comma. */
const BYTES_PER_KEY = 4;

/** Measures one object of this type with the selection of `nodes`. */
export function measureObject(
  selections: SelectionReader,
  type: GraphQLObjectType,
  nodes: readonly FieldNode[],
): ObjectSize {
  let bytes = BYTES_FOR_BRACES;
  let memory = MEMORY_PER_OBJECT;
  for (const [responseKey, fieldNodes] of selections.collectNodes(type, nodes)) {
    bytes += responseKey.length + BYTES_PER_KEY;
    memory += MEMORY_PER_FIELD;
    const fieldName = fieldNodes[0]!.name.value;
    if (fieldName === "__typename") bytes += type.name.length + BYTES_FOR_QUOTES;
  }
  return { bytes, memory };
}

/** Computes the bounds for a field's value from the field's selection, at every depth. */
export function measureNested(
  selections: SelectionReader,
  { definition, nodes }: Pick<SelectedField, "definition" | "nodes">,
): NestedSize {
  const type = getNamedType(definition.type);
  if (!isObjectType(type)) return { copies: 1, memory: 0 };

  const objectSize = measureObject(selections, type, nodes);
  let copies = 1;
  let memory = objectSize.memory + objectSize.bytes * MEMORY_PER_RESPONSE_BYTE;

  const fields = selections.collectFields(type, nodes);
  const aliasesByField = groupBy(fields, (field) => field.definition);
  for (const aliases of aliasesByField.values()) {
    const aliasesSize = measureAliases(selections, aliases);
    copies = Math.max(copies, aliasesSize.copies);
    memory = Math.max(memory, aliasesSize.memory);
  }
  return { copies, memory };
}

/** The aliases of one field all repeat the same part of the value, so their sizes add up. */
function measureAliases(
  selections: SelectionReader,
  aliases: readonly SelectedField[],
): NestedSize {
  let copies = 0;
  let memory = 0;
  for (const alias of aliases) {
    const size = measureNested(selections, alias);
    copies += size.copies;
    memory += size.memory;
  }
  return { copies, memory };
}
