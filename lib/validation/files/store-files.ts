import { type ErrorReporter, reportSafely } from "../../errors/mask-error";
import { UPLOAD_OPTIONS } from "../../metadata/validation-records";
import { getOrCreate, isRecord } from "../../util/collections";
import {
  getPath,
  type InputSchema,
  type InputSchemaField,
  type InputValues,
} from "../input-schema/input-schema";
import { getOwnValue } from "../values";
import { ReceivedFile } from "./received-file";

/** The outcome of one call of `@Upload`'s function. */
interface StoredFile {
  readonly result: unknown;
  /**
   * The number of writes that use the result and are not known to be rolled back. It can exceed
   * one, since two fields of a request may share a file.
   */
  useCount: number;
  discard(): unknown;
}

/**
 * The stored copies of each received file, by field coordinate and input path. With this cache, a
 * transaction that is retried after a deadlock still stores a file only once for each place where
 * it occurs in the input.
 */
const storedCopies = new WeakMap<ReceivedFile, Map<string, StoredFile>>();

/** Tracks the files that one transaction has stored, over all its attempts. */
export class StoredFiles {
  private readonly used: StoredFile[] = [];
  private readonly undone: StoredFile[] = [];

  /** The number of files that are used by writes that have not been rolled back. */
  get count(): number {
    return this.used.length;
  }

  /** Replaces each file in `values` with the result of its `@Upload` function. */
  async store(
    inputSchema: InputSchema,
    values: InputValues,
    parentPath: string,
    context: unknown,
  ): Promise<void> {
    for (const field of inputSchema.fields) {
      if (!field.store && field.member?.kind !== "embedded") continue;
      const value = getOwnValue(values, field.property);
      const path = getPath(parentPath, field.name);
      if (field.store && value !== undefined) {
        values[field.property] = await this.storeValue(field, value, path, context);
      } else if (field.nested && isRecord(value)) {
        await this.store(field.nested, value, path, context);
      }
    }
  }

  /** Marks all files but the first `count` as belonging to writes that were rolled back. */
  undoAfter(count: number): void {
    for (const file of this.used.splice(count)) this.undone.push(file);
  }

  /**
   * Discards the files that only rolled-back writes have used. Call it after the last attempt,
   * since a retry could use them again.
   */
  async discardUndone(onError: ErrorReporter): Promise<void> {
    for (const file of this.undone.splice(0)) {
      file.useCount--;
      if (file.useCount > 0) continue;
      try {
        await file.discard();
      } catch (error) {
        reportSafely(error, onError);
      }
    }
  }

  private async storeValue(
    field: InputSchemaField,
    value: unknown,
    path: string,
    context: unknown,
  ): Promise<unknown> {
    if (Array.isArray(value)) {
      const results: unknown[] = [];
      for (const [index, item] of value.entries()) {
        const result = await this.storeValue(field, item, getPath(path, index), context);
        results.push(result);
      }
      return results;
    }
    if (!(value instanceof ReceivedFile)) return value;

    const cacheKey = `${field.coordinate} ${path}`;
    let file = storedCopies.get(value)?.get(cacheKey);
    file ??= await storeFile(field, value, cacheKey, context);
    file.useCount++;
    this.used.push(file);
    return file.result;
  }
}

async function storeFile(
  field: InputSchemaField,
  received: ReceivedFile,
  cacheKey: string,
  context: unknown,
): Promise<StoredFile> {
  const result = await field.store!(received, context);
  if (result === undefined || result === received) {
    throw new TypeError(
      `${field.coordinate}: the function of @Upload must return the value to save.`,
    );
  }

  const copies = getOrCreate(storedCopies, received, () => new Map());
  const options = UPLOAD_OPTIONS.last(field.decoratorTarget);
  const file: StoredFile = {
    result,
    useCount: 0,
    discard(): unknown {
      if (!options?.discard) return undefined;
      // A later write of the same request must store the file again.
      copies.delete(cacheKey);
      return options.discard(result, context);
    },
  };
  copies.set(cacheKey, file);
  return file;
}
