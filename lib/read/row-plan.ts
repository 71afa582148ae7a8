import type { Reader } from "./plan";
import { Row } from "./row";

/** The readers of one object's fields. */
export class RowPlan {
  private readonly properties = new Map<string, Reader>();
  private readonly slots = new Map<string, Reader>();

  constructor(private readonly typeName: string) {}

  /** A field without a resolver. Its aliases share the value. */
  property(name: string, read: Reader): this {
    this.properties.set(name, read);
    return this;
  }

  slot(responseKey: string, read: Reader): this {
    this.slots.set(responseKey, read);
    return this;
  }

  reader(): Reader<Row> {
    const shape = { typeName: this.typeName, slots: new Map([...this.slots.keys()].map((key, index) => [key, index])) };
    const [names, properties] = [[...this.properties.keys()], [...this.properties.values()]];
    const slots = [...this.slots.values()];
    return (values, reading, entity) => {
      reading.countNode();
      const row = new Row(
        shape,
        slots.length === 0 ? undefined : slots.map((read) => read(values, reading, entity)),
        entity,
      );
      for (let index = 0; index < names.length; index++)
        row[names[index]!] = properties[index]!(values, reading, entity);
      return row;
    };
  }
}
