import {
  createInputDecorator,
  HASH,
  type InputDecorator,
  TRANSFORM,
  type TransformFunction,
} from "../lib/metadata/validation-records";
import type { Context } from "../lib/metadata/where";
import { WriteOnly } from "./model";

/**
 * Removes white space from both ends of an input, or of each item of a list, before the rules run.
 *
 * @example
 * @Column("text") @Trim() @Rules("min:3") title!: string;
 */
export function Trim(): InputDecorator {
  return createInputDecorator(TRANSFORM, "trim");
}

/**
 * Turns an empty string into null before the rules run. Transforms run in written order, so put
 * `@Trim()` first.
 *
 * @example
 * @Column("text", { nullable: true }) @Trim() @EmptyToNull() @Rules("url") website!: string | null;
 */
export function EmptyToNull(): InputDecorator {
  return createInputDecorator(TRANSFORM, "emptyToNull");
}

/**
 * Changes an input before the rules run. The function may be async. It receives a list as a whole,
 * and is not called for null.
 *
 * @example
 * @Column("text")
 * @Transform((email: string) => email.toLowerCase())
 * @Rules("email", "unique")
 * email!: string;
 */
export function Transform<V, C = Context>(
  transform: (value: V, context: C) => unknown,
): InputDecorator {
  return createInputDecorator(TRANSFORM, transform as TransformFunction);
}

/**
 * Stores a salted scrypt hash of the input, after the input has passed its rules. The property
 * appears only in inputs. Check a password with `verifyHash`.
 *
 * @example
 * @Column("text") @Rules("min:8", "confirmed") @Hash() password!: string;
 */
export function Hash(): InputDecorator {
  return (target, property, position) => {
    if (typeof position !== "number") WriteOnly()(target, property);
    createInputDecorator(HASH, true)(target, property, position);
  };
}
