import type { ObjectSize } from "../memory/selection-size";
import type { Reader } from "../plan/plan";
import type { ResponseField } from "./response-fields";

/** What the reader of one object in a direct response does. */
export interface ReaderDescription {
  /** The values to read, each with the number of response keys under which it is measured. */
  readonly properties: readonly {
    readonly name: string;
    readonly read: Reader;
    readonly copies: number;
  }[];
  readonly fields: readonly ResponseField[];
  /** How many objects it counts as. */
  readonly nodeCount: number;
  readonly size: ObjectSize;
}

type Factory = (...functions: unknown[]) => Reader<object>;

/** Whether this process may make functions from text. Node.js has a flag that forbids it. */
export function canGenerateCode(): boolean {
  try {
    createFactory([], "");
    return true;
  } catch {
    return false;
  }
}

/**
 * Generates a reader of objects for a direct response. In code of its own, each call has one target
 * and the object is a literal, which makes it several times as fast as a loop over the fields.
 *
 * The response keys are the only text from the document in that code, and are written as JSON
 * strings. The executor does not ask for a direct response if one of them is `__proto__`.
 */
export function generateReader(description: ReaderDescription): Reader<object> {
  const { properties, fields, nodeCount, size } = description;
  const functions = new Map<string, unknown>();
  const lines = [`run.countNodes(${nodeCount});`, `let bytes = ${size.bytes};`];

  const variables = new Map<string, string>();
  properties.forEach(({ name, read, copies }, index) => {
    functions.set(`read${index}`, read);
    variables.set(name, `value${index}`);
    lines.push(`const value${index} = read${index}(values, run, entity);`);
    if (copies > 0) lines.push(`bytes += run.measure(value${index}, ${copies});`);
  });
  lines.push(`run.countResponse(bytes, ${size.memory});`);

  const entries = fields.map(({ key, property, complete }, index) => {
    functions.set(`complete${index}`, complete);
    const value = variables.get(property) ?? "undefined";
    return `${JSON.stringify(key)}: complete${index}(${value}, run)`;
  });
  lines.push(`return { ${entries.join(", ")} };`);

  const body = `return function readObject(values, run, entity) {\n${lines.join("\n")}\n};`;
  return createFactory([...functions.keys()], body)(...functions.values());
}

function createFactory(parameters: readonly string[], body: string): Factory {
  return new Function(...parameters, `"use strict";\n${body}`) as Factory;
}
