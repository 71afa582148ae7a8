import { FieldError } from "../errors/field-error";
import { getOrCreate, groupBy } from "../metadata/collections";
import { flatMembers, type Model, type ModelGraph, type Relation } from "../model/model";
import { visibleRows } from "../query/door";
import type { Narrowing } from "../query/field-rows";
import { type Key, serverKeyValue } from "../query/keys";
import { storedLink } from "../query/link";
import { deletePairs } from "../query/write-statements";
import { findReads } from "../read/condition-reads";
import { readEntities } from "../read/read-entities";
import { sql } from "../sql/fragment";
import { valueOf } from "./entity-values";
import { getAssignedValue } from "./planned-values";
import { type ForeignKey, tieOf } from "./ties";
import type { RowWrite, WritePlan } from "./write-plan";

/** The polymorphic columns of one table, as far as they point to one type. */
interface Pointer {
  readonly model: Model;
  readonly key: ForeignKey;
  /** Whether the table is a junction without an entity. */
  readonly isPair: boolean;
}

const isHidden: Narrowing = (compilation, table) =>
  sql`(${visibleRows(compilation, table, "server", "WITH")}) IS NOT TRUE`;

/**
 * No foreign key guards a polymorphic link, so a deleted row leaves its children behind. Whoever created a row with its
 * key would get them, and with a deferring policy the right to read and change them.
 *
 * Before the write, this removes the links that are left to a key, and gives the error for hidden children. That is to
 * be thrown after the write, since the key may also be that of a hidden row, whose children must not be told.
 */
export async function settleOrphans(plan: WritePlan): Promise<FieldError | undefined> {
  const { transaction } = plan;
  const created = plan.rows.filter(({ action }) => action === "create");
  let error: FieldError | undefined;
  for (const [model, rows] of groupBy(created, (row) => row.model)) {
    for (const pointer of pointersTo(transaction.operation.runtime.graph, model)) {
      const keys = rows.flatMap((row) => findChosenKey(plan, row, pointer.key));
      if (keys.length === 0) continue;
      const columns = [pointer.key.type!.column, ...pointer.key.columns];
      if (pointer.isPair) {
        const mayHide = model.rules.length > 0 || transaction.operation.mayMeetRowSecurity(model);
        if (mayHide) await transaction.run(deletePairs(pointer.model, columns, keys));
      } else if (await dependsOn(plan, pointer.model, model)) {
        const link = storedLink(pointer.model, columns, "held");
        const found = await readEntities(transaction, link, keys, { needs: [], narrowings: [isHidden] });
        const message = `Other rows still refer to a deleted ${model.name} with this key. Choose another key.`;
        if (found.some((it) => it.length > 0)) error ??= new FieldError(message, "CONFLICT");
      }
    }
  }
  return error;
}

/** Whether a rule on the children reads their owner's table, so that another owner could make them visible. */
async function dependsOn({ transaction }: WritePlan, child: Model, { metadata }: Model): Promise<boolean> {
  const { reads, hasRawSql } = await findReads(transaction.operation, child, [isHidden]);
  return hasRawSql || [...reads].some((it) => it.metadata.tablePath === metadata.tablePath);
}

/** What would point to the row, if its key is known before the write. A key that is generated has had no row before. */
function findChosenKey(plan: WritePlan, row: RowWrite, { referenced, type }: ForeignKey): Key[] {
  const column = referenced[0]!;
  const chosen = getAssignedValue(plan, row, column) ?? valueOf(row.entity, column);
  const value = serverKeyValue({ column, type: column.type }, chosen);
  if (value === null) return [];
  // An id column of text holds a UUID as PostgreSQL spells it.
  return [[type!.value, column.type.kind === "uuid" ? (value as string).toLowerCase() : value]];
}

const pointers = new WeakMap<Model, readonly Pointer[]>();

function pointersTo(graph: ModelGraph, model: Model): readonly Pointer[] {
  return getOrCreate(pointers, model, () => {
    const members = graph.models.flatMap((it) => flatMembers(it.members));
    const relations = members.flatMap((member) => {
      if (member.kind === "morph") return member.targets.map(({ relation }) => relation);
      return member.kind === "relation" ? [member] : [];
    });
    const found = relations
      .flatMap(pointersOf)
      .filter(({ key }) => key.type && key.target.metadata.tablePath === model.metadata.tablePath);
    // Both sides of a relation describe the same columns.
    const idOf = ({ model: { metadata }, key: { type } }: Pointer): string =>
      JSON.stringify([metadata.tablePath, type!.column.metadata.databaseName, type!.value]);
    return [...new Map(found.map((pointer) => [idOf(pointer), pointer])).values()];
  });
}

function pointersOf(relation: Relation): Pointer[] {
  const tie = tieOf(relation);
  if (!tie) return [];
  if (tie.kind === "junction") {
    return [tie.key, tie.far].map((key) => ({ model: tie.junction, key, isPair: relation.pivot === undefined }));
  }
  return [{ model: tie.kind === "owner" ? relation.model : relation.target, key: tie.key, isPair: false }];
}
