import { getDialect } from "../../dialect/get-dialect";
import type { WriteFailure } from "../../dialect/write-failure";
import { FieldError } from "../../errors/field-error";
import type { Session } from "../../read/operation";

/** Describes the error of a write, if it is one that a client's input or timing can cause. */
export function findFailure({ operation }: Session, error: unknown): WriteFailure | undefined {
  return getDialect(operation.runtime.database).driver.findWriteFailure(error);
}

/**
 * Rethrows the error of a read inside a write, as `BAD_USER_INPUT` if a parameter was malformed. A
 * read that looks up rows by the values of an input fails on such a value before the write does.
 */
export function rethrowLookupError(session: Session, error: unknown): never {
  if (findFailure(session, error)?.isMalformedParameter) {
    throw new FieldError("A value does not fit its column.", "BAD_USER_INPUT");
  }
  throw error;
}
