import type { IncomingMessage } from "node:http";
import { Refusal } from "../error-format";

/** Reads a body, and keeps no more than `maxBytes` of it. */
export function readBody(req: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(req.headers["content-length"]) > maxBytes) {
      return reject(createTooLargeError("The body", maxBytes));
    }
    const chunks: Buffer[] = [];
    let size = 0;
    const keep = (chunk: Buffer): void => {
      if ((size += chunk.length) <= maxBytes) return void chunks.push(chunk);
      req.off("data", keep);
      chunks.length = 0;
      reject(createTooLargeError("The body", maxBytes));
    };
    req.on("data", keep);
    req.on("error", () => reject(createIncompleteBodyError()));
    req.on("end", () => resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)));
  });
}

export function parseBody(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    throw new Refusal(400, "The body is not valid JSON.");
  }
}

export function createTooLargeError(what: string, maxBytes: number): Refusal {
  return new Refusal(413, `${what} is larger than ${maxBytes} bytes.`);
}

export function createIncompleteBodyError(): Refusal {
  return new Refusal(400, "The request ended before its body was complete.");
}
