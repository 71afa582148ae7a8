import type { Class, DecoratorTarget } from "../metadata/annotations";
import type { Surface } from "../metadata/model-records";
import type { ValueType } from "../metadata/value-type";

/** The stored fields of a type-graphql object type that describes JSON. It may contain itself. */
export interface JsonShape {
  readonly name: string;
  readonly target: Class;
  readonly fields: readonly JsonField[];
}

/** How a column or a JSON field uses a shape: it holds one such object, or a list of them. */
export interface JsonUse {
  readonly of: JsonShape;
  readonly isList: boolean;
}

/** One stored field of a JSON shape. */
export interface JsonField {
  readonly decoratorTarget: DecoratorTarget;
  /** The key in the stored JSON. */
  readonly property: string;
  /** The name of the GraphQL field. */
  readonly name: string;
  readonly nullable: boolean;
  readonly surfaces: ReadonlySet<Surface>;
  readonly type: ValueType;
  /** Set if the field holds nested objects. */
  readonly shape: JsonUse | undefined;
}
