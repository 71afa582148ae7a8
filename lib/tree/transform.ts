import { join } from "../sql/fragment";
import type {
  Computed,
  Condition,
  Expression,
  Join,
  Link,
  Rows,
  RowSource,
  SortKey,
  Value,
} from "./expression";
import { allOf, anyOf, maskValue, negate } from "./nodes";
import type { Part, Select } from "./select";

/** The expressions whose children belong to another query. */
const QUERY_KINDS: readonly Expression["kind"][] = ["subquery", "exists", "joined"];

/** What a `Transformer` does to the nodes of a tree. */
export interface Changes {
  /** Gets each expression after its children have been changed. */
  expression?(expression: Expression): Expression;
  /** Gets each set of rows after its parts have been changed. */
  rows?(rows: Rows): Rows;
  /** Whether the insides of subqueries and joins stay as they are. */
  readonly isShallow?: boolean;
}

/**
 * Copies a tree from the leaves up, and applies changes on the way. A node that is shared is
 * changed once, and stays shared. A change must turn a condition into a condition, and a value into
 * a value.
 */
export class Transformer {
  private readonly results = new Map<Expression, Expression>();

  constructor(private readonly changes: Changes) {}

  /** Makes the transformer replace an expression wherever it meets it. */
  replace(expression: Expression, replacement: Expression): void {
    this.results.set(expression, replacement);
  }

  expression(original: Expression): Expression {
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

  rows(original: Rows): Rows {
    const rows: Rows = {
      sources: original.sources.map((source) => this.source(source)),
      joins: original.joins.map((join) => this.join(join)),
      where: this.condition(original.where),
    };
    return this.changes.rows?.(rows) ?? rows;
  }

  order(keys: readonly SortKey[]): SortKey[] {
    return keys.map((key) => ({ ...key, value: this.value(key.value) }));
  }

  part(part: Part): Part {
    return { ...part, rows: this.rows(part.rows), order: this.order(part.order) };
  }

  select(select: Select): Select {
    const { summary } = select;
    return {
      ...select,
      parts: select.parts.map((part) => this.part(part)),
      summary: summary && { rows: this.rows(summary.rows), values: this.list(summary.values) },
      joins: select.joins.map((join) => this.join(join)),
      outputs: this.list(select.outputs),
    };
  }

  list(expressions: readonly Expression[]): Expression[] {
    return expressions.map((expression) => this.expression(expression));
  }

  private source(source: RowSource): RowSource {
    if (source.kind !== "computed") return source;
    return { ...source, item: this.expression(source.item) as Computed };
  }

  private join(join: Join): Join {
    const parts = { rows: this.rows(join.rows), order: this.order(join.order) };
    if (join.kind === "row") return { ...join, ...parts };
    return { ...join, ...parts, links: this.list(join.links) as Link[] };
  }

  private changeChildren(node: Expression): Expression {
    switch (node.kind) {
      case "column":
      case "select":
      case "constant":
        return node;
      case "masked":
        return maskValue(this.value(node.value), this.condition(node.condition));
      case "aggregate":
        if (!node.operand) return node;
        return { ...node, operand: { ...node.operand, value: this.value(node.operand.value) } };
      case "subquery":
        return { ...node, rows: this.rows(node.rows), value: this.value(node.value) };
      case "joined":
        return { ...node, value: this.expression(node.value) };
      case "computed":
        return { ...node, operands: this.list(node.operands) };
      case "and":
        return allOf(this.list(node.operands) as Condition[]);
      case "or":
        return anyOf(this.list(node.operands) as Condition[]);
      case "not":
        return negate(this.condition(node.operand));
      case "hint":
        return { ...node, operand: this.condition(node.operand) };
      case "comparison":
      case "null":
        return { ...node, value: this.value(node.value) };
      case "link":
        return { ...node, key: this.value(node.key) };
      case "keyset":
        return { ...node, keys: this.order(node.keys) };
      case "exists":
        return { ...node, rows: this.rows(node.rows), order: node.order && this.order(node.order) };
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

/** Whether an expression has a subquery that aggregates, outside of other subqueries. */
export function containsAggregate(expression: Expression): boolean {
  let isFound = false;
  const finder = new Transformer({
    isShallow: true,
    expression(node): Expression {
      if (node.kind === "subquery" && node.value.kind === "aggregate") isFound = true;
      return node;
    },
  });
  finder.expression(expression);
  return isFound;
}

/** Returns the part with one expression replaced by another, wherever it stands. */
export function replaceInPart(part: Part, expression: Expression, replacement: Expression): Part {
  const transformer = new Transformer({});
  transformer.replace(expression, replacement);
  return transformer.part(part);
}
