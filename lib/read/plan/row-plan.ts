import type { FieldNode, GraphQLObjectType } from "graphql";
import { getSlotName, REFUSED, Row } from "../execute/row";
import { MEMORY_PER_ERROR } from "../memory/operation-size";
import { measureObject, type ObjectSize } from "../memory/selection-size";
import { estimateValueMemory } from "../memory/value-size";
import { generateReader } from "../response/generate-reader";
import { planResponseFields } from "../response/response-fields";
import type { Reader } from "./plan";
import type { SelectedField, SelectionReader } from "./selection";

/** One property of a `Row`: how it is read, and how it counts towards the size of the response. */
interface Property {
  readonly name: string;
  readonly read: Reader;
  /**
   * The number of response keys that show the value. It is 0 for a value that is counted elsewhere,
   * such as a related row.
   */
  copies: number;
  /** For typed JSON, the memory that the selection takes for each object in it. */
  memoryPerObject: number;
}

/** The memory for the promises and arguments of a resolver that may be asynchronous. */
const MEMORY_PER_RESOLVER = 1000;

/**
 * Collects the readers of an object's fields, and combines them into a reader of `Row`s, or of the
 * objects in a direct response.
 */
export class RowPlan {
  private readonly properties = new Map<string, Property>();
  private resolverCount = 0;

  /** How many aliases repeat a field. Each of them counts as an object of the response. */
  repeats: number;

  constructor(
    private readonly selections: SelectionReader,
    readonly type: GraphQLObjectType,
    readonly nodes: readonly FieldNode[],
  ) {
    this.repeats = selections.countRepeats(type, nodes);
  }

  /** Adds a property, unless it exists. All aliases that use the name share one value. */
  addProperty(name: string, read: Reader): void {
    if (!this.properties.has(name)) {
      this.properties.set(name, { name, read, copies: 0, memoryPerObject: 0 });
    }
  }

  /** Adds a property for one alias of a field. Aliases may differ in arguments and selections. */
  addSlot(field: SelectedField, read: Reader): void {
    this.addProperty(getSlotName(field.key, field.definition.name), read);
  }

  /** Records that one more response key shows the property's value. */
  countValue(name: string): void {
    this.properties.get(name)!.copies++;
  }

  /** Records that one more response key selects from the objects in the property's value. */
  countNestedObjects(name: string, memoryPerObject: number): void {
    this.properties.get(name)!.memoryPerObject += memoryPerObject;
  }

  /** Records a field whose resolver computes or loads the value during execution. */
  countResolver(): void {
    this.resolverCount++;
  }

  /** Builds the reader, which also counts each row towards the limits of the operation. */
  buildReader(): Reader<object> {
    const { selections, type, nodes } = this;
    const properties = [...this.properties.values()];
    const size = measureObject(selections, type, nodes);
    if (!selections.isDirect) return this.buildRowReader(properties, size);

    const fields = planResponseFields(selections, type, nodes);
    return generateReader({ properties, fields, nodeCount: 1 + this.repeats, size });
  }

  private buildRowReader(properties: readonly Property[], size: ObjectSize): Reader<Row> {
    const { repeats } = this;
    const typeName = this.type.name;
    const baseMemory = size.memory + this.resolverCount * MEMORY_PER_RESOLVER;

    return (values, run, entity) => {
      run.countNodes(1 + repeats);
      const row = new Row(typeName, entity);
      let bytes = size.bytes;
      let memory = baseMemory;
      for (const { name, read, copies, memoryPerObject } of properties) {
        const value = read(values, run, entity);
        row[name] = value;
        if (value === REFUSED) {
          memory += MEMORY_PER_ERROR;
        } else if (copies > 0) {
          bytes += run.measure(value, copies);
        } else if (memoryPerObject > 0) {
          memory += memoryPerObject * estimateValueMemory(value).containers;
        }
      }
      run.countResponse(bytes, memory);
      return row;
    };
  }
}
