import { toDecoratorTarget } from "../lib/metadata/annotations";
import {
  UPLOAD,
  UPLOAD_OPTIONS,
  type UploadOptions,
  type UploadStore,
} from "../lib/metadata/validation-records";
import type { Context } from "../lib/metadata/where";

/**
 * Makes a column's input a file, and saves what `store` returns in the column. `store` runs only
 * after the whole mutation is authorized and validated. Choose the stored file's name yourself,
 * using `file.extension`, because the client's name is never a safe path. Pass `discard` to remove
 * the file if the write then fails.
 *
 * @example
 * @Column("text", { nullable: true })
 * @Rules("image", "max:2048")
 * @Upload(async (file) => {
 *   const name = `${randomUUID()}.${file.extension}`;
 *   await writeFile(join("avatars", name), file.stream());
 *   return name;
 * })
 * avatar!: string | null;
 */
export function Upload<C = Context, Result = unknown>(
  store: UploadStore<C, Result>,
  options: UploadOptions<Awaited<Result>, C> = {},
): PropertyDecorator {
  return (target, property) => {
    const decoratorTarget = toDecoratorTarget(target, property);
    UPLOAD.record(decoratorTarget, store as UploadStore<unknown>);
    UPLOAD_OPTIONS.record(decoratorTarget, options as UploadOptions<unknown, unknown>);
  };
}
