import { getDialect } from "../dialect/get-dialect";
import type { RowsByKey } from "../dialect/writes";
import type { NestedOperation } from "../metadata/relation-records";
import type { Model } from "../model/model";
import { MEMORY_PER_WRITTEN_ROW } from "../read/memory/operation-size";
import { estimateValueMemory } from "../read/memory/value-size";
import type { Operation } from "../read/operation";
import { isRecord } from "../util/collections";
import { getInputFields, getPivotFields, type InputField } from "./input/input-fields";
import { toItemList } from "./plan/nested-input";
import type { WriteRequest } from "./plan/plan-roots";
import type { RelationStorage } from "./plan/relation-storage";
import type { WriteTransaction } from "./transaction/write-transaction";

/** Bytes for a column's value and for the records of its validation. */
const MEMORY_PER_COLUMN = 300;
/** A value is copied for the entity, for the statement, and for the checks after it. */
const COPIES_OF_VALUE = 3;
/** Bytes for the junction row that TypeORM keeps, and for the object that it makes of the id. */
const MEMORY_PER_LINKED_ID = 250;

/** The nested operations whose items are the input of a related row, and not only its id. */
const OPERATIONS_WITH_ROW_INPUT: readonly NestedOperation[] = ["create", "update", "upsert"];

/** A retried transaction writes the same rows, so each request is counted only once. */
const countedRequests = new WeakSet<WriteRequest>();

/**
 * Counts a write and reserves its memory before its transaction starts. At that point it can wait
 * for memory without holding a connection.
 */
export function reserveWriteMemory(
  operation: Operation,
  request: WriteRequest,
): Promise<void> | undefined {
  countWrite(operation, request);
  return operation.size.reserveToStart();
}

/** Refuses a write that is too large, before anything is planned for it. */
export function checkWriteSize({ operation }: WriteTransaction, request: WriteRequest): void {
  countWrite(operation, request);
  operation.size.reserveNow();
  operation.size.mayHaveWritten = true;
}

/** Reserves memory for rows that a write changes although its input does not name them. */
export function checkCascadeSize(
  transaction: WriteTransaction,
  model: Model,
  rowCount: number,
): void {
  const { size } = transaction.operation;
  size.countWrite(0, rowCount * estimateRowMemory(model));
  size.reserveNow();
}

/**
 * Reserves memory for the ids of linked rows before TypeORM loads them for a subscriber. They are
 * counted in advance because TypeORM's statements are not metered.
 */
export async function checkLinkedIdsSize(
  transaction: WriteTransaction,
  links: RowsByKey,
): Promise<void> {
  const { size } = transaction.operation;
  const [row] = await transaction.run(getDialect(links.model).writes.selectCount(links));
  const linkCount = Number(row!.count);
  size.countWrite(0, linkCount * MEMORY_PER_LINKED_ID);
  size.reserveNow();
}

function estimateRowMemory({ columns }: Model): number {
  return MEMORY_PER_WRITTEN_ROW + MEMORY_PER_COLUMN * columns.length;
}

function countWrite({ size }: Operation, request: WriteRequest): void {
  if (countedRequests.has(request)) return;
  countedRequests.add(request);
  const counter = new InputCounter();
  for (const { input } of request.items) counter.addRow(request.model, request.fields, input);
  size.countWrite(counter.rows, counter.memory);
}

/**
 * Walks an input, counts the rows that it names and estimates their memory. It skips malformed
 * parts, which planning reports later.
 */
class InputCounter {
  rows = 0;
  memory = 0;

  addRow(model: Model, fields: readonly InputField[], input: unknown): void {
    this.rows++;
    this.memory += estimateRowMemory(model);
    this.addFields(fields, input);
  }

  private addFields(fields: readonly InputField[], input: unknown): void {
    if (!isRecord(input)) return;
    for (const field of fields) {
      const value = input[field.name];
      if (value === undefined || value === null) continue;
      switch (field.kind) {
        case "embedded":
          this.addFields(field.fields, value);
          break;
        case "relation":
          this.addOperations(field.storage, value);
          break;
        case "morph":
          this.addBranches(field.branches, value);
          break;
        default:
          this.addValue(value);
      }
    }
  }

  private addValue(value: unknown): void {
    if (typeof value === "string") {
      this.memory += COPIES_OF_VALUE * value.length;
    } else if (typeof value === "object") {
      this.memory += COPIES_OF_VALUE * estimateValueMemory(value).bytes;
    }
  }

  private addBranches(branches: ReadonlyMap<string, RelationStorage>, input: unknown): void {
    if (!isRecord(input)) return;
    for (const [name, storage] of branches) this.addOperations(storage, input[name]);
  }

  private addOperations(storage: RelationStorage, input: unknown): void {
    if (!isRecord(input)) return;
    for (const [name, value] of Object.entries(input)) {
      if (value === undefined || value === null || value === false) continue;
      for (const item of toItemList(value)) {
        this.addOperation(storage, name as NestedOperation, item);
      }
    }
  }

  private addOperation(storage: RelationStorage, operation: NestedOperation, item: unknown): void {
    const { target, pivot } = storage.relation;
    const hasRowInput = OPERATIONS_WITH_ROW_INPUT.includes(operation);
    if (hasRowInput) {
      this.addRow(target, getInputFields(target), item);
    } else if (operation === "delete" || storage.kind === "child") {
      this.addRow(target, [], undefined);
    }

    if (storage.kind !== "junction") return;
    // A link is a row of the junction table, or of the pivot entity.
    if (pivot) {
      this.addRow(storage.junction, getPivotFields(storage), item);
    } else if (!hasRowInput && operation !== "delete") {
      this.addLink();
    }
  }

  private addLink(): void {
    this.rows++;
    this.memory += MEMORY_PER_WRITTEN_ROW;
  }
}
