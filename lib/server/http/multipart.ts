import { createWriteStream } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { type MemoryClaim, outOfMemoryError } from "../../read/memory/memory-claim";
import { requirePeer } from "../../util/optional-peer";
import { ReceivedFile } from "../../validation/files/received-file";
import { HttpError } from "../error-format";
import { tryReserveLongLived } from "../request-memory";
import type { UploadSettings } from "../settings";
import { type FileTarget, readFileMap } from "./file-map";
import { incompleteBodyError, tooLargeError } from "./read-body";

type Busboy = (options: object) => Writable;

/** The allowance for the boundary and the headers of one part. */
const PART_OVERHEAD_BYTES = 16 * 1024;

/** Loads busboy, which is an optional peer dependency. */
export function loadMultipartParser(): Busboy {
  return requirePeer<Busboy>("busboy", "A schema with uploads");
}

/**
 * One GraphQL multipart request. Its files are streamed to disk before the operation starts. That
 * way resolvers can read them in any order or not at all, validation rules have their sizes, and no
 * transaction waits for a slow client.
 */
export class MultipartRequest {
  private readonly files: ReceivedFile[] = [];
  private readonly writes: Promise<void>[] = [];
  private tempFolder: Promise<string> | undefined;
  private operations: unknown;
  /** The files that have not arrived yet. Undefined until the field `map` has been read. */
  private expectedFiles: Map<string, FileTarget[]> | undefined;
  private hasFailed = false;

  constructor(
    private readonly req: IncomingMessage,
    private readonly uploads: UploadSettings,
    private readonly maxFieldBytes: number,
    private readonly claim: MemoryClaim,
  ) {}

  /** Reads the whole request. Returns the field `operations`, with the files in its variables. */
  async read(): Promise<unknown> {
    const parser = this.createParser();
    try {
      await this.parse(parser);
      await Promise.all(this.writes);
    } finally {
      this.req.unpipe(parser);
      parser.destroy();
    }
    if (!this.expectedFiles) throw partOrderError();
    if (this.expectedFiles.size > 0) {
      throw new HttpError(400, 'A file that the field "map" names is missing.');
    }
    return this.operations;
  }

  /** Removes everything that the request has written to disk. */
  async dispose(): Promise<void> {
    await Promise.allSettled(this.writes);
    for (const file of this.files) file.release();
    const folder = await this.tempFolder?.catch(() => undefined);
    if (folder !== undefined) {
      await rm(folder, { recursive: true, force: true, maxRetries: 3 });
    }
  }

  private createParser(): Writable {
    const busboy = loadMultipartParser();
    // busboy treats a part that exactly reaches a limit as exceeding it.
    const limits = { fieldSize: this.maxFieldBytes + 1, fileSize: this.uploads.maxFileBytes + 1 };
    try {
      return busboy({ headers: this.req.headers, defParamCharset: "utf8", limits });
    } catch {
      throw malformedBodyError();
    }
  }

  /** Pipes the request into the parser. Resolves after the last part, or rejects on a failure. */
  private parse(parser: Writable): Promise<void> {
    const { req } = this;
    return new Promise((resolve, reject) => {
      const fail = (error: Error): void => {
        this.hasFailed = true;
        reject(error);
      };
      parser.on("field", (name: string, text: string, info: { valueTruncated: boolean }) => {
        try {
          if (info.valueTruncated) throw tooLargeError("A field", this.maxFieldBytes);
          this.receiveField(name, text);
        } catch (error) {
          fail(error as Error);
        }
      });
      parser.on("file", (name: string, stream: Readable, info: { filename?: string }) => {
        const { filename = "" } = info;
        this.receiveFile(name, stream, filename, fail);
      });
      parser.on("error", () => fail(malformedBodyError()));
      parser.on("close", resolve);

      if (req.destroyed) {
        fail(incompleteBodyError());
        return;
      }
      req.on("error", () => fail(incompleteBodyError()));
      req.pipe(parser);
      this.limitBodySize(fail);
    });
  }

  /** Limits the body as a whole, because busboy's limits do not cover the bytes between parts. */
  private limitBodySize(fail: (error: Error) => void): void {
    const { maxFiles, maxFileBytes } = this.uploads;
    // The two fields are `operations` and `map`.
    const fieldBytes = 2 * (this.maxFieldBytes + PART_OVERHEAD_BYTES);
    const fileBytes = maxFiles * (maxFileBytes + PART_OVERHEAD_BYTES);
    const maxBytes = fieldBytes + fileBytes;
    let size = 0;
    this.req.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > maxBytes && !this.hasFailed) fail(tooLargeError("The body", maxBytes));
    });
  }

  private receiveField(name: string, text: string): void {
    const expectedName = this.operations === undefined ? "operations" : "map";
    if (this.expectedFiles || name !== expectedName) throw partOrderError();

    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch {
      throw new HttpError(400, `The field "${name}" is not valid JSON.`);
    }
    // The field stays in memory for as long as the client takes to send its files.
    if (!tryReserveLongLived(this.claim, value)) throw outOfMemoryError();

    if (name === "operations") {
      this.operations = value;
    } else {
      this.expectedFiles = readFileMap(this.operations, value, this.uploads.maxFiles);
    }
  }

  private receiveFile(
    name: string,
    stream: Readable,
    clientFilename: string,
    fail: (error: Error) => void,
  ): void {
    stream.on("error", () => fail(malformedBodyError()));
    stream.on("limit", () => fail(tooLargeError("A file", this.uploads.maxFileBytes)));
    const targets = this.expectedFiles?.get(name);
    if (!targets) {
      fail(partOrderError());
      return;
    }
    if (this.hasFailed) return;

    this.expectedFiles!.delete(name);
    const write = this.saveFile(stream, clientFilename, targets);
    this.writes.push(write);
    write.catch(fail);
  }

  /** Writes a file to the request's temporary folder, and assigns it to its variables. */
  private async saveFile(
    stream: Readable,
    clientFilename: string,
    targets: readonly FileTarget[],
  ): Promise<void> {
    const filename = String(this.writes.length);
    this.tempFolder ??= mkdtemp(join(this.uploads.directory ?? tmpdir(), "fresnel-"));
    const path = join(await this.tempFolder, filename);
    await pipeline(stream, createWriteStream(path, { flags: "wx", mode: 0o600 }));
    const file = await ReceivedFile.fromPath(path, clientFilename);
    this.files.push(file);
    for (const { parent, key } of targets) parent[key] = file;
  }
}

function malformedBodyError(): HttpError {
  return new HttpError(400, "The body is not valid multipart/form-data.");
}

function partOrderError(): HttpError {
  return new HttpError(
    400,
    'A multipart request must have "operations", then "map", then the files that "map" names.',
  );
}
