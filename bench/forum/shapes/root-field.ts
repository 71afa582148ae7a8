import { escapeLiteral } from "pg";
import type { Comparison, Lookups, Row, Statement } from "../shape";
import { type Position, reverseKey, writeValue } from "../sql/ordering";
import { type Page, writePage, writeSelectedPage } from "../sql/page";
import { listConditions, listRowForms, type RowChoice, type RowForm, writeArguments, writeField } from "../sql/rows";
import { getPart, type Selection, type Table } from "../tables/table";
import { describeTable, type TableName } from "../tables/tables";
import { ADMIN, type Viewer } from "../viewers";

const PAGE_SIZE = 25;

/** Where a connection's cursor points: at the end of the first page, at a row far inside, or at a null key. */
type CursorPlace = "second page" | "deep" | "among nulls";

/** How a root field pages. `looksBehind` also asks whether there are rows on the other side of the cursor. */
export type Paging =
  | { readonly kind: "list" }
  | { readonly kind: "page"; readonly page: number; readonly total?: boolean }
  | {
      readonly kind: "first" | "last";
      readonly cursor?: CursorPlace;
      readonly looksBehind?: boolean;
      readonly total?: boolean;
    };

/** A query of one root field. */
export interface RootField extends RowChoice {
  readonly table: TableName;
  readonly viewer?: Viewer;
  readonly paging?: Paging;
  readonly selection?: string;
}

/** A root field with its names resolved. */
interface Request {
  readonly choice: RowChoice;
  readonly table: Table;
  readonly viewer: Viewer;
  readonly selection?: Selection;
  readonly fields: string;
}

/** Writes a list, a numbered page or a connection in GraphQL and in SQL. */
export async function prepareRootField(field: RootField, lookups: Lookups): Promise<Comparison> {
  const { viewer = ADMIN, paging = { kind: "list" } } = field;
  const table = describeTable(field.table, viewer);
  const selection = field.selection ? getPart(table.selections, field.selection) : undefined;
  const request = { choice: field, table, viewer, selection, fields: `id ${selection?.fields ?? ""}` };
  const earlierViewers = field.table === "ticket" ? listSmallTenants(viewer) : [];

  if (paging.kind === "list") return { ...prepareList(request), earlierViewers };
  if (paging.kind === "page") return { ...prepareNumberedPage(request, paging), earlierViewers };
  return { ...(await prepareConnection(request, paging, lookups)), earlierViewers };
}

/** PostgreSQL considers a generic plan for a prepared statement after five runs. */
function listSmallTenants(viewer: Viewer): Viewer[] {
  return [2, 3, 4, 5, 6].map((tenantId) => ({ ...viewer, tenantId }));
}

function prepareList(request: Request): Comparison {
  const { table, choice, viewer, fields } = request;
  const args = [...writeArguments(table, choice), `limit: ${PAGE_SIZE}`];
  const forms = writeForms(request, listRowForms(table, choice), { limit: PAGE_SIZE });
  return { viewer, query: `{ ${writeField(`${table.name}s`, args, fields)} }`, statements: [{ forms }] };
}

function prepareNumberedPage(request: Request, { page, total }: Paging & { kind: "page" }): Comparison {
  const { table, choice, viewer } = request;
  const args = [...writeArguments(table, choice), `first: ${PAGE_SIZE}`, `page: ${page}`];
  const cut = { limit: PAGE_SIZE, offset: (page - 1) * PAGE_SIZE };
  const statements: Statement[] = [{ forms: writeForms(request, listRowForms(table, choice), cut) }];
  const fields = [`data { ${request.fields} }`];
  if (total) {
    fields.push("paginatorInfo { total }");
    statements.push(writeTotal(request));
  }
  return { viewer, query: `{ ${writeField(`${table.name}Page`, args, fields.join(" "))} }`, statements };
}

async function prepareConnection(
  request: Request,
  paging: Paging & { kind: "first" | "last" },
  lookups: Lookups,
): Promise<Comparison> {
  const { table, choice, viewer } = request;
  const isBackward = paging.kind === "last";
  const sorted = listRowForms(table, choice);
  const rowForms = isBackward ? sorted.map(reverseRows) : sorted;
  const start = paging.cursor && (await findCursor(request, rowForms, paging.cursor, lookups));
  const after = start?.position;

  const fields = [`nodes { ${request.fields} }`];
  const flags = [`ahead: ${isBackward ? "hasPreviousPage" : "hasNextPage"}`];
  const statements: Statement[] = [
    {
      forms: writeForms(request, rowForms, { limit: PAGE_SIZE + 1, after }),
      toResponse(rows: Row[]) {
        const nodes = rows.slice(0, PAGE_SIZE);
        return { nodes: isBackward ? nodes.reverse() : nodes, ahead: rows.length > PAGE_SIZE };
      },
    },
  ];
  if (after && paging.looksBehind) {
    flags.push(`behind: ${isBackward ? "hasNextPage" : "hasPreviousPage"}`);
    const page = { limit: 1, after, isInclusive: true };
    const forms = rowForms.flatMap((rows) => writePage(table.name, reverseRows(rows), page));
    statements.push({ forms, toResponse: (rows) => ({ behind: rows.length > 0 }) });
  }
  if (paging.total) {
    fields.push("total: totalCount");
    statements.push(writeTotal(request));
  }

  const cursorArgument = isBackward ? "before" : "after";
  const args = [...writeArguments(table, choice), `${paging.kind}: ${PAGE_SIZE}`, `${cursorArgument}: $cursor`];
  const field = writeField(`${table.name}Feed`, args, `${fields.join(" ")} pageInfo { ${flags.join(" ")} }`);
  return { viewer, query: `query ($cursor: String) { ${field} }`, cursor: start?.cursor, statements };
}

/** Finds a row to continue from. There is none if the filter leaves too few rows. */
async function findCursor(
  { table, choice, viewer }: Request,
  rowForms: readonly RowForm[],
  place: CursorPlace,
  lookups: Lookups,
): Promise<{ cursor: string; position: Position } | undefined> {
  const forms = rowForms.flatMap((rows) => {
    const values = rows.keys.map((key) => `(${writeValue(key)})::text`);
    const columns = `r.id, ARRAY[${values.join(", ")}] AS keys`;
    if (place === "second page") return writePage(table.name, rows, { offset: PAGE_SIZE - 1, limit: 1 }, columns);

    // Other keys are unrelated to the id, so this row is at an arbitrary depth in their order.
    const conditions = [rows.where, `r.id > (SELECT max(id) * 3 / 5 FROM ${table.name})`];
    const nullTest = place === "among nulls" ? "IS NULL" : "IS NOT NULL";
    conditions.push(`${writeValue(rows.keys[0]!)} ${nullTest}`);
    return `SELECT ${columns} FROM ${table.name} r ${rows.joins} WHERE ${conditions.join(" AND ")} ORDER BY r.id LIMIT 1`;
  });
  const [row] = await lookups.readRows(forms);
  if (!row) return undefined;

  const args = [`where: {id: {equal: ${row.id}}}`, ...writeArguments(table, { sort: choice.sort }), "first: 1"];
  const query = `{ ${writeField(`${table.name}Feed`, args, "pageInfo { endCursor }")} }`;
  const position = (row.keys as Position).map((value) => (value === null ? null : escapeLiteral(value)));
  return { cursor: await lookups.readCursor(query, viewer), position };
}

function reverseRows(rows: RowForm): RowForm {
  return { ...rows, keys: rows.keys.map(reverseKey) };
}

function writeForms({ table, selection }: Request, rowForms: readonly RowForm[], page: Page): string[] {
  return rowForms.flatMap((rows) => writeSelectedPage(table.name, rows, page, selection));
}

function writeTotal({ table, choice }: Request): Statement {
  const conditions = listConditions(table, choice);
  return { forms: conditions.map((where) => `SELECT count(*) AS total FROM ${table.name} r WHERE ${where}`) };
}
