import type { Class } from "../lib/metadata/annotations";
import {
  CONSTRAINT,
  type ConstraintOptions,
  createInputDecorator,
  type CustomRule,
  type FieldPath,
  type InputDecorator,
  type Rule,
  type RuleOptions,
  RULES,
  VALIDATOR,
  type ValidatorFunction,
} from "../lib/metadata/validation-records";
import type { Context } from "../lib/metadata/where";

/**
 * Checks an input value: a model's property, a field of an input class, or an `@Arg` parameter. On a list, it checks
 * each item. The last argument may be `{ messages, attribute }`.
 *
 * @example
 * @Column("text") @Rules("email", "unique", { messages: { unique: "You already have an account." } }) email!: string;
 */
export function Rules(...rules: Rule[] | [...Rule[], RuleOptions]): InputDecorator {
  return rulesDecorator(rules, false);
}

/**
 * Checks a list itself, where `@Rules` checks its items.
 *
 * @example
 * @Column("text", { array: true }) @RulesForArray("max:5", "distinct") @Rules("alpha_dash") keywords!: string[];
 */
export function RulesForArray(...rules: Rule[] | [...Rule[], RuleOptions]): InputDecorator {
  return rulesDecorator(rules, true);
}

/**
 * Checks the whole input of a model or an input class. The function gives messages by property, or nothing.
 *
 * @example
 * @Validator<Order>((input, { stored }) => (stored?.shipped && input.address ? { address: "It has left." } : undefined))
 * class Order {}
 */
export function Validator<T = Record<string, unknown>, C = Context>(
  validate: ValidatorFunction<T, C>,
): (target: Class) => void {
  return (target) =>
    VALIDATOR.record({ target }, validate as ValidatorFunction<Record<string, unknown>, unknown>);
}

/**
 * Turns the violation of a database constraint into a validation error. It also takes an exception that a trigger
 * raises with `USING CONSTRAINT = name`. It does not create the constraint.
 *
 * @example
 * @Check("stock_not_negative", "stock >= 0")
 * @Constraint("stock_not_negative", { field: "stock", message: "There are not enough in stock." })
 * class Product {}
 */
export function Constraint<T extends object>(
  name: string,
  options: ConstraintOptions<FieldPath<NoInfer<T>>>,
): (target: Class<T>) => void {
  return CONSTRAINT.decorator({ ...options, name });
}

/**
 * Makes a rule for `@Rules`, with a name by which its message can be replaced and translated.
 *
 * @example
 * const even = defineRule({ name: "even", message: "The :attribute is odd.", passes: (n: number) => n % 2 === 0 });
 */
export function defineRule<V, T = Record<string, unknown>, C = Context>(
  rule: CustomRule<V, T, C>,
): CustomRule<V, T, C> {
  return Object.freeze({ ...rule });
}

function rulesDecorator(
  given: readonly (Rule | RuleOptions)[],
  isForList: boolean,
): InputDecorator {
  const last = given.at(-1);
  const hasOptions = isOptions(last);
  const rules = (hasOptions ? given.slice(0, -1) : given) as Rule[];
  return createInputDecorator(RULES, { rules, options: hasOptions ? last : {}, isForList });
}

/** Any other object is left among the rules, where the build reports it. */
function isOptions(value: unknown): value is RuleOptions {
  if (typeof value !== "object" || value === null || value instanceof RegExp) return false;
  return Object.keys(value).every((key) => key === "messages" || key === "attribute");
}
