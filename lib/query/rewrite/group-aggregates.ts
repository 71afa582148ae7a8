import { sql } from "../../sql/fragment";
import { usesAnyAlias } from "../../tree/aliases";
import type {
  Comparison,
  Expression,
  JoinedValue,
  Rows,
  ScanJoin,
  SubqueryValue,
} from "../../tree/expression";
import { computed, getConjuncts } from "../../tree/nodes";
import type { Page, Part, Select } from "../../tree/select";
import { containsAggregate, Transformer } from "../../tree/transform";
import { holdsForCount } from "./condition-rewrites";
import { canFindByIndex, findSortIndex, isReachedByIndex } from "./index-use";
import { findNarrowedRows, findPageRows } from "./key-rows";
import { getKeysets } from "./ordered-parts";
import { cannotFail, isAggregation, type RewriteContext } from "./rewrite-context";
import { readsOneRow, toScanJoin } from "./scan-joins";

/**
 * Computes an aggregate for all rows in one grouping, if no index leads to the related rows. A
 * subquery per row would read their whole table each time.
 */
export function groupUnindexed(select: Select, context: RewriteContext): Select {
  const isUnindexed = ({ rows }: SubqueryValue): boolean => !isReachedByIndex(rows, context);
  if (!listAggregations(select).some(isUnindexed) || readsOneRow(select, context)) return select;

  const parts = select.parts.map((part) => {
    const findKeyRows = (related: Rows): Rows | undefined =>
      findNarrowedRows(part.rows, related, select.keys, context);
    return groupInPart(part, new Grouper(context, isUnindexed, findKeyRows));
  });

  const forOutputs = new Grouper(context, isUnindexed, (rows) => findPageRows(select.joins, rows));
  const outputs = forOutputs.transformer.list(select.outputs);
  const joins = [...select.joins, ...forOutputs.joins];

  let { summary } = select;
  if (summary && select.keys) {
    const { rows } = summary;
    const forTotals = new Grouper(context, isUnindexed, () => rows);
    const values = forTotals.transformer.list(summary.values);
    summary = { rows: { ...rows, joins: forTotals.joins }, values };
  }

  const inSubqueries = new Transformer({
    rows: (rows) => groupInPart({ rows, order: [] }, new Grouper(context, isUnindexed)).rows,
  });
  return inSubqueries.select({ ...select, parts, outputs, joins, summary });
}

/**
 * Computes an aggregate in one grouping even with an index, where it is needed for a whole table:
 * in a filter that no limit ends early, and in a sort by a parent's aggregate, which would be
 * computed again for each of the parent's rows.
 */
export function groupWholeTables(select: Select, context: RewriteContext): Select {
  if (select.keys || listAggregations(select).length === 0) return select;
  const groupInFilter = (part: Part, page?: Page): Part => {
    if (!containsAggregate(part.rows.where) || isNarrowed(part.rows, context)) return part;
    const isFaster = ({ rows }: SubqueryValue): boolean =>
      !page || !stopsEarlierPerRow(part, rows, context);
    return groupInPart(part, new Grouper(context, isFaster));
  };

  const parts = select.parts.map((part) => {
    if (isNarrowed(part.rows, context)) return part;
    const { alias } = part.rows.sources[0]!;
    const grouped = groupInPart(part, new Grouper(context, (node) => !usesAnyAlias(node, [alias])));
    return groupInFilter(grouped, select.page);
  });

  const summary = select.summary && {
    ...select.summary,
    values: select.summary.values.map((total) => {
      if (!isAggregation(total)) return total;
      return { ...total, rows: groupInFilter({ rows: total.rows, order: [] }).rows };
    }),
  };
  return { ...select, parts, summary };
}

/** Replaces the aggregates of one query with values of joins, and collects those joins. */
class Grouper {
  readonly joins: ScanJoin[] = [];
  readonly transformer: Transformer;

  /** The joined value of each count, which is NULL where the count is 0. */
  private readonly counts = new Map<Expression, JoinedValue>();

  constructor(
    private readonly context: RewriteContext,
    private readonly shouldGroup: (node: SubqueryValue) => boolean,
    private readonly findKeyRows?: (related: Rows) => Rows | undefined,
  ) {
    this.transformer = new Transformer({
      isShallow: true,
      expression: (node): Expression => this.change(node),
    });
  }

  private change(node: Expression): Expression {
    if (node.kind === "comparison") return this.compareWithoutZero(node);
    if (!isAggregation(node) || !this.shouldGroup(node)) return node;

    const { rows, value } = node;
    // A grouping also reads the rows of other parents, and one of those must not fail the statement.
    if (value.operand && !cannotFail(value.operand.value)) return node;
    const alias = this.context.createAlias();
    const keyRows = this.findKeyRows?.(rows);
    const scan = toScanJoin({ alias, rows, order: [] }, [value], keyRows, this.context);
    if (!scan) return node;
    this.joins.push(scan);

    const joined: JoinedValue = { kind: "joined", alias, value };
    if (value.fn !== "count") return joined;
    const count = computed([joined], (operand) => sql`coalesce(${operand}, 0)`);
    this.counts.set(count, joined);
    return count;
  }

  /** If 0 does not match, the database can filter the groups before it joins them. */
  private compareWithoutZero(node: Comparison): Comparison {
    const joined = this.counts.get(node.value);
    if (!joined) return node;
    const { operator } = node;
    const matchesZero = node.operand?.decide((operand) => holdsForCount(operator, operand, 0));
    return matchesZero === false ? { ...node, value: joined } : node;
  }
}

function listAggregations(select: Select): SubqueryValue[] {
  const found: SubqueryValue[] = [];
  const collector = new Transformer({
    expression(node): Expression {
      if (isAggregation(node)) found.push(node);
      return node;
    },
  });
  collector.select(select);
  return found;
}

function groupInPart(part: Part, grouper: Grouper): Part {
  const where = grouper.transformer.condition(part.rows.where);
  const order = grouper.transformer.order(part.order);
  if (grouper.joins.length === 0) return part;
  return { rows: { ...part.rows, where, joins: [...part.rows.joins, ...grouper.joins] }, order };
}

/** Whether other conditions probably leave only a part of the table. */
function isNarrowed(rows: Rows, context: RewriteContext): boolean {
  if (rows.sources.some((source) => source.kind !== "table")) return true;
  return getConjuncts(rows.where).some((condition) => {
    if (containsAggregate(condition)) return false;
    if (condition.kind === "or") return canFindByIndex(rows, condition, context);
    return ["comparison", "exists", "computed"].includes(condition.kind);
  });
}

/**
 * With an index for the order, a subquery per row runs only until the page is full. A grouping
 * stops early too if its key is the column that the rows are sorted by.
 */
function stopsEarlierPerRow(
  { rows, order }: Part,
  related: Rows,
  context: RewriteContext,
): boolean {
  const value = order[0]?.value;
  if (value?.kind !== "column" || !findSortIndex(rows, value, context)) return false;
  if (related.sources.length > 1 || getKeysets(rows).length > 0) return true;
  return !getConjuncts(related.where).some(
    (link) => link.kind === "link" && link.key.kind === "column" && link.key.text === value.text,
  );
}
