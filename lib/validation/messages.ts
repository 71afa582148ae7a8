import { FieldError } from "../errors/field-error";
import type { RuleMessages } from "../metadata/validation-records";
import type { Context } from "../metadata/where";
import { getOrCreate } from "../util/collections";

/** One rule that one value failed. */
export interface ValidationFailure {
  /**
   * The name of a rule or of a class-validator constraint; or `"column"`, `"validator"` or
   * `"constraint"`.
   */
  readonly rule: string;
  /** The parameters after the rule's colon. For `"constraint"`, the constraint's name. */
  readonly parameters: readonly string[];
  /** The failure's key in `extensions.validation`. */
  readonly path: string;
  /** The name of the field in messages. */
  readonly attribute: string;
  /** The message that the client gets unless it is translated. */
  readonly message: string;
}

/** The option `validation` of `buildSchema`. */
export interface ValidationOptions<C = Context> {
  /** Replaces default messages throughout the schema. A decorator's `messages` take precedence. */
  messages?: RuleMessages;
  /**
   * Returns a failure's message for this request, or `undefined` to keep the message as it is.
   * Placeholders in the result are filled in.
   */
  translate?(failure: ValidationFailure, context: C): string | undefined;
}

/** A failure whose message has not been chosen, filled in or translated yet. */
export interface Violation {
  readonly rule: string;
  readonly parameters?: readonly string[];
  readonly path: string;
  readonly attribute: string;
  /** The template of the default message. */
  readonly message: string;
  /** The values of the template's placeholders, apart from `:attribute`. */
  readonly placeholders?: Readonly<Record<string, string>> | undefined;
  /** The custom messages of the decorator. */
  readonly messages?: RuleMessages | undefined;
}

/** What decides the wording of one request's messages. */
interface MessageSettings {
  readonly options: ValidationOptions | undefined;
  readonly context: unknown;
}

/** Creates the single error that reports all violations of a request, grouped by path. */
export function validationError(
  { options, context }: MessageSettings,
  violations: readonly Violation[],
): FieldError {
  const messagesByPath = new Map<string, Set<string>>();
  let firstMessage: string | undefined;
  for (const violation of violations) {
    const message = formatMessage(violation, options, context as Context);
    getOrCreate(messagesByPath, violation.path, () => new Set()).add(message);
    firstMessage ??= message;
  }
  const entries = [...messagesByPath].map(([path, messages]) => [path, [...messages]] as const);
  // The error repeats the first message instead of a fixed summary, so that a translated error is
  // all in one language.
  return new FieldError(firstMessage ?? "The input is not valid.", "BAD_USER_INPUT", {
    validation: Object.fromEntries(entries),
  });
}

/** Turns a name into lower-case words: `publishedAt` and `published_at` become "published at". */
export function toWords(name: string): string {
  return name
    .replaceAll(/([a-z\d])([A-Z])/g, "$1 $2")
    .replaceAll("_", " ")
    .trim()
    .toLowerCase();
}

function formatMessage(
  violation: Violation,
  options: ValidationOptions | undefined,
  context: Context,
): string {
  const { rule, parameters = [], path, attribute } = violation;
  const placeholders = { ...violation.placeholders, attribute };
  const template = findCustomTemplate(violation, options) ?? violation.message;
  const message = fillPlaceholders(template, placeholders);

  const translated = options?.translate?.({ rule, parameters, path, attribute, message }, context);
  if (typeof translated !== "string" || translated === message) return message;
  return fillPlaceholders(translated, placeholders);
}

function findCustomTemplate(
  { rule, messages: decoratorMessages }: Violation,
  options: ValidationOptions | undefined,
): string | undefined {
  for (const messages of [decoratorMessages, options?.messages]) {
    if (messages && Object.hasOwn(messages, rule)) return messages[rule];
  }
  return undefined;
}

function fillPlaceholders(template: string, values: Readonly<Record<string, string>>): string {
  return template.replaceAll(/:([a-z]+)/g, (placeholder, name: string) =>
    Object.hasOwn(values, name) ? values[name]! : placeholder,
  );
}
