import { and, EMPTY, not, type Sql, sql, TRUE, trusted } from "../../sql/fragment";
import type { FilterSettings } from "../operators/operator";
import { compileComparison, getFilterEntries } from "./comparison";
import { type Comparable, createFilterError, descend, type Position } from "./operand";

/** The items that a quantifier ranges over: a row's related rows, or the objects in a JSON list. */
export interface FilterCollection<Item> {
  /** Compiles `(SELECT <select> FROM <the items> WHERE <where>)`. */
  select(select: Sql, where: (item: Item) => Sql): Sql;
  /** Compiles a filter on one item. */
  compileFilter(item: Item, where: unknown, position: Position): Sql;
  /** Compiles `can: "view"` for one item. */
  compileCanView(item: Item): Sql;
}

const QUANTIFIERS = ["where", "every", "exists", "count", "can"];

/** Describes the number of items, which `count` compares. */
const COUNT: Comparable = {
  type: { kind: "int" },
  column: undefined,
  isId: false,
  node: undefined,
};

/** Compiles a filter on a collection: `where`, `every`, `exists`, `count` and `can`. */
export function compileQuantifiers<Item>(
  settings: FilterSettings,
  collection: FilterCollection<Item>,
  condition: unknown,
  position: Position,
): Sql {
  const quantifiers = parseQuantifiers(condition, position);
  const compileItemFilter = (key: "where" | "every", item: Item): Sql =>
    collection.compileFilter(item, quantifiers.get(key), descend(position, key));
  const compileMatch = (item: Item): Sql => {
    const conditions: Sql[] = [];
    if (quantifiers.has("where")) conditions.push(compileItemFilter("where", item));
    if (quantifiers.has("can")) conditions.push(collection.compileCanView(item));
    return and(conditions);
  };

  let countCondition = TRUE;
  if (quantifiers.has("count")) {
    const count = collection.select(trusted("count(*)"), compileMatch);
    const operators = quantifiers.get("count");
    countCondition = compileComparison(
      settings,
      count,
      COUNT,
      operators,
      descend(position, "count"),
    );
  }
  const conditions = [countCondition];

  // Without a count, `where` and `can` require a matching item. A count whose operators were all
  // omitted variables compiles to TRUE, and is treated as absent.
  const filtersItems = quantifiers.has("where") || quantifiers.has("can");
  const impliesExists = filtersItems && countCondition === TRUE;
  if (quantifiers.has("exists") || impliesExists) {
    const matchingItems = collection.select(EMPTY, compileMatch);
    if (quantifiers.get("exists") === false) conditions.push(sql`NOT EXISTS ${matchingItems}`);
    else conditions.push(sql`EXISTS ${matchingItems}`);
  }

  if (quantifiers.has("every")) {
    const failingItems = collection.select(EMPTY, (item) => not(compileItemFilter("every", item)));
    conditions.push(sql`NOT EXISTS ${failingItems}`);
  }
  return and(conditions);
}

/** Validates a filter on a collection, and returns its entries by key. */
function parseQuantifiers(condition: unknown, position: Position): Map<string, unknown> {
  const quantifiers = new Map(getFilterEntries(position, condition, "a relation filter"));
  for (const key of quantifiers.keys()) {
    if (QUANTIFIERS.includes(key)) continue;
    throw createFilterError(
      descend(position, key),
      `is not a key of a relation filter. Write { where: { ${key}: ... } }`,
    );
  }
  if (position.origin.filterSource === "client" && quantifiers.get("where") === null) {
    quantifiers.delete("where");
  }
  if (quantifiers.has("can") && quantifiers.get("can") !== "view") {
    throw createFilterError(descend(position, "can"), `must be "view"`);
  }
  if (quantifiers.has("exists") && typeof quantifiers.get("exists") !== "boolean") {
    throw createFilterError(
      descend(position, "exists"),
      "must be true or false. To drop the condition, leave it out",
    );
  }
  return quantifiers;
}
