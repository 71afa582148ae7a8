import type { Class, Site } from "../../metadata/annotations";
import type {
  RuleMessages,
  TransformFunction,
  UploadStore,
  ValidatorFunction,
} from "../../metadata/validation-records";
import type { ValueKind } from "../../metadata/value-type";
import type { Member, Model } from "../../model/model";
import type { MaybePromise } from "../../util/maybe-promise";
import type { Question } from "../lookups";

export type Values = Record<string, unknown>;

/**
 * What is known of an input object before any arrives. Models, embedded entities, JSON shapes, input classes and a
 * resolver's arguments all become forms, so that one walk serves them all.
 */
export interface Form {
  readonly fields: readonly FormField[];
  readonly validators: readonly ValidatorFunction<Values, unknown>[];
  /** The class whose class-validator decorators apply, if it has any. */
  readonly decorated: Class | undefined;
  readonly mistakes: readonly Mistake[];
}

/** A decorator that makes no sense, for the build to report. */
export interface Mistake {
  readonly coordinate: string;
  readonly problem: string;
}

/** One value of a form, as its siblings' rules know it. */
export interface Slot {
  /** Its key in the values. */
  readonly property: string;
  /** Its step in a path. */
  readonly name: string;
  readonly site: Site;
  readonly coordinate: string;
  readonly kind: ValueKind | undefined;
  readonly isList: boolean;
  /** Present where the value is written to a model. */
  readonly member: Member | undefined;
}

export interface FormField extends Slot {
  /** What messages call it. */
  readonly attribute: string;
  readonly messages: RuleMessages;
  readonly rules: readonly BoundRule[];
  readonly transforms: readonly TransformFunction[];
  readonly isHashed: boolean;
  /** The function of `@Upload`. */
  readonly store: UploadStore<unknown> | undefined;
  /** The form of the value, or of each of its items. */
  readonly nested: Form | undefined;
}

/** What a rule does, once it has read its parameters. */
export interface Test {
  readonly message: string | ((check: Check) => string);
  readonly placeholders?: Readonly<Record<string, string>>;
  /** It asks whether there is a value, so it runs also without one, and takes a list whole. */
  readonly isPresence?: boolean;
  /** It takes a list whole, even in `@Rules`. */
  readonly isForList?: boolean;
  /** A string is the message of a failure. */
  passes?(check: Check): MaybePromise<boolean | string>;
  /** For a rule that the database decides. Without a question, it passes. */
  ask?(check: Check): Question | undefined;
}

/** One use of a rule. */
export interface BoundRule {
  readonly name: string;
  readonly parameters: readonly string[];
  readonly test: Test;
  readonly isForList: boolean;
  /** A change to one of these puts the rule in question again, even where its own value is omitted. */
  readonly siblings: readonly Slot[];
  readonly messages: RuleMessages | undefined;
}

/** One input object, with its form. */
export interface Subject {
  readonly form: Form;
  readonly path: string;
  readonly values: Values;
  readonly stored: Values | undefined;
  /** Whether an omitted value is absent. Otherwise it is kept. */
  readonly isCreate: boolean;
  /** The stored row that this object is, or is embedded in. */
  readonly row?: { readonly model: Model; readonly entity: object } | undefined;
  readonly offered?: ReadonlySet<string> | undefined;
  readonly required?: readonly string[] | undefined;
}

/** One value under one field's rules. */
export interface Check {
  readonly value: unknown;
  readonly path: string;
  readonly field: FormField;
  readonly subject: Subject;
  readonly context: unknown;
  /** Whether this is the first time in this validation that `key` comes up. */
  isFirst(key: string): boolean;
}

export function pathTo(path: string, step: string | number): string {
  return path === "" ? String(step) : `${path}.${step}`;
}

export function hasRule({ rules }: Pick<FormField, "rules">, name: string): boolean {
  return rules.some((rule) => rule.name === name);
}

/** A form, and every form that it leads to. */
export function formsUnder(form: Form, found = new Set<Form>()): Set<Form> {
  found.add(form);
  for (const { nested } of form.fields) if (nested && !found.has(nested)) formsUnder(nested, found);
  return found;
}

/** The name of the field that confirms the one called `name`. */
export function confirmationName(name: string): string {
  return `${name}Confirmation`;
}
