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

/** What a custom rule or a validator knows beside the value that it checks. */
export interface RuleCall<T = Record<string, unknown>, C = Context> {
  readonly context: C;
  /** The given values of the row, input object or argument list, transformed, by property name. */
  readonly input: Readonly<Partial<T>>;
  /** The row as it is before an update. */
  readonly stored: T | undefined;
  /** Where the value stands in the arguments, such as `"input.tags.0.name"`. */
  readonly path: string;
}

/** A rule as a function. Only `true` passes; a string is the message of the failure. */
export type RuleFunction<V = never, T = Record<string, unknown>, C = Context> = (
  value: V,
  call: RuleCall<T, C>,
) => MaybePromise<boolean | string>;

/** A rule with a name, by which its message can be replaced and translated. */
export interface CustomRule<V = never, T = Record<string, unknown>, C = Context> {
  readonly name: string;
  /** `:attribute` stands for the field's name. */
  readonly message?: string;
  /** Runs the rule also for null, and on create for an omitted value. */
  readonly implicit?: boolean;
  readonly passes: RuleFunction<V, T, C>;
}

/** Messages by the name of a rule. Placeholders such as `:attribute` and `:min` are filled in. */
export type RuleMessages = Readonly<Partial<Record<RuleName | (string & {}), string>>>;

/** The last argument of `@Rules` and `@RulesForArray`. */
export interface RuleOptions {
  readonly messages?: RuleMessages;
  /** What messages call the field. Defaults to its name, in words. */
  readonly attribute?: string;
}

/** Declared as a method, so that a function may name its own types of value, row and context. */
interface LooseRule {
  passes(value: unknown, call: RuleCall<object, unknown>): MaybePromise<boolean | string>;
}

/** Whatever `@Rules` takes as a rule. */
export type Rule = RuleText | LooseRule["passes"] | (Omit<CustomRule, "passes"> & LooseRule);

/** Messages by property, or one for the input as a whole. Nothing, or `true`, passes. */
export type ValidatorResult =
  Readonly<Record<string, string | readonly string[] | undefined>> | string | boolean | undefined;

/** The function of `@Validator`. */
export type ValidatorFunction<T = Record<string, unknown>, C = Context> = (
  input: Readonly<Partial<T>>,
  call: RuleCall<T, C>,
) => MaybePromise<ValidatorResult | void>;

export interface RulesRecord {
  readonly rules: readonly Rule[];
  readonly options: RuleOptions;
  /** The rules are for a list itself, and not for its items. */
  readonly isForList: boolean;
}

export type TransformFunction = (value: unknown, context: unknown) => unknown;
export type TransformRecord = "trim" | "emptyToNull" | TransformFunction;

/** A file that a client has sent. It can be read any number of times, until its request ends. */
export interface UploadedFile {
  /** In bytes. */
  readonly size: number;
  /** What its bytes say it is. Any text is `text/plain`, and what is not recognized `application/octet-stream`. */
  readonly mimeType: string;
  /** An extension that fits its bytes and is safe to store it under, such as `png`, `txt` or `bin`. It has no dot. */
  readonly extension: string;
  /** What the client calls it. Show it as any other user input, and never use it in a path. */
  readonly clientName: string;
  /** A new stream of its bytes. */
  stream(): Readable;
  /** All its bytes, in memory. */
  buffer(): Promise<Buffer>;
}

/** The function of `@Upload`. It keeps a file, and gives the column's value or a promise of it. */
export type UploadStore<C = Context, Result = unknown> = (file: UploadedFile, context: C) => Result;

/** The options of `@Upload`. */
export interface UploadOptions<Stored = unknown, C = Context> {
  /** Removes a file whose write was not committed. It gets what `store` returned. Its failure goes to `onError`. */
  readonly discard?: (stored: Stored, context: C) => unknown;
}

/** Values that have no properties for a path to name. */
type PlainValue = string | number | bigint | boolean | Date | Uint8Array | readonly unknown[];

/** A property of `T`, or a path into one of its embedded entities. */
export type FieldPath<T> = {
  [K in keyof T & string]: NonNullable<T[K]> extends PlainValue ? K : K | `${K}.${string}`;
}[keyof T & string];

/** The options of `@Constraint`. */
export interface ConstraintOptions<Field extends string = string> {
  /** The property under whose path the error stands. Without it, the error stands under the path of the row. */
  readonly field?: Field;
  /** What the client reads. `:attribute` stands for the field's name. */
  readonly message: string;
}

export interface ConstraintRecord extends ConstraintOptions {
  readonly name: string;
}

export const CONSTRAINT = new Annotation<ConstraintRecord>();
export const UPLOAD = new Annotation<UploadStore<unknown>>();
export const UPLOAD_OPTIONS = new Annotation<UploadOptions<unknown, unknown>>();
export const RULES = new Annotation<RulesRecord>();
export const VALIDATOR = new Annotation<ValidatorFunction<Record<string, unknown>, unknown>>();
export const TRANSFORM = new Annotation<TransformRecord>();
/** Marks a property whose input is hashed once it has passed its rules. */
export const HASH = new Annotation<true>();

/** A parameter has no name at run time, so its records stand on a property that no class can declare. */
export function getParameterTarget(
  { target, property }: DecoratorTarget,
  index: number,
): DecoratorTarget {
  return { target, property: `${property}(${index})` };
}

export function createInputDecorator<T>(annotation: Annotation<T>, value: T): InputDecorator {
  return (target, property, position) => {
    const decoratorTarget = toDecoratorTarget(target, property);
    annotation.record(
      typeof position === "number"
        ? getParameterTarget(decoratorTarget, position)
        : decoratorTarget,
      value,
    );
  };
}
