export { EmptyToNull, Hash, Transform, Trim } from "../decorators/transforms";
export { defineRule, Rules, RulesForArray, Validator } from "../decorators/validation";
export type { CustomRule, Rule, RuleCall, RuleOptions } from "./metadata/validation-records";
export { hash, verifyHash } from "./validation/hash";
export type { ValidationFailure, ValidationOptions } from "./validation/messages";
