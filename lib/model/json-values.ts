import type { JsonUse } from "./json-shape";
import type { ColumnMember } from "./model";

/** What a typed JSON column stores for a client's input: the same value, with the shape's property names for keys. */
export function toStoredJson({ shape }: Pick<ColumnMember, "shape">, value: unknown): unknown {
  return shape ? convert(shape, value) : value;
}

function convert({ of, isList }: JsonUse, value: unknown): unknown {
  if (value === null || value === undefined) return value;
  if (isList) return (value as unknown[]).map((item) => convert({ of, isList: false }, item));
  const input = value as Readonly<Record<string, unknown>>;
  const given = of.fields.filter(({ name }) => input[name] !== undefined);
  return Object.fromEntries(
    given.map(({ name, property, shape }) => [
      property,
      shape ? convert(shape, input[name]) : input[name],
    ]),
  );
}
