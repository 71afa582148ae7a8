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

/** One result of `@Upload`'s function. */
interface StoredFile {
  readonly result: unknown;
  /** How many writes have taken it and are not known to be undone. Two fields of a request may share a file. */
  uses: number;
  discard(): unknown;
}

/** A transaction may run again after a deadlock. Each file is still stored once for each place where it stands. */
const stored = new WeakMap<ReceivedFile, Map<string, StoredFile>>();

/** The files that one transaction has stored, over all its attempts. */
export class StoredFiles {
  private readonly used: StoredFile[] = [];
  private readonly undone: StoredFile[] = [];

  /** How many files the writes that still stand have taken. */
  get count(): number {
    return this.used.length;
  }

  /** Puts what `@Upload`'s function returns in the place of each file, changing `values`. */
  async store(
    inputSchema: InputSchema,
    values: InputValues,
    outer: string,
    context: unknown,
  ): Promise<void> {
    for (const field of inputSchema.fields) {
      if (!field.store && field.member?.kind !== "embedded") continue;
      const value = getOwnValue(values, field.property);
      const path = getPath(outer, field.name);
      if (field.store && value !== undefined) {
        values[field.property] = await this.storeValue(field, value, path, context);
      } else if (field.nested && isRecord(value)) {
        await this.store(field.nested, value, path, context);
      }
    }
  }

  /** Notes that the writes which took all but the first `count` files were rolled back. */
  undoAfter(count: number): void {
    for (const file of this.used.splice(count)) this.undone.push(file);
  }

  /** Discards the files that only undone writes have taken. Call it when no attempt is left that could take them. */
  async discardUndone(onError: ErrorReporter): Promise<void> {
    for (const file of this.undone.splice(0)) {
      file.uses--;
      if (file.uses > 0) continue;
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
      const items: unknown[] = [];
      for (const [index, item] of value.entries()) {
        items.push(await this.storeValue(field, item, getPath(path, index), context));
      }
      return items;
    }
    if (!(value instanceof ReceivedFile)) return value;
    const place = `${field.coordinate} ${path}`;
    const file = stored.get(value)?.get(place) ?? (await storeFile(field, value, place, context));
    file.uses++;
    this.used.push(file);
    return file.result;
  }
}

async function storeFile(
  field: InputSchemaField,
  value: ReceivedFile,
  place: string,
  context: unknown,
): Promise<StoredFile> {
  const result = await field.store!(value, context);
  if (result === undefined || result === value) {
    throw new TypeError(
      `${field.coordinate}: the function of @Upload must return the value to save.`,
    );
  }
  const byPlace = getOrCreate(stored, value, () => new Map());
  const options = UPLOAD_OPTIONS.last(field.decoratorTarget);
  const file: StoredFile = {
    result,
    uses: 0,
    discard(): unknown {
      if (!options?.discard) return undefined;
      // A later write of the request must store the file again.
      byPlace.delete(place);
      return options.discard(result, context);
    },
  };
  byPlace.set(place, file);
  return file;
}
