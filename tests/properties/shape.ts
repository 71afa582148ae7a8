import type { Scalar } from "./scalars";

/**
 * What the generators and the evaluator know about a model. It is written apart from the decorators, so that the two
 * cannot share a mistake. A new kind of field is a member of `FieldShape`; the compiler then points to each `switch`
 * that must generate, evaluate or select it. A new column type or operator needs only `scalars.ts` and `operators.ts`.
 */
export interface ModelShape {
  name: string;
  fields: Record<string, FieldShape>;
  /** The fields that `search` looks through. They hold `scalars.words`. */
  searched?: string[];
}

export type FieldShape = ValueShape | ToOneShape | ToManyShape | MorphShape | JsonShape;

export interface ValueShape {
  kind: "value";
  scalar: Scalar;
  computed: boolean;
}

export interface ToOneShape {
  kind: "toOne";
  target: () => ModelShape;
}

export interface ToManyShape {
  kind: "toMany";
  target: () => ModelShape;
  style: "list" | "paginator" | "connection";
}

/** A linked row holds its target under the target's key, as in `{ item: row }`, or null. */
export interface MorphShape {
  kind: "morph";
  targets: () => Record<string, ModelShape>;
}

/** Typed JSON: one object, or a list of them. */
export interface JsonShape {
  kind: "json";
  target: ModelShape;
  isList: boolean;
}

/** A row in memory. Once linked, it holds its related rows and computed values under their field names. */
export interface Row {
  id: string;
  [field: string]: unknown;
}

/** A GraphQL input object, such as a filter or one item of an ordering. */
export type Input = Record<string, unknown>;

export const column = (scalar: Scalar): ValueShape => ({ kind: "value", scalar, computed: false });
export const computed = (scalar: Scalar): ValueShape => ({ kind: "value", scalar, computed: true });
export const toOne = (target: () => ModelShape): ToOneShape => ({ kind: "toOne", target });
export const toMany = (target: () => ModelShape, style: ToManyShape["style"]): ToManyShape => ({
  kind: "toMany",
  target,
  style,
});
export const morph = (targets: MorphShape["targets"]): MorphShape => ({ kind: "morph", targets });
export const json = (target: ModelShape, isList = false): JsonShape => ({ kind: "json", target, isList });

export function fieldOf(model: ModelShape, name: string): FieldShape {
  const field = model.fields[name];
  if (!field) throw new Error(`The shape of ${model.name} has no field "${name}".`);
  return field;
}

export function valueFields(model: ModelShape): [string, ValueShape][] {
  return Object.entries(model.fields).filter((entry): entry is [string, ValueShape] => entry[1].kind === "value");
}
