import { createReadStream, type ReadStream } from "node:fs";
import { open, readFile } from "node:fs/promises";
import type { Readable } from "node:stream";
import type { UploadedFile } from "../../metadata/validation-records";
import { detectFileType, type FileType, SAMPLE_BYTES } from "./file-type";

/** A file that has arrived whole, and waits in a temporary folder. Only a transport makes one, so JSON cannot forge it. */
export class ReceivedFile implements UploadedFile {
  readonly mimeType: string;
  readonly extension: string;

  // Truly private, since error messages print the values of variables.
  readonly #path: string;
  readonly #type: FileType;
  readonly #streams: ReadStream[] = [];
  #isReleased = false;

  private constructor(
    path: string,
    type: FileType,
    readonly clientName: string,
    readonly size: number,
  ) {
    this.#path = path;
    this.#type = type;
    this.mimeType = type.mimeType;
    this.extension = type.extension;
  }

  static async at(path: string, clientName: string): Promise<ReceivedFile> {
    const handle = await open(path);
    try {
      const { size } = await handle.stat();
      const length = Math.min(size, SAMPLE_BYTES);
      const sample = async (position: number): Promise<Buffer> =>
        (await handle.read(Buffer.alloc(length), 0, length, position)).buffer;
      return new ReceivedFile(
        path,
        detectFileType(await sample(0), await sample(size - length)),
        clientName,
        size,
      );
    } finally {
      await handle.close();
    }
  }

  /** Whether its bytes are those of a file with one of these extensions. */
  isAnyOf(extensions: readonly string[]): boolean {
    return this.#type.names.some((name) => extensions.includes(name));
  }

  stream(): Readable {
    const stream = createReadStream(this.#livePath());
    // A stream that nobody reads must not end the process when its file is removed.
    this.#streams.push(stream.on("error", () => undefined));
    return stream;
  }

  async buffer(): Promise<Buffer> {
    return readFile(this.#livePath());
  }

  /** Closes the streams that were left open. */
  release(): void {
    this.#isReleased = true;
    for (const stream of this.#streams) stream.destroy();
  }

  #livePath(): string {
    if (this.#isReleased) {
      throw new Error("An uploaded file is gone once its request has ended. Read it before.");
    }
    return this.#path;
  }
}

/** Whether a value is a file, or a list with one. */
export function holdsFile(value: unknown): boolean {
  return (
    value instanceof ReceivedFile ||
    (Array.isArray(value) && value.some((it) => it instanceof ReceivedFile))
  );
}
