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
 * Validates an input value: a model's property, a field of an input class, or an `@Arg` parameter.
 * On a list, it validates each item. The last argument may be `{ messages, attribute }`.
 *
 * @example
 * @Column("text")
 * @Rules("email", "unique", { messages: { unique: "You already have an account." } })
 * email!: string;
 */
export function Rules(...rules: Rule[] | [...Rule[], RuleOptions]): InputDecorator {
  return createRulesDecorator(rules, { isForList: false });
}

/**
 * Validates a list as a whole, whereas `@Rules` validates its items.
 *
 * @example
 * @Column("text", { array: true })
 * @RulesForArray("max:5", "distinct")
 * @Rules("alpha_dash")
 * keywords!: string[];
 */
export function RulesForArray(...rules: Rule[] | [...Rule[], RuleOptions]): InputDecorator {
  return createRulesDecorator(rules, { isForList: true });
}

/**
 * Validates the whole input of a model or an input class. The function returns error messages by
 * property, or nothing if the input is valid.
 *
 * @example
 * @Validator<Order>((input, { stored }) => {
 *   if (stored?.shipped && input.address) return { address: "The order has already shipped." };
 * })
 * class Order {}
 */
export function Validator<T = Record<string, unknown>, C = Context>(
  validate: ValidatorFunction<T, C>,
): (target: Class) => void {
  return (target) =>
    VALIDATOR.record({ target }, validate as ValidatorFunction<Record<string, unknown>, unknown>);
}

/**
 * Turns the violation of a database constraint into a validation error. It also applies to an
 * exception that a trigger raises with `USING CONSTRAINT = name`. It does not create the
 * constraint.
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
 * Defines a rule for `@Rules`, with a name by which its message can be replaced and translated.
 *
 * @example
 * const even = defineRule({
 *   name: "even",
 *   message: "The :attribute is odd.",
 *   passes: (n: number) => n % 2 === 0,
 * });
 */
export function defineRule<V, T = Record<string, unknown>, C = Context>(
  rule: CustomRule<V, T, C>,
): CustomRule<V, T, C> {
  return Object.freeze({ ...rule });
}

function createRulesDecorator(
  args: readonly (Rule | RuleOptions)[],
  { isForList }: { isForList: boolean },
): InputDecorator {
  const last = args.at(-1);
  if (isOptions(last)) {
    const rules = args.slice(0, -1) as Rule[];
    return createInputDecorator(RULES, { rules, options: last, isForList });
  }
  return createInputDecorator(RULES, { rules: args as Rule[], options: {}, isForList });
}

/**
 * Whether a value has only the keys of `RuleOptions`. Any other object is treated as a rule, and
 * the schema build reports it if it is invalid.
 */
function isOptions(value: unknown): value is RuleOptions {
  if (typeof value !== "object" || value === null || value instanceof RegExp) return false;
  return Object.keys(value).every((key) => key === "messages" || key === "attribute");
}
