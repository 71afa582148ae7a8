import type { Comparison, Statement } from "../shape";
import { reverseKey, writeOrder } from "../sql/ordering";
import { listConditions, listRowForms, type RowChoice, type RowForm, writeArguments, writeField } from "../sql/rows";
import { describeRelations, type Relation } from "../tables/relations";
import { getPart } from "../tables/table";
import { describeTable } from "../tables/tables";
import { ADMIN, type Viewer } from "../viewers";

const PARENTS = 20;
const CHILDREN = 3;

/** How a relation field pages. `none` asks a connection for its total alone. */
export type RelationPaging = "limit" | "second page" | "first" | "last" | "none";

/** A query of a to-many field, under a list of parents. */
export interface RelationField extends RowChoice {
  readonly relation: string;
  readonly viewer?: Viewer;
  /** Whether the parents have many children or few. */
  readonly parents?: keyof Relation["starts"];
  readonly paging?: RelationPaging;
  readonly total?: boolean;
}

/** Writes a relation field in GraphQL and in SQL. */
export function prepareRelationField(field: RelationField): Comparison {
  const { viewer = ADMIN, paging = "limit", parents = "large" } = field;
  const relation = getPart(describeRelations(viewer), field.relation);
  const parent = describeTable(relation.parent, viewer);
  const child = describeTable(relation.child, viewer);
  const start = relation.starts[parents];
  const withParents = `WITH p AS (
    SELECT r.id FROM ${parent.name} r WHERE ${parent.visibility} AND r.id > ${start} ORDER BY r.id LIMIT ${PARENTS})`;

  const statements: Statement[] = [];
  if (paging !== "none") {
    const forms = listRowForms(child, field).flatMap((rows) => writeChildren(relation, rows, paging));
    statements.push({ forms: forms.map((form) => `${withParents} ${form}`) });
  }
  if (field.total) {
    const forms = listConditions(child, field).flatMap((where) => writeTotals(relation, where));
    statements.push({ forms: forms.map((form) => `${withParents} ${form}`) });
  }

  const children = writeChildField(relation.field, writeArguments(child, field), paging, field.total);
  const parentArguments = [`where: {id: {greaterThan: ${start}}}`, `limit: ${PARENTS}`];
  return { viewer, query: `{ ${writeField(`${parent.name}s`, parentArguments, children)} }`, statements };
}

function writeChildField(name: string, args: string[], paging: RelationPaging, hasTotal = false): string {
  if (paging === "limit") return writeField(name, [...args, `limit: ${CHILDREN}`], "id");
  if (paging === "second page") {
    const total = hasTotal ? "paginatorInfo { total }" : "";
    return writeField(`${name}Page`, [...args, `first: ${CHILDREN}`, "page: 2"], `data { id } ${total}`);
  }
  const total = hasTotal ? "total: totalCount" : "";
  if (paging === "none") return writeField(`${name}Feed`, args, total);
  return writeField(`${name}Feed`, [...args, `${paging}: ${CHILDREN}`], `nodes { id } ${total}`);
}

/** Writes the forms of a page of children for each parent in `p`: one scan each, or one window over all. */
function writeChildren(relation: Relation, rows: RowForm, paging: RelationPaging): string[] {
  const { from, key, where = "true", cast = "", sortedLinks } = relation;
  const isBackward = paging === "last";
  const order = writeOrder(isBackward ? rows.keys.map(reverseKey) : rows.keys);
  const offset = paging === "second page" ? CHILDREN : 0;
  const place = isBackward ? "x.place DESC" : "x.place";
  const condition = `${where} AND ${rows.where}`;

  function writeLateral(source: string, sourceOrder: string): string {
    const page = `SELECT r.id FROM ${source} ORDER BY ${sourceOrder} OFFSET ${offset} LIMIT ${CHILDREN}`;
    return `SELECT x.id FROM p, LATERAL (SELECT id, row_number() OVER () AS place FROM (${page}) page) x
      ORDER BY p.id, ${place}`;
  }
  function writeWindow(isChild: string): string {
    return `SELECT x.id FROM (
        SELECT r.id, ${key} AS parent, row_number() OVER (PARTITION BY ${key} ORDER BY ${order}) AS place
        FROM ${from} ${rows.joins} WHERE ${isChild} AND ${condition}) x
      WHERE x.place > ${offset} AND x.place <= ${offset + CHILDREN} ORDER BY x.parent::int, ${place}`;
  }

  const forms = [
    writeLateral(`${from} ${rows.joins} WHERE ${key} = p.id${cast} AND ${condition}`, order),
    ...listParentTests(relation).map(writeWindow),
  ];
  if (sortedLinks && order === "r.id ASC") forms.push(writeLateral(`${sortedLinks} WHERE ${condition}`, "j.id"));
  return forms;
}

/** Writes the forms of the number of children of each parent in `p`. */
function writeTotals(relation: Relation, childCondition: string): string[] {
  const { from, key, where = "true", cast = "" } = relation;
  const source = `FROM ${from} WHERE ${where} AND ${childCondition}`;
  const writeGrouped = (isChild: string) => `SELECT coalesce(x.total, 0) AS total FROM p
    LEFT JOIN (SELECT ${key} AS parent, count(*) AS total ${source} AND ${isChild} GROUP BY 1) x ON x.parent = p.id${cast}
    ORDER BY p.id`;
  return [
    `SELECT (SELECT count(*) ${source} AND ${key} = p.id${cast}) AS total FROM p ORDER BY p.id`,
    ...listParentTests(relation).map(writeGrouped),
  ];
}

function listParentTests({ key, cast = "" }: Relation): string[] {
  const ids = `SELECT id${cast} FROM p`;
  return [`${key} IN (${ids})`, `${key} = ANY (ARRAY(${ids}))`];
}
