import type { Readable } from "node:stream";
import type { MaybePromise } from "../util/maybe-promise";
import { Annotation, type DecoratorTarget, toDecoratorTarget } from "./annotations";
import type { RuleName, RuleText } from "./rule-names";
import type { Context } from "./where";

/** A decorator for a property, a setter or a resolver's `@Arg` parameter. */
export type InputDecorator = (
  target: object,
  property: string | symbol | undefined,
  position?: number | PropertyDescriptor,
) => void;

/** What a custom rule or a validator receives in addition to the value that it checks. */
export interface RuleCall<T = Record<string, unknown>, C = Context> {
  readonly context: C;
  /**
   * The values given for the row, input object or argument list, by property name. They are already
   * transformed.
   */
  readonly input: Readonly<Partial<T>>;
  /** The row as it is before an update. */
  readonly stored: T | undefined;
  /** The path of the value in the arguments, such as `"input.tags.0.name"`. */
  readonly path: string;
}

/** A rule as a function. Only `true` passes. A returned string is used as the error message. */
export type RuleFunction<V = never, T = Record<string, unknown>, C = Context> = (
  value: V,
  call: RuleCall<T, C>,
) => MaybePromise<boolean | string>;

/** A rule with a name, by which its message can be replaced and translated. */
export interface CustomRule<V = never, T = Record<string, unknown>, C = Context> {
  readonly name: string;
  /** The error message. `:attribute` is replaced with the field's name. */
  readonly message?: string;
  /** Also runs the rule for null, and on create for an omitted value. */
  readonly implicit?: boolean;
  readonly passes: RuleFunction<V, T, C>;
}

/** Error messages by rule name. Placeholders such as `:attribute` and `:min` are filled in. */
export type RuleMessages = Readonly<Partial<Record<RuleName | (string & {}), string>>>;

/** The last argument of `@Rules` and `@RulesForArray`. */
export interface RuleOptions {
  readonly messages?: RuleMessages;
  /** The name of the field in messages. Defaults to its name, split into words. */
  readonly attribute?: string;
}

/**
 * `passes` is declared as a method, whose parameters are bivariant, so that a rule may declare its
 * own types for the value, the row and the context.
 */
interface LooseRule {
  passes(value: unknown, call: RuleCall<object, unknown>): MaybePromise<boolean | string>;
}

/** Any rule that `@Rules` accepts: the text of a built-in rule, a function or a custom rule. */
export type Rule = RuleText | LooseRule["passes"] | (Omit<CustomRule, "passes"> & LooseRule);

/** Error messages by property, or one message for the whole input. `undefined` and `true` pass. */
export type ValidatorResult =
  Readonly<Record<string, string | readonly string[] | undefined>> | string | boolean | undefined;

/** The function of `@Validator`. */
export type ValidatorFunction<T = Record<string, unknown>, C = Context> = (
  input: Readonly<Partial<T>>,
  call: RuleCall<T, C>,
) => MaybePromise<ValidatorResult | void>;

/** What `@Rules` and `@RulesForArray` record. */
export interface RulesRecord {
  readonly rules: readonly Rule[];
  readonly options: RuleOptions;
  /** Whether the rules apply to a list itself, and not to its items. */
  readonly isForList: boolean;
}

/** The function of `@Transform`. */
export type TransformFunction = (value: unknown, context: unknown) => unknown;

/** What `@Trim`, `@EmptyToNull` and `@Transform` record. */
export type TransformRecord = "trim" | "emptyToNull" | TransformFunction;

/** A file that a client has sent. It can be read any number of times, until its request ends. */
export interface UploadedFile {
  /** The size in bytes. */
  readonly size: number;
  /**
   * The media type, detected from the content. Any text is `text/plain`, and unrecognized content
   * is `application/octet-stream`.
   */
  readonly mimeType: string;
  /**
   * A file extension that matches the content and is safe to store the file under, such as `png`,
   * `txt` or `bin`. It has no dot.
   */
  readonly extension: string;
  /**
   * The file name that the client sent. Treat it like any other user input when you show it, and
   * never use it in a path.
   */
  readonly clientName: string;
  /** Opens a new stream of the content. */
  stream(): Readable;
  /** Reads the whole content into memory. */
  buffer(): Promise<Buffer>;
}

/**
 * The function of `@Upload`. It stores a file, and returns the column's value or a promise of it.
 */
export type UploadStore<C = Context, Result = unknown> = (file: UploadedFile, context: C) => Result;

/** The options of `@Upload`. */
export interface UploadOptions<Stored = unknown, C = Context> {
  /**
   * Removes a stored file if the write was not committed. It receives what `store` returned. If it
   * fails, the error goes to `onError`.
   */
  readonly discard?: (stored: Stored, context: C) => unknown;
}

/** Values that a path cannot lead into. */
type PlainValue = string | number | bigint | boolean | Date | Uint8Array | readonly unknown[];

/** A property of `T`, or a path into one of its embedded entities. */
export type FieldPath<T> = {
  [K in keyof T & string]: NonNullable<T[K]> extends PlainValue ? K : K | `${K}.${string}`;
}[keyof T & string];

/** The options of `@Constraint`. */
export interface ConstraintOptions<Field extends string = string> {
  /** The property at whose path the error is reported. Defaults to the path of the row. */
  readonly field?: Field;
  /** The message for the client. `:attribute` is replaced with the field's name. */
  readonly message: string;
}

/** What `@Constraint` records. */
export interface ConstraintRecord extends ConstraintOptions {
  readonly name: string;
}

/** `@Constraint`. */
export const CONSTRAINT = new Annotation<ConstraintRecord>();

/** The function of `@Upload`. */
export const UPLOAD = new Annotation<UploadStore<unknown>>();

/** The options of `@Upload`. */
export const UPLOAD_OPTIONS = new Annotation<UploadOptions<unknown, unknown>>();

/** `@Rules` and `@RulesForArray`. */
export const RULES = new Annotation<RulesRecord>();

/** `@Validator`. */
export const VALIDATOR = new Annotation<ValidatorFunction<Record<string, unknown>, unknown>>();

/** `@Trim`, `@EmptyToNull` and `@Transform`. */
export const TRANSFORM = new Annotation<TransformRecord>();

/** `@Hash`, which hashes an input after it has passed its rules. */
export const HASH = new Annotation<true>();

/**
 * The decorator target for a method's parameter. A parameter has no name at run time, so its
 * records are stored under a property name such as `login(0)`, which no class declares.
 */
export function getParameterTarget(
  { target, property }: DecoratorTarget,
  index: number,
): DecoratorTarget {
  return { target, property: `${property}(${index})` };
}

/** Creates a decorator that records `value` on a property, a setter or a parameter. */
export function createInputDecorator<T>(annotation: Annotation<T>, value: T): InputDecorator {
  return (target, property, position) => {
    const decoratorTarget = toDecoratorTarget(target, property);
    if (typeof position === "number") {
      annotation.record(getParameterTarget(decoratorTarget, position), value);
    } else {
      annotation.record(decoratorTarget, value);
    }
  };
}
