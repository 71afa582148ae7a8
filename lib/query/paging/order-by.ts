import { badArgumentError } from "../../errors/field-error";
import type { AggregateFunction } from "../../metadata/relation-records";
import type { JsonShape } from "../../model/json-shape";
import { type Attribute, type Container, isAttribute, type Relation } from "../../model/model";
import type { Value } from "../../tree/expression";
import { computed } from "../../tree/nodes";
import { compileAggregateValue, compileAttribute } from "../attribute-value";
import type { Compilation, Table } from "../compilation";
import { compileFromJson, compileJsonField } from "../filter/json-filter";
import { compileCorrelatedRows } from "../rows/related-rows";
import { createOrderKey, type OrderKey } from "./ordering";

/** An item of `orderBy`, or an object nested in one, with its path for error messages. */
interface SortInput {
  readonly value: unknown;
  readonly path: string;
}

/** The only entry of a `SortInput`. Its value is a direction, or another nested object. */
interface SortEntry extends SortInput {
  readonly name: string;
}

/** Compiles a client's `orderBy`. An item whose variable was omitted is empty, and is dropped. */
export function compileOrderBy(
  compilation: Compilation,
  table: Table,
  orderBy: readonly object[],
): OrderKey[] {
  const keys: OrderKey[] = [];
  for (const [index, value] of orderBy.entries()) {
    const input = { value, path: `orderBy.${index}` };
    const entry = readSingleEntry(input);
    if (entry?.name === "random" && typeof entry.value === "boolean") {
      if (entry.value) keys.push(createRandomKey(compilation));
      continue;
    }
    const key = compileMemberSort(compilation, table, table.model, input);
    if (key) keys.push(key);
  }
  return keys;
}

function createRandomKey({ settings }: Compilation): OrderKey {
  const value = computed([], () => settings.dialect.expressions.random);
  return { ...createOrderKey(value, "ASC", { id: "random", nullable: false }), isRandom: true };
}

/** Returns an object's only entry, or `undefined` if it is empty. Throws if it has several. */
function readSingleEntry(input: SortInput): SortEntry | undefined {
  const entries: [string, unknown][] = Object.entries(input.value as object);
  if (entries.length === 0) return undefined;
  if (entries.length > 1) {
    throw badArgumentError(
      input.path,
      "must have one key, since an object's keys have no order. Give a list: [{ a: ASC }, { b: ASC }]",
    );
  }
  const [name, value] = entries[0]!;
  const path = `${input.path}.${name}`;
  if (value === null) throw badArgumentError(path, "must not be null. To drop it, leave it out");
  return { name, value, path };
}

/** Compiles a sort by a member of `container`, or with `fn`, by that aggregate of the member. */
function compileMemberSort(
  compilation: Compilation,
  table: Table,
  container: Container,
  input: SortInput,
  fn?: AggregateFunction,
): OrderKey | undefined {
  const entry = readSingleEntry(input);
  if (!entry) return undefined;
  const member = container.fields.get(entry.name);
  if (!member?.surfaces.has("sort")) throw badArgumentError(entry.path, "cannot be sorted by");

  if (member.kind === "column" && member.shape) {
    const document = compileAttribute(compilation, table, member, "client");
    return prefixId(
      member.property,
      compileJsonSort(compilation, document, member.shape.of, entry),
    );
  }
  if (isAttribute(member)) {
    let value: Value;
    if (fn) value = compileAggregateValue(compilation, table, { fn, operand: member }, "client");
    else value = compileAttribute(compilation, table, member, "client");
    const direction = entry.value as string;
    return createOrderKey(value, direction, { id: getSortId(member), nullable: member.nullable });
  }
  if (member.kind === "embedded") {
    const key = compileMemberSort(compilation, table, member.container, entry);
    return prefixId(member.property, key);
  }
  if (member.kind === "relation") {
    return prefixId(member.property, compileRelationSort(compilation, table, member, entry));
  }
  return undefined;
}

function compileJsonSort(
  compilation: Compilation,
  document: Value,
  shape: JsonShape,
  input: SortInput,
): OrderKey | undefined {
  const entry = readSingleEntry(input);
  if (!entry) return undefined;
  const field = shape.fields.find(
    ({ name, surfaces }) => name === entry.name && surfaces.has("sort"),
  );
  if (!field) throw badArgumentError(entry.path, "cannot be sorted by");

  const json = compileJsonField(compilation, document, field.property);
  if (field.shape) {
    return prefixId(field.property, compileJsonSort(compilation, json, field.shape.of, entry));
  }

  const value = compileFromJson(compilation, json, field.type);
  const direction = entry.value as string;
  return createOrderKey(value, direction, { id: field.property, nullable: true });
}

/** Compiles a sort by a subquery: a value of the related row, or an aggregate of related rows. */
function compileRelationSort(
  compilation: Compilation,
  table: Table,
  relation: Relation,
  input: SortInput,
): OrderKey | undefined {
  const { target, rows } = compileCorrelatedRows(compilation, table, relation, "client");
  let key: OrderKey | undefined;
  if (relation.isMany) key = compileAggregateSort(compilation, target, input);
  else key = compileMemberSort(compilation, target, target.model, input);
  if (!key) return undefined;
  return { ...key, value: { kind: "subquery", rows, value: key.value }, nullable: true };
}

/** Compiles `{ count: ASC }` or `{ max: { price: ASC } }` over the rows of `table`. */
function compileAggregateSort(
  compilation: Compilation,
  table: Table,
  input: SortInput,
): OrderKey | undefined {
  const entry = readSingleEntry(input);
  if (!entry) return undefined;
  const fn = entry.name as AggregateFunction;
  if (fn !== "count") {
    return prefixId(fn, compileMemberSort(compilation, table, table.model, entry, fn));
  }
  const count = compileAggregateValue(compilation, table, { fn, operand: undefined }, "client");
  const direction = entry.value as string;
  return createOrderKey(count, direction, { id: fn, nullable: false });
}

function getSortId(attribute: Attribute): string {
  if (attribute.kind === "column") return attribute.column.metadata.propertyName;
  // A client key is called `id`, and must not be mistaken for the primary key in `withTieBreak`.
  if (attribute.fn === "key") return `key:${attribute.property}`;
  return attribute.property;
}

function prefixId(prefix: string, key: OrderKey | undefined): OrderKey | undefined {
  if (!key) return undefined;
  return { ...key, id: `${prefix}.${key.id}` };
}
