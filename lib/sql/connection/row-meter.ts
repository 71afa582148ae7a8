import type { Duplex } from "node:stream";
import { weighJsonStructure } from "../values/json-text-size";

/** Is told of a statement's rows before they take memory. */
export interface RowMeter {
  /** Counts memory, and tells whether there is room for it. After the first `false`, the statement keeps no rows. */
  add(bytes: number): boolean;
}

/** The part of pg's query that has no public counterpart. */
export interface RowReceiver {
  handleDataRow(message: { readonly fields: readonly (string | null)[] }): void;
}

/** The same for pg's client. Apps see this file's types, and need not have those of pg. */
interface ClientWithSocket {
  readonly connection: { readonly stream: Duplex };
  end(): Promise<void>;
}

const MEMORY_PER_ROW = 64;
const MEMORY_PER_VALUE = 24;
/** Beyond this, a new connection is cheaper than reading rows that nobody wants. */
const MAX_DISCARDED_BYTES = 4 * 1024 * 1024;

/**
 * Counts a query's rows as they arrive, until the function that it returns is called. Bytes are counted on the socket,
 * since pg decodes all values of a row at once, and one row with many joins can be larger than the heap.
 */
export function meterRows(poolClient: object, query: RowReceiver, meter: RowMeter): () => void {
  const client = poolClient as ClientWithSocket;
  const { stream } = client.connection;
  const keepRow = query.handleDataRow.bind(query);
  let hasRoom = true;
  let discardedBytes = 0;

  const countChunk = ({ length }: Buffer): void => {
    if (!meter.add(length)) hasRoom = false;
    if (hasRoom) return;
    discardedBytes += length;
    if (discardedBytes <= MAX_DISCARDED_BYTES) return;
    stream.off("data", countChunk);
    // The query fails, and the pool drops the connection.
    client.end().catch(() => undefined);
  };
  query.handleDataRow = (message): void => {
    let bytes = MEMORY_PER_ROW;
    for (const text of message.fields) {
      bytes += text === null ? 8 : MEMORY_PER_VALUE + weighJsonStructure(text);
    }
    if (!meter.add(bytes)) hasRoom = false;
    if (hasRoom) keepRow(message);
  };
  stream.prependListener("data", countChunk);
  return () => void stream.off("data", countChunk);
}
