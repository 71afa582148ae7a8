import type { DataSource, EntityMetadata } from "typeorm";
import type { Problems } from "../../errors/schema-error";
import { type Class, type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import type { TypeGraphqlRecords } from "../../metadata/type-graphql-records";
import type { ValueType } from "../../metadata/value-type";
import type { JsonShape } from "../json-shape";
import type {
  Column,
  ColumnMetadata,
  Container,
  Embedded,
  EmbeddedMetadata,
  Member,
  Model,
  ReadRule,
} from "../model";

/** What the model graph is built from. */
export interface GraphSources {
  readonly dataSource: DataSource;
  /** The models to expose. Without it, every `@Model` is exposed. */
  readonly models: readonly Class[] | undefined;
  readonly records: TypeGraphqlRecords;
  readonly problems: Problems;
  readonly typeOfColumn: (column: ColumnMetadata) => ValueType;
}

/** The class that has a property: the model's own class, or a class that is embedded in it. */
export interface PropertyOwner {
  readonly model: Model;
  readonly target: Class;
  readonly embedded?: EmbeddedMetadata | undefined;
  /** For an embedded class, the restrictions that it inherits from the property that embeds it. */
  readonly outer?: Pick<Embedded, "rules" | "surfaces" | "isChecked"> | undefined;
}

/**
 * What the functions that build the graph share. Members are built on demand, because they refer to
 * each other.
 */
export interface GraphContext {
  readonly problems: Problems;
  readonly records: TypeGraphqlRecords;
  /** The JSON shapes that have been built so far. */
  readonly shapes: Map<Class, JsonShape>;
  getModel(metadata: EntityMetadata): Model;
  /** The model of a class, or of its nearest base class that has one. */
  findModel(target: unknown): Model | undefined;
  getColumn(metadata: ColumnMetadata): Column;
  /**
   * Returns undefined if the property does not exist, or if it has a mistake, which is reported.
   */
  findMember(container: Container, property: string): Member | undefined;
  listProperties(container: Container): readonly string[];
  getContainer(owner: PropertyOwner): Container;
  /**
   * Always returns the same rule objects for the same decorator target, so that a rule that is
   * reached in two ways can be deduplicated.
   */
  getReadRules(model: Model, decoratorTarget: DecoratorTarget): readonly ReadRule[];
}

/** `T` without `readonly`, for an object that is still being built. */
export type Writable<T> = { -readonly [K in keyof T]: T[K] };

/**
 * Reports a mistake in a class or property. Returns undefined, so a builder can return the call.
 */
export function reportProblem(
  { problems }: Pick<GraphContext, "problems">,
  decoratorTarget: DecoratorTarget,
  problem: string,
): undefined {
  return problems.add(getCoordinate(decoratorTarget), problem);
}
