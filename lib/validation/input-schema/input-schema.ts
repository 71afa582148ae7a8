import type { Class, DecoratorTarget } from "../../metadata/annotations";
import type {
  RuleMessages,
  TransformFunction,
  UploadStore,
  ValidatorFunction,
} from "../../metadata/validation-records";
import type { ValueKind } from "../../metadata/value-kinds";
import type { Member, Model } from "../../model/model";
import type { MaybePromise } from "../../util/maybe-promise";
import type { RuleQuery } from "../lookups";

export type InputValues = Record<string, unknown>;

/**
 * What is known of an input object before any arrives. Models, embedded entities, JSON shapes, input classes and a
 * resolver's arguments all become forms, so that one walk serves them all.
 */
export interface InputSchema {
  readonly fields: readonly InputSchemaField[];
  readonly validators: readonly ValidatorFunction<InputValues, unknown>[];
  /** The class whose class-validator decorators apply, if it has any. */
  readonly decorated: Class | undefined;
  readonly mistakes: readonly DecoratorMistake[];
}

/** A decorator that makes no sense, for the build to report. */
export interface DecoratorMistake {
  readonly coordinate: string;
  readonly problem: string;
}

/** One value of a form, as its siblings' rules know it. */
export interface InputSlot {
  /** Its key in the values. */
  readonly property: string;
  /** Its step in a path. */
  readonly name: string;
  readonly decoratorTarget: DecoratorTarget;
  readonly coordinate: string;
  readonly kind: ValueKind | undefined;
  readonly isList: boolean;
  /** Present where the value is written to a model. */
  readonly member: Member | undefined;
}

export interface InputSchemaField extends InputSlot {
  /** What messages call it. */
  readonly attribute: string;
  readonly messages: RuleMessages;
  readonly rules: readonly BoundRule[];
  readonly transforms: readonly TransformFunction[];
  readonly isHashed: boolean;
  /** The function of `@Upload`. */
  readonly store: UploadStore<unknown> | undefined;
  /** The form of the value, or of each of its items. */
  readonly nested: InputSchema | undefined;
}

/** What a rule does, once it has read its parameters. */
export interface RuleTest {
  readonly message: string | ((check: CheckedValue) => string);
  readonly placeholders?: Readonly<Record<string, string>>;
  /** It asks whether there is a value, so it runs also without one, and takes a list whole. */
  readonly isPresence?: boolean;
  /** It takes a list whole, even in `@Rules`. */
  readonly isForList?: boolean;
  /** A string is the message of a failure. */
  passes?(check: CheckedValue): MaybePromise<boolean | string>;
  /** For a rule that the database decides. Without a question, it passes. */
  ask?(check: CheckedValue): RuleQuery | undefined;
}

/** One use of a rule. */
export interface BoundRule {
  readonly name: string;
  readonly parameters: readonly string[];
  readonly test: RuleTest;
  readonly isForList: boolean;
  /** A change to one of these puts the rule in question again, even where its own value is omitted. */
  readonly siblings: readonly InputSlot[];
  readonly messages: RuleMessages | undefined;
}

/** One input object, with its form. */
export interface ValidatedObject {
  readonly inputSchema: InputSchema;
  readonly path: string;
  readonly values: InputValues;
  readonly stored: InputValues | undefined;
  /** Whether an omitted value is absent. Otherwise it is kept. */
  readonly isCreate: boolean;
  /** The stored row that this object is, or is embedded in. */
  readonly row?: { readonly model: Model; readonly entity: object } | undefined;
  readonly offered?: ReadonlySet<string> | undefined;
  readonly required?: readonly string[] | undefined;
}

/** One value under one field's rules. */
export interface CheckedValue {
  readonly value: unknown;
  readonly path: string;
  readonly field: InputSchemaField;
  readonly subject: ValidatedObject;
  readonly context: unknown;
  /** Whether this is the first time in this validation that `key` comes up. */
  isFirst(key: string): boolean;
}

export function getPath(path: string, step: string | number): string {
  return path === "" ? String(step) : `${path}.${step}`;
}

export function hasRule({ rules }: Pick<InputSchemaField, "rules">, name: string): boolean {
  return rules.some((rule) => rule.name === name);
}

/** A form, and every form that it leads to. */
export function collectInputSchemas(
  inputSchema: InputSchema,
  found = new Set<InputSchema>(),
): Set<InputSchema> {
  found.add(inputSchema);
  for (const { nested } of inputSchema.fields) {
    if (nested && !found.has(nested)) collectInputSchemas(nested, found);
  }
  return found;
}

/** The name of the field that confirms the one called `name`. */
export function getConfirmationName(name: string): string {
  return `${name}Confirmation`;
}
