import { createReadStream, type ReadStream } from "node:fs";
import { type FileHandle, open, readFile } from "node:fs/promises";
import type { Readable } from "node:stream";
import type { UploadedFile } from "../../metadata/validation-records";
import { detectFileType, type FileType, SAMPLE_BYTES } from "./file-type";

/**
 * An uploaded file that has been received completely and is in a temporary folder. Only a transport
 * creates instances, so a client cannot forge one with JSON.
 */
export class ReceivedFile implements UploadedFile {
  readonly mimeType: string;
  readonly extension: string;

  // These fields are private at run time, because error messages print the values of variables.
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

  /** Creates an instance for the file at `path`, and detects its size and type. */
  static async fromPath(path: string, clientName: string): Promise<ReceivedFile> {
    const handle = await open(path);
    try {
      const { size } = await handle.stat();
      const sampleLength = Math.min(size, SAMPLE_BYTES);
      const head = await readBytes(handle, 0, sampleLength);
      const tail = await readBytes(handle, size - sampleLength, sampleLength);
      return new ReceivedFile(path, detectFileType(head, tail), clientName, size);
    } finally {
      await handle.close();
    }
  }

  /** Whether the content is that of a file with one of these extensions. */
  matchesExtensions(extensions: readonly string[]): boolean {
    return this.#type.acceptedExtensions.some((extension) => extensions.includes(extension));
  }

  stream(): Readable {
    this.#assertNotReleased();
    const stream = createReadStream(this.#path);
    // Without a listener, a stream that nobody reads would crash the process when its file is
    // removed.
    stream.on("error", () => undefined);
    this.#streams.push(stream);
    return stream;
  }

  async buffer(): Promise<Buffer> {
    this.#assertNotReleased();
    return readFile(this.#path);
  }

  /** Closes the streams that are still open, and makes later reads throw. */
  release(): void {
    this.#isReleased = true;
    for (const stream of this.#streams) stream.destroy();
  }

  #assertNotReleased(): void {
    if (this.#isReleased) {
      throw new Error("An uploaded file is gone once its request has ended. Read it before.");
    }
  }
}

/** Whether a value is a file, or a list that contains one. */
export function containsFile(value: unknown): boolean {
  if (Array.isArray(value)) return value.some((item) => item instanceof ReceivedFile);
  return value instanceof ReceivedFile;
}

async function readBytes(handle: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer } = await handle.read(Buffer.alloc(length), 0, length, position);
  return buffer;
}
