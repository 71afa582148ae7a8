import { type FieldNode, getNamedType, type GraphQLObjectType } from "graphql";
import type { RowValues } from "../../dialect/driver";
import { encodeCursor } from "../../query/paging/cursor";
import type { Window } from "../../query/paging/page-window";
import type { Projection } from "../../query/statements/projection";
import { getSlotName, Row } from "../execute/row";
import { measureNested, measureObject } from "../memory/selection-size";
import { planConversion } from "../response/response-fields";
import type { Collector, Reader, RunState } from "./plan";
import { selectPresence } from "./plan-values";
import type { TableContext } from "./planner";
import { RowPlan } from "./row-plan";
import type { SelectedField, SelectionReader } from "./selection";

/** What `planPage` needs from the planner of objects. */
export interface PageParts {
  readonly selections: SelectionReader;
  readonly context: TableContext;
  /** Plans one row of the page. */
  planItem(nodes: readonly FieldNode[]): Reader;
  /** Adds the pivot's columns, if there are any, to an edge, and returns the edge's reader. */
  planEdge(edge: RowPlan): Reader;
}

/** What a document selects from a page. */
interface PageSelection {
  /** The reader of an item of each `data`, `nodes` or `edges` field, by the field's slot name. */
  readonly lists: Map<string, Reader>;
  /** The selected fields of `pageInfo` or `paginatorInfo`, and `cursor` if an edge selects it. */
  readonly infoFields: Set<string>;
  /** How many aliases repeat a field. */
  repeats: number;
  /** The size of the page without its items, as JSON. */
  readonly bytes: number;
  /** The same in memory. */
  memory: number;
  /** The most response keys that can show `startCursor` or `endCursor`. */
  cursorCopies: number;
}

/** The fields of a page that do not depend on its own rows. */
const SUMMARY_FIELDS: ReadonlySet<string> = new Set([
  "total",
  "lastPage",
  "perPage",
  "currentPage",
]);

/** Plans any of the three kinds of page. Totals and cursors are computed only if selected. */
export function planPage(parts: PageParts, field: SelectedField): Collector {
  const { selections } = parts;
  const type = getNamedType(field.definition.type) as GraphQLObjectType;
  const collector = planPageRow(parts, type, field.nodes);
  if (!selections.isDirect) return collector;

  const convert = planConversion(selections, type, field.nodes);
  return {
    createResult: () => ({}),
    fill(result, rows, run): void {
      const page = collector.createResult();
      collector.fill(page, rows, run);
      Object.assign(result as object, convert(page, run));
    },
  };
}

function planPageRow(
  parts: PageParts,
  type: GraphQLObjectType,
  nodes: readonly FieldNode[],
): Collector {
  const { level } = parts.context;
  const { projection } = level;
  const selection = planPageFields(parts, type, nodes);
  const { infoFields, cursorCopies } = selection;

  const isConnection = projection.base.use.spec.pagination?.type === "connection";
  const needsPageCursors = infoFields.has("startCursor") || infoFields.has("endCursor");
  const hasCursors = needsPageCursors || infoFields.has("cursor");
  const looksBehind = {
    forward: infoFields.has("hasPreviousPage"),
    backward: infoFields.has("hasNextPage"),
  };
  const needsRows =
    selection.lists.size > 0 || [...infoFields].some((name) => !SUMMARY_FIELDS.has(name));
  level.options = { ...level.options, hasCursors, looksBehind, skipsPage: !needsRows };

  const needsTotal = infoFields.has("total") || infoFields.has("lastPage");
  const needsBehind = looksBehind.forward || looksBehind.backward;
  const totalPosition = needsTotal ? projection.selectSummary("total") : undefined;
  const behindPosition = needsBehind ? projection.selectSummary("behind") : undefined;
  const presencePosition = selectPresence(parts.context);

  return {
    createResult: () => new Row(type.name),
    fill(result, rows, run): void {
      run.countNodes(selection.repeats);
      run.countResponse(selection.bytes, selection.memory);
      const page = result as Row;
      const { window } = run.select;

      // An empty page may still have one row, which contains only the summary.
      const summary = rows[0];
      const matches = summary?.[presencePosition] === null ? [] : rows;
      const items = matches.slice(0, window.size);
      if (window.isBackward) items.reverse();
      for (const [slot, read] of selection.lists) {
        page[slot] = items.map((values) => read(values, run));
      }

      const hasMore = matches.length > items.length;
      const total = readTotal(summary, totalPosition);
      if (!isConnection) {
        page.paginatorInfo = buildPaginatorInfo(window, items.length, total, hasMore);
        return;
      }

      let startCursor: string | undefined;
      let endCursor: string | undefined;
      if (needsPageCursors && items.length > 0) {
        startCursor = readCursor(projection, items[0]!, run);
        endCursor = readCursor(projection, items.at(-1)!, run);
      }
      // A cursor contains the row's sort values, so it can be of any length.
      const startBytes = run.measure(startCursor, cursorCopies);
      const endBytes = run.measure(endCursor, cursorCopies);
      run.countResponse(startBytes + endBytes, 0);

      const hasRowsBehind = behindPosition !== undefined && summary?.[behindPosition] === true;
      page.totalCount = total;
      page.pageInfo = {
        hasNextPage: window.isBackward ? hasRowsBehind : hasMore,
        hasPreviousPage: window.isBackward ? hasMore : hasRowsBehind,
        startCursor,
        endCursor,
      };
    },
  };
}

function planPageFields(
  parts: PageParts,
  type: GraphQLObjectType,
  nodes: readonly FieldNode[],
): PageSelection {
  const { selections } = parts;
  const repeats = selections.countRepeats(type, nodes);
  const { bytes, memory } = measureObject(selections, type, nodes);
  const selection: PageSelection = {
    lists: new Map(),
    infoFields: new Set(),
    repeats,
    bytes,
    memory,
    cursorCopies: 0,
  };

  for (const field of selections.collectFields(type, nodes)) {
    const { name } = field.definition;
    if (name === "data" || name === "nodes") {
      selection.lists.set(getSlotName(field.key, name), parts.planItem(field.nodes));
    } else if (name === "edges") {
      addEdgesField(parts, selection, field);
    } else if (name === "totalCount") {
      selection.infoFields.add("total");
    } else {
      addInfoField(parts, selection, field);
    }
  }
  return selection;
}

function addEdgesField(parts: PageParts, selection: PageSelection, field: SelectedField): void {
  const { selections } = parts;
  const { projection } = parts.context.level;
  const type = getNamedType(field.definition.type) as GraphQLObjectType;
  const edge = new RowPlan(selections, type, field.nodes);

  for (const subfield of selections.collectFields(type, field.nodes)) {
    const { name } = subfield.definition;
    if (name === "node") {
      edge.addSlot(subfield, parts.planItem(subfield.nodes));
    } else if (name === "cursor") {
      selection.infoFields.add("cursor");
      edge.addProperty("cursor", (values, run) => readCursor(projection, values, run));
      edge.countValue("cursor");
    }
  }

  const slot = getSlotName(field.key, field.definition.name);
  selection.lists.set(slot, parts.planEdge(edge));
}

/** Adds a `pageInfo` or `paginatorInfo` field. */
function addInfoField(parts: PageParts, selection: PageSelection, field: SelectedField): void {
  const { selections, context } = parts;
  const type = getNamedType(field.definition.type) as GraphQLObjectType;
  for (const subfield of selections.collectFields(type, field.nodes)) {
    selection.infoFields.add(subfield.definition.name);
  }

  selection.repeats += context.planner.countNestedRepeats(selections, field);
  const size = measureNested(selections, field);
  selection.memory += size.memory;
  selection.cursorCopies += size.copies;
}

/** Encodes a row's cursor from the values that follow the projection's columns. */
function readCursor(projection: Projection, values: RowValues, run: RunState): string {
  return encodeCursor(run.select.cursorFormat, values.slice(projection.width));
}

function readTotal(summary: RowValues | undefined, position: number | undefined): number {
  if (!summary || position === undefined) return 0;
  return (summary[position] as number | undefined) ?? 0;
}

function buildPaginatorInfo(
  window: Window,
  count: number,
  total: number,
  hasMorePages: boolean,
): object {
  const { size = 0, page = 1 } = window;
  const skipped = (page - 1) * size;
  return {
    count,
    currentPage: page,
    firstItem: count > 0 ? skipped + 1 : null,
    lastItem: count > 0 ? skipped + count : null,
    hasMorePages,
    perPage: size,
    lastPage: size > 0 ? Math.max(1, Math.ceil(total / size)) : 1,
    total,
  };
}
