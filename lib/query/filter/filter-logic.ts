import { and, EMPTY, not, or, type Sql, sql, TRUE, trusted } from "../../sql/fragment";
import type { FilterSettings } from "../operators/operator";
import { compileComparison, getFilterEntries } from "./comparison";
import { type Comparable, createFilterError, descend, type Position } from "./operand";

/** What a filter is about: rows of a table, or objects in a JSON column. */
export interface Keyed {
  /** Compiles the condition under one key that is not a combinator. */
  condition(key: string, condition: unknown, position: Position): Sql;
  /** Compiles what stands in a filter's place, if it is one of the subject's own forms. */
  special?(where: unknown, position: Position): Sql | undefined;
  /** Replaces `not`, for a subject whose conditions are NULL only where they are unknown. */
  negate?(condition: Sql): Sql;
}

/** `getAll`, `anyOf`, `not` and keys side by side. The result may be NULL where it means false. */
export function compileLogic(
  settings: FilterSettings,
  subject: Keyed,
  where: unknown,
  position: Position,
): Sql {
  const compile = (filter: unknown, at: Position): Sql =>
    compileLogic(settings, subject, filter, at);
  const each = (filters: unknown, at: Position): Sql[] => {
    if (!Array.isArray(filters)) throw createFilterError(at, "must be a list of filters");
    return Array.from(filters, (filter, index) => compile(filter, descend(at, index)));
  };
  const entry = ([key, value]: [string, unknown]): Sql => {
    const at = descend(position, key);
    if (key === "allOf") return and(each(value, at));
    if (key === "anyOf") return or(each(value, at));
    if (key === "not") {
      return subject.negate ? subject.negate(compile(value, at)) : not(compile(value, at));
    }
    if (key !== "field" || settings.style !== "field") return subject.condition(key, value, at);
    return and(
      getFilterEntries(at, value, "a filter").map(([name, it]) =>
        subject.condition(name, it, descend(at, name)),
      ),
    );
  };
  return (
    subject.special?.(where, position) ??
    and(getFilterEntries(position, where, "a filter").map(entry))
  );
}

/** Some items that belong to a row: its related rows, or the objects in one of its JSON lists. */
export interface Items<Item> {
  /** `(SELECT <select> FROM <the items> WHERE <where>)` */
  select(select: Sql, where: (item: Item) => Sql): Sql;
  filter(item: Item, where: unknown, position: Position): Sql;
  /** For `can: "view"`. */
  viewable(item: Item): Sql;
}

const COUNT: Comparable = {
  type: { kind: "int" },
  column: undefined,
  isId: false,
  node: undefined,
};
const QUANTIFIERS = ["where", "every", "exists", "count", "can"];

/** `where`, `every`, `exists` and `count`. */
export function compileQuantifiers<Item>(
  settings: FilterSettings,
  items: Items<Item>,
  condition: unknown,
  at: Position,
): Sql {
  const parts = new Map(getFilterEntries(at, condition, "a relation filter"));
  for (const key of parts.keys()) {
    if (QUANTIFIERS.includes(key)) continue;
    throw createFilterError(
      descend(at, key),
      `is not a key of a relation filter. Write { where: { ${key}: ... } }`,
    );
  }
  if (at.origin.filterSource === "client" && parts.get("where") === null) parts.delete("where");
  if (parts.has("can") && parts.get("can") !== "view") {
    throw createFilterError(descend(at, "can"), `must be "view"`);
  }
  if (parts.has("exists") && typeof parts.get("exists") !== "boolean") {
    throw createFilterError(
      descend(at, "exists"),
      "must be true or false. To drop the condition, leave it out",
    );
  }

  const nested = (key: string, item: Item): Sql =>
    items.filter(item, parts.get(key), descend(at, key));
  const matches = (item: Item): Sql =>
    and([
      parts.has("where") ? nested("where", item) : TRUE,
      parts.has("can") ? items.viewable(item) : TRUE,
    ]);
  const count = parts.has("count")
    ? compileComparison(
        settings,
        items.select(trusted("count(*)"), matches),
        COUNT,
        parts.get("count"),
        descend(at, "count"),
      )
    : TRUE;
  const conditions = [count];
  // A count whose operators were all omitted variables is no count, and `where` is then on its own.
  if (parts.has("exists") || (count === TRUE && (parts.has("where") || parts.has("can")))) {
    const some = items.select(EMPTY, matches);
    conditions.push(parts.get("exists") === false ? sql`NOT EXISTS ${some}` : sql`EXISTS ${some}`);
  }
  if (parts.has("every")) {
    conditions.push(sql`NOT EXISTS ${items.select(EMPTY, (item) => not(nested("every", item)))}`);
  }
  return and(conditions);
}
