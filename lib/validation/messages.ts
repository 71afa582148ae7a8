import { FieldError } from "../errors/field-error";
import type { RuleMessages } from "../metadata/validation-records";
import type { Context } from "../metadata/where";
import { getOrCreate } from "../util/collections";

/** One rule that one value failed. */
export interface ValidationFailure {
  /** The name of a rule or a class-validator constraint; or `"column"`, `"validator"` or `"constraint"`. */
  readonly rule: string;
  /** What follows the rule's colon. For `"constraint"`, the constraint's name. */
  readonly parameters: readonly string[];
  /** The failure's key in `extensions.validation`. */
  readonly path: string;
  /** What messages call the field. */
  readonly attribute: string;
  /** The message that the client gets unless it is translated. */
  readonly message: string;
}

/** The option `validation` of `buildSchema`. */
export interface ValidationOptions<C = Context> {
  /** Replaces default messages throughout the schema. A decorator's own `messages` come first. */
  messages?: RuleMessages;
  /** Gives a failure's message for this request, or `undefined` to keep it. Placeholders in it are filled in. */
  translate?(failure: ValidationFailure, context: C): string | undefined;
}

/** A failure before it is put into words. */
export interface Violation {
  readonly rule: string;
  readonly parameters?: readonly string[];
  readonly path: string;
  readonly attribute: string;
  /** The default message. */
  readonly message: string;
  readonly placeholders?: Readonly<Record<string, string>> | undefined;
  /** Those of the decorator. */
  readonly messages?: RuleMessages | undefined;
}

/** `publishedAt` and `published_at` both give "published at". */
export function toWords(name: string): string {
  return name
    .replaceAll(/([a-z\d])([A-Z])/g, "$1 $2")
    .replaceAll("_", " ")
    .trim()
    .toLowerCase();
}

/** The one error that holds all of a request's findings, each under its path. */
export function validationError(
  {
    options,
    context,
  }: { readonly options: ValidationOptions | undefined; readonly context: unknown },
  violations: readonly Violation[],
): FieldError {
  const byPath = new Map<string, Set<string>>();
  for (const violation of violations) {
    getOrCreate(byPath, violation.path, () => new Set()).add(
      wording(violation, options, context as Context),
    );
  }
  const entries = [...byPath].map(([path, messages]) => [path, [...messages]] as const);
  // The first message, and no sentence of our own, so that a translated error has one language.
  return new FieldError(entries[0]?.[1][0] ?? "The input is not valid.", "BAD_USER_INPUT", {
    validation: Object.fromEntries(entries),
  });
}

function wording(
  violation: Violation,
  options: ValidationOptions | undefined,
  context: Context,
): string {
  const { rule, parameters = [], path, attribute } = violation;
  const placeholders: Record<string, string> = { ...violation.placeholders, attribute };
  const fill = (template: string): string =>
    template.replaceAll(/:([a-z]+)/g, (whole, key: string) =>
      Object.hasOwn(placeholders, key) ? placeholders[key]! : whole,
    );
  const replacement = [violation.messages, options?.messages].find(
    (it) => it && Object.hasOwn(it, rule),
  )?.[rule];
  const message = fill(replacement ?? violation.message);
  const translated = options?.translate?.({ rule, parameters, path, attribute, message }, context);
  return typeof translated === "string" && translated !== message ? fill(translated) : message;
}
