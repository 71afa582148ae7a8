import type { Duplex } from "node:stream";
import { estimateJsonOverhead } from "../../../sql/values/json-text-size";
import type { RowMeter } from "../../driver";

/** The members of pg's client that this file uses. */
interface ClientWithSocket {
  readonly connection: { readonly stream: Duplex };
  end(): Promise<void>;
}

const MEMORY_PER_ROW = 64;
const MEMORY_PER_VALUE = 24;
const MEMORY_PER_NULL = 8;

/** Beyond this, opening a new connection is cheaper than reading rows only to discard them. */
const MAX_DISCARDED_BYTES = 4 * 1024 * 1024;

/**
 * Counts the bytes that arrive on a connection, for the meter of the statement that is running.
 *
 * They are counted on the socket, because pg decodes all values of a row at once, and one row with
 * many joins can be larger than the heap.
 */
export class SocketMeter {
  /** Whether it has closed the connection, because too much arrived that had to be discarded. */
  hasClosedConnection = false;

  private readonly client: ClientWithSocket;
  /** V8 would put an arrow function here in the old generation, and the request with it. */
  private readonly onData = this.countChunk.bind(this);
  private discardedBytes = 0;

  constructor(
    client: object,
    private readonly getMeter: () => RowMeter | undefined,
  ) {
    this.client = client as ClientWithSocket;
    this.client.connection.stream.prependListener("data", this.onData);
  }

  stop(): void {
    this.client.connection.stream.off("data", this.onData);
  }

  private countChunk(chunk: Buffer): void {
    const meter = this.getMeter();
    if (!meter || meter.addBytes(chunk.length)) return;

    this.discardedBytes += chunk.length;
    if (this.discardedBytes <= MAX_DISCARDED_BYTES) return;
    this.stop();
    this.hasClosedConnection = true;
    // This makes the query fail, and the pool drop the connection.
    this.client.end().catch(() => undefined);
  }
}

/**
 * Estimates the memory that a decoded row takes beyond its text, which is counted on the socket.
 */
export function estimateRowOverhead(fields: readonly (string | null)[]): number {
  let bytes = MEMORY_PER_ROW;
  for (const text of fields) {
    if (text === null) bytes += MEMORY_PER_NULL;
    else bytes += MEMORY_PER_VALUE + estimateJsonOverhead(text);
  }
  return bytes;
}
