import { getSlotName, REFUSED, Row } from "../execute/row";
import { MEMORY_PER_ERROR } from "../memory/operation-size";
import type { ObjectSize } from "../memory/selection-size";
import { weighValue } from "../memory/value-size";
import type { Reader, Reading } from "./plan";
import type { SelectedField } from "./selection";

/** How the value of one property appears in the response. */
interface Property {
  readonly name: string;
  readonly read: Reader;
  /** Under how many keys it is shown. It is 0 for a value that is counted elsewhere, such as a related row. */
  copies: number;
  /** For typed JSON, the memory that the selection takes for each object in it. */
  memoryPerObject: number;
}

/** The promises and arguments of a resolver that may be asynchronous. */
const MEMORY_PER_RESOLVER = 1000;

/** The readers of one object's fields. */
export class RowPlan {
  private readonly properties = new Map<string, Property>();
  private resolverCount = 0;

  /** The fields that the selection repeats under further aliases. Each counts as an object of the response. */
  repeats = 0;
  size: ObjectSize = { bytes: 0, memory: 0 };

  constructor(private readonly typeName: string) {}

  /** A field whose aliases all share one value. */
  property(name: string, read: Reader): this {
    if (!this.properties.has(name)) {
      this.properties.set(name, { name, read, copies: 0, memoryPerObject: 0 });
    }
    return this;
  }

  /** A field that has a value for each alias, since their arguments and selections may differ. */
  slot({ key, definition }: SelectedField, read: Reader): this {
    return this.property(getSlotName(key, definition.name), read);
  }

  /** Notes that one more key of the response shows a property's value. */
  showValue(name: string): void {
    this.properties.get(name)!.copies++;
  }

  /** Notes that one more key of the response selects from the objects in a property's value. */
  showObjects(name: string, memoryPerObject: number): void {
    this.properties.get(name)!.memoryPerObject += memoryPerObject;
  }

  /** Notes a field that does its work when the executor comes to it. */
  addResolver(): void {
    this.resolverCount++;
  }

  reader(): Reader<Row> {
    const { typeName, repeats, size } = this;
    const properties = [...this.properties.values()];
    const ownMemory = size.memory + this.resolverCount * MEMORY_PER_RESOLVER;
    return (values, reading: Reading, entity) => {
      reading.countNodes(1 + repeats);
      const row = new Row(typeName, entity);
      let bytes = size.bytes;
      let memory = ownMemory;
      for (const { name, read, copies, memoryPerObject } of properties) {
        const value = read(values, reading, entity);
        row[name] = value;
        if (value === REFUSED) memory += MEMORY_PER_ERROR;
        else if (copies > 0) bytes += reading.measure(value, copies);
        else if (memoryPerObject > 0) memory += memoryPerObject * weighValue(value).containers;
      }
      reading.countResponse(bytes, memory);
      return row;
    };
  }
}
