import type { Slot } from "../../sql/recording";
import type { Condition, Rows, Value } from "../../tree/expression";
import { ALWAYS, COUNT_ROWS, negate, whereAll, whereExists } from "../../tree/nodes";
import type { CompilerSettings } from "../compilation";
import { compileComparison, getFilterEntries } from "./comparison";
import { type Comparable, createFilterError, descend, type Position } from "./operand";

/** The items that a quantifier ranges over: a row's related rows, or the objects in a JSON list. */
export interface FilterCollection<Item> {
  /** Compiles the items that meet a condition. */
  compileRows(where: (item: Item) => Condition): Rows;
  /** Compiles a filter on one item. */
  compileFilter(item: Item, where: Slot, position: Position): Condition;
  /** Compiles `can: "view"` for one item. */
  compileCanView(item: Item): Condition;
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
  settings: CompilerSettings,
  collection: FilterCollection<Item>,
  condition: Slot,
  position: Position,
): Condition {
  const quantifiers = parseQuantifiers(condition, position);
  const compileItemFilter = (key: "where" | "every", item: Item): Condition =>
    collection.compileFilter(item, quantifiers.get(key)!, descend(position, key));
  const compileMatch = (item: Item): Condition => {
    const conditions: Condition[] = [];
    if (quantifiers.has("where")) conditions.push(compileItemFilter("where", item));
    if (quantifiers.has("can")) conditions.push(collection.compileCanView(item));
    return whereAll(conditions);
  };

  let countCondition = ALWAYS;
  if (quantifiers.has("count")) {
    const rows = collection.compileRows(compileMatch);
    const count: Value = { kind: "subquery", rows, value: COUNT_ROWS };
    const operators = quantifiers.get("count")!;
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
  // omitted variables always holds, and is treated as absent.
  const filtersItems = quantifiers.has("where") || quantifiers.has("can");
  const impliesExists = filtersItems && countCondition === ALWAYS;
  if (quantifiers.has("exists") || impliesExists) {
    const hasMatch = whereExists(collection.compileRows(compileMatch));
    const mustBeAbsent = quantifiers.get("exists")?.pin() === false;
    conditions.push(mustBeAbsent ? negate(hasMatch) : hasMatch);
  }

  if (quantifiers.has("every")) {
    const failingItems = collection.compileRows((item) => negate(compileItemFilter("every", item)));
    conditions.push(negate(whereExists(failingItems)));
  }
  return whereAll(conditions);
}

/** Validates a filter on a collection, and returns its entries by key. */
function parseQuantifiers(condition: Slot, position: Position): Map<string, Slot> {
  const quantifiers = getFilterEntries(position, condition, "a relation filter");
  for (const key of quantifiers.keys()) {
    if (QUANTIFIERS.includes(key)) continue;
    throw createFilterError(
      descend(position, key),
      `is not a key of a relation filter. Write { where: { ${key}: ... } }`,
    );
  }
  const isClient = position.origin.filterSource === "client";
  if (isClient && quantifiers.get("where")?.decide((where) => where === null)) {
    quantifiers.delete("where");
  }
  if (quantifiers.get("can")?.decide((ability) => ability !== "view")) {
    throw createFilterError(descend(position, "can"), `must be "view"`);
  }
  if (quantifiers.get("exists")?.decide((flag) => typeof flag !== "boolean")) {
    throw createFilterError(
      descend(position, "exists"),
      "must be true or false. To drop the condition, leave it out",
    );
  }
  return quantifiers;
}
