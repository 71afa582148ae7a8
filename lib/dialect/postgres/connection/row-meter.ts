import type { Duplex } from "node:stream";
import { estimateJsonOverhead } from "../../../sql/values/json-text-size";

/** Counts the memory that a statement's rows need, before they are decoded. */
export interface RowMeter {
  /**
   * Counts more bytes, and returns whether that memory is available. After the first `false`, the
   * statement discards all further rows.
   */
  add(bytes: number): boolean;
}

/** The undocumented member of pg's query that receives each row. */
export interface RowReceiver {
  handleDataRow(message: { readonly fields: readonly (string | null)[] }): void;
}

/**
 * The members of pg's client that this file uses. The exports avoid pg's own types, because apps
 * compile against this file's declarations and need not have those types installed.
 */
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
 * Counts a query's rows as they arrive, and returns the function that stops counting.
 *
 * The bytes are counted on the socket, because pg decodes all values of a row at once, and one row
 * with many joins can be larger than the heap.
 */
export function meterRows(poolClient: object, query: RowReceiver, meter: RowMeter): () => void {
  const client = poolClient as ClientWithSocket;
  const { stream } = client.connection;
  const keepRow = query.handleDataRow.bind(query);
  let hasMemory = true;
  let discardedBytes = 0;

  function countChunk(chunk: Buffer): void {
    if (!meter.add(chunk.length)) hasMemory = false;
    if (hasMemory) return;

    discardedBytes += chunk.length;
    if (discardedBytes <= MAX_DISCARDED_BYTES) return;
    stopCounting();
    // This makes the query fail, and the pool drop the connection.
    client.end().catch(() => undefined);
  }

  function stopCounting(): void {
    stream.off("data", countChunk);
  }

  query.handleDataRow = (message): void => {
    if (!meter.add(estimateRowOverhead(message.fields))) hasMemory = false;
    if (hasMemory) keepRow(message);
  };
  stream.prependListener("data", countChunk);
  return stopCounting;
}

/**
 * Estimates the memory that a decoded row takes beyond its text, which is counted on the socket.
 */
function estimateRowOverhead(fields: readonly (string | null)[]): number {
  let bytes = MEMORY_PER_ROW;
  for (const text of fields) {
    if (text === null) bytes += MEMORY_PER_NULL;
    else bytes += MEMORY_PER_VALUE + estimateJsonOverhead(text);
  }
  return bytes;
}
