import type { Reader } from "./plan";
import { Row, slotName } from "./row";
import type { SelectedField } from "./selection";

/** The readers of one object's fields. */
export class RowPlan {
  private readonly readers = new Map<string, Reader>();

  /** The fields that the selection repeats under further aliases. Each counts as an object of the response. */
  repeats = 0;

  constructor(private readonly typeName: string) {}

  /** A field whose aliases all share one value. */
  property(name: string, read: Reader): this {
    this.readers.set(name, read);
    return this;
  }

  /** A field that has a value for each alias, since their arguments and selections may differ. */
  slot({ key, definition }: SelectedField, read: Reader): this {
    return this.property(slotName(key, definition.name), read);
  }

  reader(): Reader<Row> {
    const { typeName, repeats } = this;
    const [names, readers] = [[...this.readers.keys()], [...this.readers.values()]];
    return (values, reading, entity) => {
      reading.countNodes(1 + repeats);
      const row = new Row(typeName, entity);
      for (let index = 0; index < names.length; index++) row[names[index]!] = readers[index]!(values, reading, entity);
      return row;
    };
  }
}
