import type { DataSource, EntityMetadata } from "typeorm";
import type { Problems } from "../../errors/schema-error";
import type { Class, DecoratorTarget } from "../../metadata/annotations";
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
  /** The models to expose. Without it, every `@Model`. */
  readonly models: readonly Class[] | undefined;
  readonly records: TypeGraphqlRecords;
  readonly problems: Problems;
  readonly typeOfColumn: (column: ColumnMetadata) => ValueType;
}

/** The place of a property: the model's own class, or an embedded class in it. */
export interface PropertyOwner {
  readonly model: Model;
  readonly target: Class;
  readonly embedded?: EmbeddedMetadata | undefined;
  /** What the embedding property passes down. */
  readonly outer?: Pick<Embedded, "rules" | "surfaces" | "isChecked"> | undefined;
}

/** What the parts of the graph's builder share. Members are built on demand, since they refer to each other. */
export interface GraphContext {
  readonly problems: Problems;
  readonly records: TypeGraphqlRecords;
  readonly shapes: Map<Class, JsonShape>;
  getModel(metadata: EntityMetadata): Model;
  findModel(target: unknown): Model | undefined;
  getColumn(metadata: ColumnMetadata): Column;
  /** Gives nothing for a property that does not exist, or whose mistake has been reported. */
  findMember(container: Container, property: string): Member | undefined;
  listProperties(container: Container): readonly string[];
  getContainer(place: PropertyOwner): Container;
  getReadRules(model: Model, decoratorTarget: DecoratorTarget): readonly ReadRule[];
}

export type Writable<T> = { -readonly [K in keyof T]: T[K] };
