import type { FieldNode } from "graphql";
import type { Model } from "../../model/model";
import type { StoredKey } from "../../sql/key-values";
import type { Reader } from "../plan/plan";
import { selectKey } from "../plan/plan-values";
import type { TableContext } from "../plan/planner";

/** What one part of a document selects from rows of a model. */
export interface RowSelection {
  readonly model: Model;
  readonly nodes: readonly FieldNode[];
}

/** What is needed to read a row again. */
export interface RowOrigin {
  readonly selection: RowSelection;
  readonly key: StoredKey;
}

/** The origin of each row that has a primary key and was read with `Planner.recordsOrigins`. */
export const rowOrigins = new WeakMap<object, RowOrigin>();

/** Wraps a reader so that it records each row in `rowOrigins`, if the planner asks for that. */
export function withOrigin(
  context: TableContext,
  nodes: readonly FieldNode[],
  read: Reader<object>,
): Reader<object> {
  const { model } = context.table;
  if (!context.planner.recordsOrigins || model.primary.length === 0) return read;

  const selection = { model, nodes };
  const keyPositions = selectKey(context, model.primary);
  return (values, run, entity) => {
    const row = read(values, run, entity);
    const key = keyPositions.map((position) => values[position]) as StoredKey;
    rowOrigins.set(row, { selection, key });
    return row;
  };
}
