import type { Session } from "../read/operation";
import type { ValidationOptions } from "../validation/messages";
import type { Validation } from "../validation/validate-input";

/** What validating needs of a request. Lookups run on the session's route, so inside its transaction if it has one. */
export function validationFor({ operation }: Session): Validation {
  const { runtime, viewer } = operation;
  const options = runtime.validation as ValidationOptions | undefined;
  return { graph: runtime.graph, context: viewer.context, options, lookups: {} };
}
