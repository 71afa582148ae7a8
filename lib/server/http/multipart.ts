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
import { Refusal } from "../error-format";
import { tryHoldPayload } from "../request-memory";
import type { Settings } from "../settings";
import { type FileTargets, readFileMap } from "./file-map";
import { createIncompleteBodyError, createTooLargeError } from "./read-body";

type Limits = NonNullable<Settings["uploads"]>;
type Busboy = (options: object) => Writable;

/** Room for the boundary and the headers of one part. */
const PART_BYTES = 16 * 1024;

export function loadMultipartParser(): Busboy {
  return requirePeer<Busboy>("busboy", "A schema with uploads");
}

/**
 * One GraphQL multipart request. Its files are streamed to disk before the operation starts, so that resolvers can read
 * them in any order or not at all, rules know their size, and no transaction waits for a slow client.
 */
export class MultipartRequest {
  private readonly files: ReceivedFile[] = [];
  private readonly writes: Promise<void>[] = [];
  private folder: Promise<string> | undefined;
  private operations: unknown;
  /** The files that are still to come. */
  private expected: Map<string, FileTargets> | undefined;

  constructor(
    private readonly req: IncomingMessage,
    private readonly limits: Limits,
    private readonly maxFieldBytes: number,
    private readonly claim: MemoryClaim,
  ) {}

  /** Gives the operations, with the files in their variables. */
  async read(): Promise<unknown> {
    const parser = this.createParser();
    try {
      await this.parse(parser);
      await Promise.all(this.writes);
    } finally {
      this.req.unpipe(parser);
      parser.destroy();
    }
    if (!this.expected) throw misordered();
    if (this.expected.size > 0) {
      throw new Refusal(400, 'A file that the field "map" names is missing.');
    }
    return this.operations;
  }

  /** Removes all that the request has left on disk. */
  async dispose(): Promise<void> {
    await Promise.allSettled(this.writes);
    for (const file of this.files) file.release();
    const folder = await this.folder?.catch(() => undefined);
    if (folder !== undefined) await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  }

  private createParser(): Writable {
    const busboy = loadMultipartParser();
    // The parser takes reaching a limit for passing it.
    const limits = { fieldSize: this.maxFieldBytes + 1, fileSize: this.limits.maxFileBytes + 1 };
    try {
      return busboy({ headers: this.req.headers, defParamCharset: "utf8", limits });
    } catch {
      throw malformed();
    }
  }

  private parse(parser: Writable): Promise<void> {
    const { req, limits, maxFieldBytes } = this;
    const maxBytes =
      2 * (maxFieldBytes + PART_BYTES) + limits.maxFiles * (limits.maxFileBytes + PART_BYTES);
    return new Promise((resolve, reject) => {
      let hasFailed = false;
      const fail = (error: Error): void => {
        hasFailed = true;
        reject(error);
      };
      parser.on("field", (name: string, text: string, info: { valueTruncated: boolean }) => {
        try {
          if (info.valueTruncated) throw createTooLargeError("A field", maxFieldBytes);
          this.readField(name, text);
        } catch (error) {
          fail(error as Error);
        }
      });
      parser.on(
        "file",
        (name: string, stream: Readable, { filename = "" }: { filename?: string }) => {
          stream.on("error", () => fail(malformed()));
          stream.on("limit", () => fail(createTooLargeError("A file", limits.maxFileBytes)));
          const places = this.expected?.get(name);
          if (!places) fail(misordered());
          if (!places || hasFailed) return;
          this.expected!.delete(name);
          const write = this.keep(stream, filename, places);
          this.writes.push(write);
          write.catch(fail);
        },
      );
      parser.on("error", () => fail(malformed()));
      parser.on("close", resolve);
      if (req.destroyed) return fail(createIncompleteBodyError());
      let size = 0;
      req.on("error", () => fail(createIncompleteBodyError()));
      req.pipe(parser);
      // The parser's limits do not cover what stands between the parts.
      req.on("data", ({ length }: Buffer) => {
        if ((size += length) > maxBytes && !hasFailed) {
          fail(createTooLargeError("The body", maxBytes));
        }
      });
    });
  }

  private readField(name: string, text: string): void {
    if (this.expected || name !== (this.operations === undefined ? "operations" : "map")) {
      throw misordered();
    }
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch {
      throw new Refusal(400, `The field "${name}" is not valid JSON.`);
    }
    // The field stays in memory for as long as the client takes to send its files.
    if (!tryHoldPayload(this.claim, value)) throw outOfMemoryError();
    if (name === "operations") this.operations = value;
    else this.expected = readFileMap(this.operations, value, this.limits.maxFiles);
  }

  private async keep(stream: Readable, clientName: string, places: FileTargets): Promise<void> {
    const name = String(this.writes.length);
    const path = join(
      await (this.folder ??= mkdtemp(join(this.limits.directory ?? tmpdir(), "fresnel-"))),
      name,
    );
    await pipeline(stream, createWriteStream(path, { flags: "wx", mode: 0o600 }));
    const file = await ReceivedFile.at(path, clientName);
    this.files.push(file);
    for (const [holder, key] of places) holder[key] = file;
  }
}

function malformed(): Refusal {
  return new Refusal(400, "The body is not valid multipart/form-data.");
}

function misordered(): Refusal {
  return new Refusal(
    400,
    'A multipart request must have "operations", then "map", then the files that "map" names.',
  );
}
