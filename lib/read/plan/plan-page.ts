import { type FieldNode, getNamedType, type GraphQLObjectType } from "graphql";
import { type CursorFormat, encodeCursor } from "../../query/paging/cursor";
import type { Window } from "../../query/paging/page-window";
import type { RowValues } from "../../sql/database";
import { getSlotName, Row } from "../execute/row";
import { measureNested, measureObject } from "../memory/selection-size";
import type { Collector, Reader } from "./plan";
import { planPresence } from "./plan-values";
import type { TablePlace } from "./planner";
import { RowPlan } from "./row-plan";
import type { SelectedField, SelectionReader } from "./selection";

export interface PageParts {
  readonly selections: SelectionReader;
  readonly place: TablePlace;
  planItem(nodes: readonly FieldNode[]): Reader;
  /** Adds the pivot's columns, if there are any, to an edge. */
  planEdge(type: GraphQLObjectType, nodes: readonly FieldNode[], edge: RowPlan): Reader;
}

/** Plans any of the three kinds of page. Totals and cursors are computed only when they are selected. */
export function planPage(parts: PageParts, { definition, nodes }: SelectedField): Collector {
  const { selections, place } = parts;
  const { level } = place;
  const { projection } = level;
  const type = getNamedType(definition.type) as GraphQLObjectType;
  const cursorOf = (values: RowValues, format: CursorFormat): string =>
    encodeCursor(format, values.slice(projection.width));

  let repeats = selections.findRepeats(type, nodes);
  const size = measureObject(selections, type, nodes);
  let memory = size.memory;
  let cursorCopies = 0;
  const wanted = new Set<string>();
  const lists = new Map<string, Reader>();
  for (const field of selections.collectFields(type, nodes)) {
    const { name } = field.definition;
    const inner = getNamedType(field.definition.type) as GraphQLObjectType;
    if (name === "data" || name === "nodes") {
      lists.set(getSlotName(field.key, name), parts.planItem(field.nodes));
    } else if (name === "totalCount") wanted.add("total");
    else if (name !== "edges") {
      for (const it of selections.collectFields(inner, field.nodes)) wanted.add(it.definition.name);
      repeats += place.planner.repeatsWithin(selections, field);
      const info = measureNested(selections, field);
      memory += info.memory;
      cursorCopies += info.copies;
    } else {
      const edge = new RowPlan(inner.name);
      edge.repeats = selections.findRepeats(inner, field.nodes);
      edge.size = measureObject(selections, inner, field.nodes);
      for (const it of selections.collectFields(inner, field.nodes)) {
        if (it.definition.name === "node") edge.slot(it, parts.planItem(it.nodes));
        if (it.definition.name !== "cursor") continue;
        wanted.add("cursor");
        edge.property("cursor", (values, reading) => cursorOf(values, reading.select.cursorFormat));
        edge.showValue("cursor");
      }
      lists.set(getSlotName(field.key, name), parts.planEdge(inner, field.nodes, edge));
    }
  }

  const isConnection = projection.base.use.spec.pagination?.type === "connection";
  const hasEndCursors = wanted.has("startCursor") || wanted.has("endCursor");
  const looksBehind = {
    forward: wanted.has("hasPreviousPage"),
    backward: wanted.has("hasNextPage"),
  };
  level.options = {
    ...level.options,
    hasCursors: hasEndCursors || wanted.has("cursor"),
    looksBehind,
  };
  const total =
    wanted.has("total") || wanted.has("lastPage") ? projection.selectSummary("total") : undefined;
  const behind =
    looksBehind.forward || looksBehind.backward ? projection.selectSummary("behind") : undefined;
  const presence = planPresence(place);

  return {
    open: () => new Row(type.name),
    fill(result, found, reading): void {
      reading.countNodes(repeats);
      reading.countResponse(size.bytes, memory);
      const page = result as Row;
      const { window, cursorFormat } = reading.select;
      const matches = found[0]?.[presence] === null ? [] : found;
      const rows = matches.slice(0, window.size);
      if (window.isBackward) rows.reverse();
      for (const [slot, read] of lists) page[slot] = rows.map((values) => read(values, reading));

      const hasMore = matches.length > rows.length;
      const count = total === undefined ? 0 : ((found[0]?.[total] as number | undefined) ?? 0);
      if (!isConnection) {
        page.paginatorInfo = paginatorInfo(window, rows.length, hasMore, count);
        return;
      }
      const hasBehind = behind !== undefined && found[0]?.[behind] === true;
      const [first, last] = hasEndCursors ? [rows[0], rows.at(-1)] : [];
      const startCursor = first && cursorOf(first, cursorFormat);
      const endCursor = last && cursorOf(last, cursorFormat);
      // A cursor holds the row's sort values, however long they are.
      reading.countResponse(
        reading.measure(startCursor, cursorCopies) + reading.measure(endCursor, cursorCopies),
        0,
      );
      page.totalCount = count;
      page.pageInfo = {
        hasNextPage: window.isBackward ? hasBehind : hasMore,
        hasPreviousPage: window.isBackward ? hasMore : hasBehind,
        startCursor,
        endCursor,
      };
    },
  };
}

function paginatorInfo(
  { size = 0, page = 1 }: Window,
  count: number,
  hasMorePages: boolean,
  total: number,
): object {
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
