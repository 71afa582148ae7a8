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

/** The values of one input object, by property name. */
export type InputValues = Record<string, unknown>;

/**
 * The fields, rules and transforms of one kind of input object. Models, embedded entities, JSON
 * shapes, input classes and a resolver's arguments all get an input schema at build time, so that
 * the same code validates them all.
 */
export interface InputSchema {
  readonly fields: readonly InputSchemaField[];
  readonly validators: readonly ValidatorFunction<InputValues, unknown>[];
  /** The class whose class-validator decorators apply. It is `undefined` if there are none. */
  readonly classValidatorTarget: Class | undefined;
  readonly mistakes: readonly DecoratorMistake[];
}

/** A decorator that is used wrongly. The build reports it. */
export interface DecoratorMistake {
  readonly coordinate: string;
  readonly problem: string;
}

/**
 * The name and type of a field, without its rules. All slots of an input schema exist before any
 * rule is bound, so that a rule can refer to its field's siblings.
 */
export interface InputSlot {
  /** The field's key in `InputValues`. */
  readonly property: string;
  /** The field's name in the path of a violation. */
  readonly name: string;
  readonly decoratorTarget: DecoratorTarget;
  readonly coordinate: string;
  readonly kind: ValueKind | undefined;
  readonly isList: boolean;
  /** The member of a model that the value is written to, if there is one. */
  readonly member: Member | undefined;
}

/** A field of an input schema: a slot, with everything that its decorators declare. */
export interface InputSchemaField extends InputSlot {
  /** The name of the field in messages. */
  readonly attribute: string;
  /** The custom messages of all the field's rule decorators. */
  readonly messages: RuleMessages;
  readonly rules: readonly BoundRule[];
  readonly transforms: readonly TransformFunction[];
  readonly isHashed: boolean;
  /** The function of `@Upload`. */
  readonly store: UploadStore<unknown> | undefined;
  /** The input schema of the value, or of each of its items. */
  readonly nested: InputSchema | undefined;
}

/** How a rule checks a value, once its parameters have been parsed. */
export interface RuleTest {
  /** The template of the default message. */
  readonly message: string | ((check: CheckedValue) => string);
  readonly placeholders?: Readonly<Record<string, string>>;
  /**
   * Whether the rule checks the presence of a value. Such a rule also runs for an absent value,
   * and gets a list as a whole.
   */
  readonly isPresence?: boolean;
  /** Whether the rule gets a list as a whole, even in `@Rules`. */
  readonly isForList?: boolean;
  /** Returns `true` to pass. A string is the message of the failure. */
  passes?(check: CheckedValue): MaybePromise<boolean | string>;
  /** Builds the query of a database rule. If it returns `undefined`, the rule passes. */
  buildQuery?(check: CheckedValue): RuleQuery | undefined;
}

/** One use of a rule on one field. */
export interface BoundRule {
  readonly name: string;
  readonly parameters: readonly string[];
  readonly test: RuleTest;
  /** Whether the rule gets a list as a whole, instead of each item. */
  readonly isForList: boolean;
  /**
   * The other fields that the rule depends on. An update that has one of them runs the rule, even
   * if it omits the rule's own field.
   */
  readonly siblings: readonly InputSlot[];
  /** The custom messages of the rule's decorator. */
  readonly messages: RuleMessages | undefined;
}

/** One input object to validate, with its input schema. */
export interface ValidatedObject {
  readonly inputSchema: InputSchema;
  readonly path: string;
  readonly values: InputValues;
  /** The object's values before an update. */
  readonly stored: InputValues | undefined;
  /** On create, an omitted value is absent. Otherwise, it keeps its stored value. */
  readonly isCreate: boolean;
  /** The stored row that this object updates, or that it is embedded in. */
  readonly row?: { readonly model: Model; readonly entity: object } | undefined;
  /** See `RowInput.offered`. */
  readonly offered?: ReadonlySet<string> | undefined;
  /** See `RowInput.required`. */
  readonly required?: readonly string[] | undefined;
}

/** The value that a rule checks, and where it comes from. */
export interface CheckedValue {
  readonly value: unknown;
  readonly path: string;
  readonly field: InputSchemaField;
  /** The input object that has the field. */
  readonly object: ValidatedObject;
  readonly context: unknown;
  /** A set that all values of one validation share, in which `distinct` finds duplicates. */
  readonly seenKeys: Set<string>;
}

/** Appends a field name or a list index to a path in the arguments. */
export function getPath(path: string, step: string | number): string {
  return path === "" ? String(step) : `${path}.${step}`;
}

/** Returns the field of an input schema for a property, if there is one. */
export function findField(
  inputSchema: InputSchema,
  property: string,
): InputSchemaField | undefined {
  return inputSchema.fields.find((field) => field.property === property);
}

/** Whether a field has a rule with this name. */
export function hasRule({ rules }: Pick<InputSchemaField, "rules">, name: string): boolean {
  return rules.some((rule) => rule.name === name);
}

/** Returns an input schema and all schemas that are nested in it, at any depth. */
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

/** Returns the name of the field that confirms the field `name`. */
export function getConfirmationName(name: string): string {
  return `${name}Confirmation`;
}
