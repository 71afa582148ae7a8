import type { FieldNode } from "graphql";
import type { Model } from "../../model/model";
import type { StoredKey } from "../../query/keys/key-values";
import type { Reader } from "../plan/plan";
import { planKey } from "../plan/plan-values";
import type { TablePlace } from "../plan/planner";
import type { Row } from "./row";

/** What one part of a document selects from rows of a model. */
export interface RowSelection {
  readonly model: Model;
  readonly nodes: readonly FieldNode[];
}

/** All that it takes to read a row again. */
export interface RowOrigin {
  readonly selection: RowSelection;
  readonly key: StoredKey;
}

export const rowOrigins = new WeakMap<Row, RowOrigin>();

/** Notes the origin of each row that is read, in a plan that asks for it. */
export function withOrigin(
  place: TablePlace,
  nodes: readonly FieldNode[],
  read: Reader<Row>,
): Reader<Row> {
  const { model } = place.table;
  if (!place.planner.notesOrigins || model.primary.length === 0) return read;
  const selection = { model, nodes };
  const positions = planKey(place, model.primary);
  return (values, reading, entity) => {
    const row = read(values, reading, entity);
    rowOrigins.set(row, {
      selection,
      key: positions.map((position) => values[position]) as StoredKey,
    });
    return row;
  };
}
