import type { ValidationOptions } from "../validation/messages";
import type { Feature } from "./feature";

export function argumentRules(_options: ValidationOptions | undefined): Feature {
  return {};
}
