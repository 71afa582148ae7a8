import type { Table } from "./app";
import { create, ROOT, update } from "./inputs";
import type { Input, Step } from "./step";
import { type Row, rowsOf } from "./world";

export interface Mutation {
  kind: string;
  field: string;
  args: Input;
  /** The labels of the rows that it gives. */
  labels: string[];
}

interface Item {
  row: Row;
  input: Input;
}

/** The deepest place, where an input has the row's own columns alone. */
const FLAT = { depth: 2 };

/** Makes up a mutation, and does to the step's world what it should do to the tables. */
export function chooseMutation(step: Step): Mutation | undefined {
  const { tables, item } = step.app;
  const table = step.pick([...tables, tables[0]!, item]);
  const kinds = ["update", "update", "update", "delete"];
  if (table.name !== "detail") kinds.push("create", "upsert", ...(table.unique === "none" ? [] : ["merge"]));
  if (table.softDeletes) kinds.push("restore", "forceDelete");
  const kind = step.pick(kinds);

  const isPlural = step.oneIn(3);
  const items = Array.from({ length: isPlural ? step.pick([2, 3]) : 1 }).flatMap(
    () => chooseItem(step, table, kind) ?? [],
  );
  const [first] = items;
  if (!first) return undefined;
  if (isPlural && kind === "update" && step.oneIn(3)) {
    // Each mention of a row is a write of its own, whose result must be valid too.
    step.riskViolations();
    items.push({ row: first.row, input: update(step, table, first.row, FLAT) });
  }

  const isKeyed = !["create", "upsert", "merge"].includes(kind);
  const keyOf = ({ row }: Item) => (isKeyed ? step.keyOf(table, row) : {});
  const hasInput = kind === "update" || !isKeyed;
  const plural = hasInput
    ? { inputs: items.map((it) => ({ ...keyOf(it), ...it.input })) }
    : { ids: items.map(({ row }) => step.idOf(table, row)) };
  return {
    kind,
    field: kind + table.typeName + (isPlural ? "s" : ""),
    args: isPlural ? plural : { ...keyOf(first), ...(hasInput && { input: first.input }) },
    labels: items.map(({ row }) => row.label),
  };
}

function chooseItem(step: Step, table: Table, kind: string): Item | undefined {
  const rows = rowsOf(step.world, table);
  if (kind === "create" || (kind === "upsert" && step.oneIn(2))) return create(step, table, ROOT);
  if (kind === "merge") return merge(step, table);

  const seesDeleted = kind === "restore" || kind === "forceDelete";
  const row = seesDeleted ? step.take(rows, true) : kind === "upsert" ? step.take(rows, false) : step.takeVisible(rows);
  if (!row) return undefined;
  if (kind === "update") return { row, input: update(step, table, row, ROOT) };
  if (kind === "upsert") return { row, input: { ...step.keyOf(table, row), ...update(step, table, row, ROOT) } };
  if (kind === "delete") step.delete(table, row);
  if (kind === "forceDelete") step.remove(table, row);
  if (kind === "restore" && row.isDeleted) step.update(table, row, { isDeleted: false });
  return { row, input: {} };
}

/** An upsert by `name`. A row outside a partial index does not match. */
function merge(step: Step, table: Table): Item | undefined {
  const row = step.take(rowsOf(step.world, table), false);
  if (!row) return undefined;
  const holders = rowsOf(step.before, table).filter((it) => it.name === row.name);
  if (holders.length > 1) return undefined;
  if (table.unique === "partial" && !row.active) return create(step, table, { ...ROOT, name: row.name });
  if (step.oneIn(3)) return create(step, table, { ...ROOT, name: `name${step.world.next++}` });
  return { row, input: update(step, table, row, { ...ROOT, name: row.name }) };
}
