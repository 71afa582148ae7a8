import type { NestedOperation } from "../metadata/relation-records";
import type { Model } from "../model/model";
import { countStatement } from "../query/statements/row-statements";
import { MEMORY_PER_WRITTEN_ROW } from "../read/memory/operation-size";
import { weighValue } from "../read/memory/value-size";
import type { Operation } from "../read/operation";
import { isRecord } from "../util/collections";
import type { PairRows } from "./execute/write-pairs";
import { getInputFields, getPivotFields, type InputField } from "./input/input-fields";
import type { WriteRequest } from "./plan/plan-roots";
import type { RelationStorage } from "./plan/relation-storage";
import type { WriteTransaction } from "./transaction/write-transaction";

/** Each column's value, and the records of its validation. */
const MEMORY_PER_COLUMN = 300;
/** A value is copied for the entity, for the statement, and for the checks after it. */
const COPIES_OF_VALUE = 3;
/** TypeORM keeps the junction's row, and makes an object of the id. */
const MEMORY_PER_LINKED_ID = 250;

const NESTING_OPERATIONS: readonly NestedOperation[] = ["create", "update", "upsert"];

/** A transaction that is tried again writes the same rows, so they count once. */
const counted = new WeakSet<WriteRequest>();

/** Counts a write before its transaction starts, when it can still wait for memory without holding a connection. */
export function reserveWriteMemory(
  operation: Operation,
  request: WriteRequest,
): Promise<void> | undefined {
  countWrite(operation, request);
  return operation.size.holdToStart();
}

/** Refuses a write that is too large, before anything is planned for it. */
export function checkWriteSize({ operation }: WriteTransaction, request: WriteRequest): void {
  countWrite(operation, request);
  operation.size.holdNow();
  operation.size.mayHaveWritten = true;
}

/** Counts the memory of rows that a write changes though its input does not name them. */
export function checkCascadeSize(
  { operation: { size } }: WriteTransaction,
  model: Model,
  rows: number,
): void {
  size.countWrite(0, rows * weighRow(model));
  size.holdNow();
}

/** Counts the ids of linked rows before TypeORM loads them for a subscriber, since its statements are not metered. */
export async function checkLinkedIdsSize(
  transaction: WriteTransaction,
  links: PairRows,
): Promise<void> {
  const { size } = transaction.operation;
  const [row] = await transaction.run(countStatement(links.model, links.columns, links.keys));
  size.countWrite(0, Number(row!.n) * MEMORY_PER_LINKED_ID);
  size.holdNow();
}

function weighRow({ columns }: Model): number {
  return MEMORY_PER_WRITTEN_ROW + MEMORY_PER_COLUMN * columns.length;
}

function countWrite({ size }: Operation, request: WriteRequest): void {
  if (counted.has(request)) return;
  counted.add(request);
  const tally = new WriteTally();
  for (const { input } of request.items) tally.addRow(request.model, request.fields, input);
  size.countWrite(tally.rows, tally.memory);
}

/** Walks an input for the rows that it names. What is wrong with it is left for the plan to tell. */
class WriteTally {
  rows = 0;
  memory = 0;

  addRow(model: Model, fields: readonly InputField[], input: unknown): void {
    this.rows++;
    this.memory += weighRow(model);
    this.addFields(fields, input);
  }

  private addFields(fields: readonly InputField[], input: unknown): void {
    if (!isRecord(input)) return;
    for (const field of fields) {
      const value = input[field.name];
      if (value === undefined || value === null) continue;
      if (field.kind === "embedded") this.addFields(field.fields, value);
      else if (field.kind === "relation") this.addOperations(field.storage, value);
      else if (field.kind === "morph") this.addBranches(field.branches, value);
      else this.addValue(value);
    }
  }

  private addValue(value: unknown): void {
    if (typeof value === "string") this.memory += COPIES_OF_VALUE * value.length;
    else if (typeof value === "object") this.memory += COPIES_OF_VALUE * weighValue(value).bytes;
  }

  private addBranches(branches: ReadonlyMap<string, RelationStorage>, input: unknown): void {
    if (!isRecord(input)) return;
    for (const [name, storage] of branches) this.addOperations(storage, input[name]);
  }

  private addOperations(storage: RelationStorage, input: unknown): void {
    if (!isRecord(input)) return;
    for (const [name, value] of Object.entries(input)) {
      if (value === undefined || value === null || value === false) continue;
      for (const item of [value].flat()) this.addOperation(storage, name as NestedOperation, item);
    }
  }

  private addOperation(storage: RelationStorage, name: NestedOperation, item: unknown): void {
    const { target } = storage.relation;
    const isNesting = NESTING_OPERATIONS.includes(name);
    if (isNesting) this.addRow(target, getInputFields(target), item);
    else if (name === "delete" || storage.kind === "child") this.addRow(target, [], undefined);
    if (storage.kind !== "junction") return;
    // A link is a row of the junction table, or of the pivot entity.
    if (storage.relation.pivot) this.addRow(storage.junction, getPivotFields(storage), item);
    else if (!isNesting && name !== "delete") this.addLink();
  }

  private addLink(): void {
    this.rows++;
    this.memory += MEMORY_PER_WRITTEN_ROW;
  }
}
