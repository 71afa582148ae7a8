import type { Decorator } from "../lib/metadata/annotations";
import { HASH } from "../lib/metadata/validation-records";
import { WriteOnly } from "./model";

/**
 * Stores a salted scrypt hash of the input, once it has passed its rules, and keeps the property in inputs alone.
 * Check a password with `verifyHash`.
 *
 * @example
 * @Column("text") @Rules("min:8", "confirmed") @Hash() password!: string;
 */
export function Hash(): Decorator {
  return (target, property) => {
    WriteOnly()(target, property);
    HASH.decorator(true)(target, property);
  };
}
