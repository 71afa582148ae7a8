import type { Class, DecoratorTarget } from "../metadata/annotations";
import type { Surface } from "../metadata/model-records";
import type { ValueType } from "../metadata/value-type";

/** The stored fields of a type-graphql object type that describes JSON. It may contain itself. */
export interface JsonShape {
  readonly name: string;
  readonly target: Class;
  readonly fields: readonly JsonField[];
}

/** One object of a shape, or a list of them. */
export interface JsonUse {
  readonly of: JsonShape;
  readonly isList: boolean;
}

export interface JsonField {
  readonly decoratorTarget: DecoratorTarget;
  /** The key in the stored JSON. */
  readonly property: string;
  readonly name: string;
  readonly nullable: boolean;
  readonly surfaces: ReadonlySet<Surface>;
  readonly type: ValueType;
  /** Set where the field holds further objects. */
  readonly shape: JsonUse | undefined;
}
