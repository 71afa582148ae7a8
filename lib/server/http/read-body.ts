import type { IncomingMessage } from "node:http";
import { HttpError } from "../error-format";

/** Reads the body of a request. Rejects as soon as it is known to be larger than `maxBytes`. */
export function readBody(req: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(req.headers["content-length"]) > maxBytes) {
      reject(tooLargeError("The body", maxBytes));
      return;
    }
    const chunks: Buffer[] = [];
    let size = 0;
    const onData = (chunk: Buffer): void => {
      size += chunk.length;
      if (size <= maxBytes) {
        chunks.push(chunk);
        return;
      }
      req.off("data", onData);
      chunks.length = 0;
      reject(tooLargeError("The body", maxBytes));
    };
    req.on("data", onData);
    req.on("error", () => reject(incompleteBodyError()));
    req.on("end", () => {
      const body = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
      resolve(body);
    });
  });
}

/** Parses a body as JSON, or throws an error with status 400. */
export function parseBody(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    throw new HttpError(400, "The body is not valid JSON.");
  }
}

/** The error for a body, or a part of one, above its size limit. `subject` starts the message. */
export function tooLargeError(subject: string, maxBytes: number): HttpError {
  return new HttpError(413, `${subject} is larger than ${maxBytes} bytes.`);
}

/** The error for a request that was aborted while its body was being read. */
export function incompleteBodyError(): HttpError {
  return new HttpError(400, "The request ended before its body was complete.");
}
