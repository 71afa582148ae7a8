import type {
  Computed,
  Condition,
  Expression,
  Join,
  Rows,
  RowSource,
  SortKey,
  Value,
} from "./expression";
import { maskValue, negate, whereAll, whereAny } from "./nodes";
import type { Part, Select, Summary } from "./select";
import { updateItems, update } from "./update";

/** The expressions whose children belong to another query. */
const QUERY_KINDS: readonly Expression["kind"][] = ["subquery", "exists", "first", "joined"];

/** What a `Transformer` does to the nodes of a tree. */
export interface Changes {
  /** Gets each expression but a column or a constant, after its children have been changed. */
  expression?(expression: Expression): Expression;
  /** Gets each set of rows after its parts have been changed. */
  rows?(rows: Rows): Rows;
  /** Whether the insides of subqueries and joins stay as they are. */
  readonly isShallow?: boolean;
}

/**
 * Applies changes to a tree from the leaves up, and copies only what changes. A node that is shared
 * is changed once, and stays shared. A change must turn a condition into a condition, and a value
 * into a value.
 */
export class Transformer {
  private readonly results = new Map<Expression, Expression>();

  constructor(private readonly changes: Changes) {}

  /** Makes the transformer replace an expression wherever it meets it. */
  replace(expression: Expression, replacement: Expression): void {
    this.results.set(expression, replacement);
  }

  expression(original: Expression): Expression {
    if (original.kind === "column" || original.kind === "constant") return original;
    let result = this.results.get(original);
    if (result) return result;

    const isKept = this.changes.isShallow && QUERY_KINDS.includes(original.kind);
    result = isKept ? original : this.changeChildren(original);
    result = this.changes.expression?.(result) ?? result;
    this.results.set(original, result);
    return result;
  }

  value(value: Value): Value {
    return this.expression(value) as Value;
  }

  condition(condition: Condition): Condition {
    return this.expression(condition) as Condition;
  }

  list<T extends Expression>(expressions: readonly T[]): readonly T[] {
    return updateItems(expressions, (expression) => this.expression(expression) as T);
  }

  order(keys: readonly SortKey[]): readonly SortKey[] {
    return updateItems(keys, (key) => update(key, { value: this.value(key.value) }));
  }

  rows(original: Rows): Rows {
    const rows = update(original, {
      sources: updateItems(original.sources, (source) => this.source(source)),
      joins: this.joins(original.joins),
      where: this.condition(original.where),
    });
    return this.changes.rows?.(rows) ?? rows;
  }

  part(part: Part): Part {
    return update(part, { rows: this.rows(part.rows), order: this.order(part.order) });
  }

  select(select: Select): Select {
    return update(select, {
      parts: updateItems(select.parts, (part) => this.part(part)),
      summary: select.summary && this.summary(select.summary),
      joins: this.joins(select.joins),
      outputs: this.list(select.outputs),
    });
  }

  private summary(summary: Summary): Summary {
    return update(summary, { rows: this.rows(summary.rows), values: this.list(summary.values) });
  }

  private source(source: RowSource): RowSource {
    if (source.kind !== "computed") return source;
    return update(source, { item: this.expression(source.item) as Computed });
  }

  private joins(joins: readonly Join[]): readonly Join[] {
    return updateItems(joins, (join): Join => {
      const parts = { rows: this.rows(join.rows), order: this.order(join.order) };
      if (join.kind === "row") return update(join, parts);
      return update(join, { ...parts, links: this.list(join.links) });
    });
  }

  private changeChildren(node: Expression): Expression {
    switch (node.kind) {
      case "column":
      case "select":
      case "constant":
        return node;
      case "masked": {
        const changed = update(node, {
          value: this.value(node.value),
          condition: this.condition(node.condition),
        });
        return changed === node ? node : maskValue(changed.value, changed.condition);
      }
      case "aggregate":
        if (!node.operand) return node;
        return update(node, {
          operand: update(node.operand, { value: this.value(node.operand.value) }),
        });
      case "subquery":
        return update(node, { rows: this.rows(node.rows), value: this.value(node.value) });
      case "joined":
        return update(node, { value: this.expression(node.value) });
      case "computed":
        return update(node, { operands: this.list(node.operands) });
      case "and":
      case "or": {
        const operands = this.list(node.operands);
        if (operands === node.operands) return node;
        return node.kind === "and" ? whereAll(operands) : whereAny(operands);
      }
      case "not": {
        const operand = this.condition(node.operand);
        return operand === node.operand ? node : negate(operand);
      }
      case "hint":
        return update(node, { operand: this.condition(node.operand) });
      case "comparison":
      case "null":
        return update(node, { value: this.value(node.value) });
      case "link":
        return update(node, { key: this.value(node.key) });
      case "keyset":
        return update(node, { keys: this.order(node.keys) });
      case "first":
        return update(node, { rows: this.rows(node.rows) });
      case "exists":
        return update(node, {
          rows: this.rows(node.rows),
          order: node.order && this.order(node.order),
        });
    }
  }
}

/** Returns every set of rows in a statement, at any depth. */
export function listRows(select: Select): Rows[] {
  const found: Rows[] = [];
  const collector = new Transformer({
    rows(rows): Rows {
      found.push(rows);
      return rows;
    },
  });
  collector.select(select);
  return found;
}

/** Returns the nodes of an expression, without its columns and constants. */
export function listNodes(expression: Expression, { isShallow = false } = {}): Expression[] {
  const found: Expression[] = [];
  const collector = new Transformer({
    isShallow,
    expression(node): Expression {
      found.push(node);
      return node;
    },
  });
  collector.expression(expression);
  return found;
}

/** Whether an expression has a subquery that aggregates, outside of other subqueries. */
export function containsAggregate(expression: Expression): boolean {
  const nodes = listNodes(expression, { isShallow: true });
  return nodes.some((node) => node.kind === "subquery" && node.value.kind === "aggregate");
}

/** Returns the part with one expression replaced by another, wherever it stands. */
export function replaceInPart(part: Part, expression: Expression, replacement: Expression): Part {
  const transformer = new Transformer({});
  transformer.replace(expression, replacement);
  return transformer.part(part);
}
