import type { Arguments } from "../query/paging/page-window";
import { getValueLength, isJsonContainer } from "./input-size";
import type { Outline } from "./outline";

/** Variables whose shape needs more characters than this get no signature. */
export const MAX_SIGNATURE_LENGTH = 500;

/** A longer string or binary value adds too much to the estimate for its length to be ignored. */
const MAX_VALUE_LENGTH = 256;

/**
 * Computes the key under which an outline's estimate is cached. It contains the page sizes, and the
 * keys and list lengths of inputs without their values.
 *
 * Returns `undefined` if the estimate cannot be cached, because the inputs are large or a field has
 * a complexity function.
 */
export function computeVariableSignature(outline: Outline, values: Arguments): string | undefined {
  if (outline.hasComplexityFunctions) return undefined;
  const writer = new SignatureWriter();
  for (const [name, use] of outline.variables) {
    const value = values[name];
    const isNumberOrBoolean = typeof value === "number" || typeof value === "boolean";
    if (use === "value" && isNumberOrBoolean) {
      writer.writeValue(value);
      continue;
    }
    const fits = writer.writeShape(value);
    if (!fits) return undefined;
  }
  return writer.text;
}

/** The methods that return a boolean return false as soon as a value is too large. */
class SignatureWriter {
  text = "";

  writeValue(value: number | boolean): void {
    this.text += `=${value};`;
  }

  writeShape(value: unknown): boolean {
    if (getValueLength(value) > MAX_VALUE_LENGTH) return false;
    if (Array.isArray(value)) return this.writeList(value);
    if (isJsonContainer(value)) return this.writeObject(value as Arguments);
    if (value === undefined) return this.append("u");
    if (value === null) return this.append("n");
    return this.append("v");
  }

  private writeList(items: readonly unknown[]): boolean {
    if (!this.append("[")) return false;
    if (!items.every((item) => this.writeShape(item))) return false;
    return this.append(")");
  }

  private writeObject(object: Arguments): boolean {
    if (!this.append("{")) return false;
    for (const key in object) {
      // Without the length, brackets in a key of a JSON value could be mistaken for structure.
      this.text += `${key.length}:${key}`;
      if (!this.writeShape(object[key])) return false;
    }
    return this.append(")");
  }

  private append(token: string): boolean {
    this.text += token;
    return this.text.length <= MAX_SIGNATURE_LENGTH;
  }
}
