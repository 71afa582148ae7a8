import { badArgumentError } from "../../errors/field-error";
import type { AggregateFunction } from "../../metadata/relation-records";
import { isSortable } from "../../model/build/column-members";
import type { JsonShape } from "../../model/json-shape";
import {
  type Column,
  type Container,
  flattenMembers,
  isAttribute,
  type Member,
  type Relation,
} from "../../model/model";
import { type Sql, trusted } from "../../sql/fragment";
import { castFromJson, compileJsonKey } from "../../sql/values/json-values";
import { compileAggregateValue, compileAttribute } from "../attribute-value";
import { type Compilation, compileStoredValue, type Table } from "../compilation";
import { selectRelated } from "../rows/related-rows";

/** One step of an ordering. */
export interface OrderKey {
  readonly value: Sql;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
  readonly nullable: boolean;
  /** The same for every viewer and release, since cursors are tied to it. */
  readonly id: string;
}

export const DIRECTIONS = ["ASC", "DESC"].flatMap((it) => [
  it,
  `${it}_NULLS_FIRST`,
  `${it}_NULLS_LAST`,
]);

export const RANDOM: OrderKey = createOrderKey(trusted("random()"), "ASC", "random", false);

export function createOrderKey(
  value: Sql,
  direction: string,
  id: string,
  nullable: boolean,
): OrderKey {
  const isDescending = direction.startsWith("DESC");
  const nullsFirst = direction.endsWith("FIRST") || direction === "DESC";
  return { value, isDescending, nullsFirst, nullable, id };
}

export function reverseOrder(key: OrderKey): OrderKey {
  return { ...key, isDescending: !key.isDescending, nullsFirst: !key.nullsFirst };
}

/** Leaves out what is the default, so that a plain index serves a column that is never null in both directions. */
export function compileDirection({ isDescending, nullsFirst, nullable }: OrderKey): string {
  const nulls =
    nullable && nullsFirst !== isDescending ? ` NULLS ${nullsFirst ? "FIRST" : "LAST"}` : "";
  return (isDescending ? " DESC" : "") + nulls;
}

/** Compiles a client's `orderBy`. An item whose variable was omitted is empty, and dropped. */
export function compileOrderBy(
  compilation: Compilation,
  table: Table,
  orderBy: readonly object[],
): OrderKey[] {
  return orderBy.flatMap((item, index) => {
    const path = `orderBy.${index}`;
    const entry = onlyEntry(item, path);
    const isRandom = entry?.[0] === "random" && typeof entry[1] === "boolean";
    if (isRandom) return entry[1] ? [RANDOM] : [];
    return compileItem(compilation, table, table.model, item, path) ?? [];
  });
}

/** Ends an ordering with the primary key, which makes it total. */
export function withTieBreak(keys: readonly OrderKey[], table: Table, pivot?: Table): OrderKey[] {
  const last = (of: Table, prefix: string): OrderKey[] =>
    identifyingColumns(of).map((column) => {
      const id = prefix + column.metadata.propertyPath;
      return createOrderKey(
        compileStoredValue(of, column),
        "ASC",
        id,
        of.model.primary.length === 0,
      );
    });
  const storages = [...last(table, ""), ...(pivot ? last(pivot, "pivot:") : [])];
  return [...keys, ...storages.filter(({ id }) => !keys.some((key) => key.id === id))];
}

/** A view without a key still gets a repeatable order, from the columns that everyone may read. */
function identifyingColumns({ model }: Table): readonly Column[] {
  if (model.primary.length > 0) return model.primary;
  return flattenMembers(model.members)
    .filter((member) => member.kind === "column")
    .filter(
      ({ surfaces, rules, type }) => surfaces.has("sort") && rules.length === 0 && isSortable(type),
    )
    .map(({ column }) => column);
}

function onlyEntry(item: object, path: string): [string, unknown] | undefined {
  const [entry, ...more] = Object.entries(item);
  if (more.length > 0) {
    throw badArgumentError(
      path,
      "must have one key, since an object's keys have no order. Give a list: [{ a: ASC }, { b: ASC }]",
    );
  }
  if (entry?.[1] === null) {
    throw badArgumentError(`${path}.${entry[0]}`, "must not be null. To drop it, leave it out");
  }
  return entry;
}

function compileItem(
  compilation: Compilation,
  table: Table,
  container: Container,
  item: object,
  path: string,
  fn?: AggregateFunction,
): OrderKey | undefined {
  const [name, rest] = onlyEntry(item, path) ?? [];
  if (name === undefined) return undefined;
  const at = `${path}.${name}`;
  const member = container.fields.get(name);
  if (!member?.surfaces.has("sort")) throw badArgumentError(at, "cannot be sorted by");
  if (member.kind === "column" && member.shape) {
    const key = compileJsonItem(
      compileAttribute(compilation, table, member, "client"),
      member.shape.of,
      rest as object,
      at,
    );
    return key && { ...key, id: `${member.property}.${key.id}` };
  }
  if (isAttribute(member)) {
    const value = fn
      ? compileAggregateValue(compilation, table, { fn, operand: member }, "client")
      : compileAttribute(compilation, table, member, "client");
    return createOrderKey(value, rest as string, storedName(member), member.nullable);
  }
  let key: OrderKey | undefined;
  if (member.kind === "embedded") {
    key = compileItem(compilation, table, member.container, rest as object, at);
  }
  if (member.kind === "relation") {
    key = compileRelated(compilation, table, member, rest as object, at);
  }
  return key && { ...key, id: `${member.property}.${key.id}` };
}

function compileJsonItem(
  document: Sql,
  { fields }: JsonShape,
  item: object,
  path: string,
): OrderKey | undefined {
  const [name, rest] = onlyEntry(item, path) ?? [];
  if (name === undefined) return undefined;
  const field = fields.find((it) => it.name === name && it.surfaces.has("sort"));
  if (!field) throw badArgumentError(`${path}.${name}`, "cannot be sorted by");
  const value = compileJsonKey(document, field.property);
  if (!field.shape) {
    return createOrderKey(castFromJson(value, field.type), rest as string, field.property, true);
  }
  const key = compileJsonItem(value, field.shape.of, rest as object, `${path}.${name}`);
  return key && { ...key, id: `${field.property}.${key.id}` };
}

/** A client key is called `id`, but must not pass for the primary key that ends the ordering. */
function storedName(member: Member): string {
  if (member.kind === "aggregate" && member.fn === "key") return `key:${member.property}`;
  return member.kind === "column" ? member.column.metadata.propertyName : member.property;
}

function compileRelated(
  compilation: Compilation,
  table: Table,
  relation: Relation,
  item: object,
  path: string,
): OrderKey | undefined {
  const keyOf = (target: Table): OrderKey | undefined => {
    if (!relation.isMany) return compileItem(compilation, target, target.model, item, path);
    const [fn, rest] = (onlyEntry(item, path) ?? []) as [AggregateFunction?, unknown?];
    if (fn === "count") {
      return createOrderKey(
        compileAggregateValue(compilation, target, { fn, operand: undefined }, "client"),
        rest as string,
        fn,
        false,
      );
    }
    const key =
      fn && compileItem(compilation, target, target.model, rest as object, `${path}.${fn}`, fn);
    return key && { ...key, id: `${fn}.${key.id}` };
  };
  let key: OrderKey | undefined;
  const value = selectRelated(compilation, table, relation, "client", (target) => {
    key = keyOf(target);
    return { select: key?.value ?? RANDOM.value };
  });
  return key && { ...key, value, nullable: true };
}
