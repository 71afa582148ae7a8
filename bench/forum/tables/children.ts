import type { Expression, Selection } from "./table";

/** The rows of a to-many relation, which have the alias `c`. */
export interface Children {
  readonly from: string;
  /** Their column that holds the parent's id. */
  readonly key: string;
  readonly where?: string;
  /** The cast that gives the parent's id the type of `key`. */
  readonly cast?: string;
}

const COUNT = "count(*)";

/** Writes the condition that some child of `r` meets `condition`. */
export function writeExists({ from, key, where = "true", cast = "" }: Children, condition = "true"): string {
  return `EXISTS (SELECT FROM ${from} WHERE ${key} = r.id${cast} AND ${where} AND ${condition})`;
}

/** Writes a query for the ids of the parents that have a child that meets `condition`. */
export function writeParentIds({ from, key, where = "true" }: Children, condition: string): string {
  return `SELECT ${key}::int FROM ${from} WHERE ${where} AND ${condition}`;
}

/** Writes the forms of the condition that `r` has more than `minimum` children. */
export function writeCountAbove(children: Children, minimum: number): string[] {
  return [
    `r.id IN (${writeParentIds(children, "true")} GROUP BY ${children.key} HAVING count(*) > ${minimum})`,
    `${writeCorrelated(children, COUNT, "r.id")} > ${minimum}`,
  ];
}

/** Writes the forms of an aggregate of each row's children: grouped once, and correlated. */
export function writeAggregate(children: Children, aggregate = COUNT): Expression[] {
  return [writeGrouped(children, aggregate, "r.id", "true"), { value: writeCorrelated(children, aggregate, "r.id") }];
}

/** Writes the forms of an aggregate for a page. The grouped one reads only the children of that page. */
export function writePageAggregate(children: Children, aggregate = COUNT, parent = "r.id"): Expression[] {
  const isOnPage = `${children.key} IN (SELECT ${parent}${children.cast ?? ""} FROM r)`;
  return [{ value: writeCorrelated(children, aggregate, parent) }, writeGrouped(children, aggregate, parent, isOnPage)];
}

/** Creates the selection of a `@Count` or `@Max` field. */
export function selectAggregate(field: string, children: Children, aggregate = COUNT): Selection {
  const forms = writePageAggregate(children, aggregate);
  return { fields: field, forms: forms.map(({ value, join }) => ({ value: `${value} AS "${field}"`, join })) };
}

function writeCorrelated(
  { from, key, where = "true", cast = "" }: Children,
  aggregate: string,
  parent: string,
): string {
  return `(SELECT ${aggregate} FROM ${from} WHERE ${key} = ${parent}${cast} AND ${where})`;
}

function writeGrouped(children: Children, aggregate: string, parent: string, condition: string): Expression {
  const { from, key, where = "true", cast = "" } = children;
  const groups = `SELECT ${key} AS key, ${aggregate} AS value FROM ${from} WHERE ${where} AND ${condition} GROUP BY 1`;
  return {
    value: aggregate === COUNT ? "coalesce(g.value, 0)" : "g.value",
    join: `LEFT JOIN (${groups}) g ON g.key = ${parent}${cast}`,
  };
}
