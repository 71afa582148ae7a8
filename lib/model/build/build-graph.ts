import type { EntityMetadata } from "typeorm";
import type { Problems } from "../../errors/schema-error";
import {
  type Class,
  type DecoratorTarget,
  getClassChain,
  getCoordinate,
} from "../../metadata/annotations";
import type { Surface } from "../../metadata/model-records";
import type { TypeGraphqlRecords } from "../../metadata/type-graphql-records";
import { getOrCreate } from "../../util/collections";
import { isNode } from "../global-id";
import type { JsonShape } from "../json-shape";
import { withKeyPrecision } from "../key-columns";
import {
  type Attribute,
  type Column,
  type ColumnMetadata,
  type Container,
  flattenMembers,
  isAttribute,
  type Member,
  type Model,
  type ModelGraph,
  type ReadRule,
  withSupertypes,
} from "../model";
import { checkGraph } from "./check-graph";
import { buildClientKey, toClientMember } from "./column-members";
import {
  type GraphContext,
  type GraphSources,
  type PropertyOwner,
  reportProblem,
  type Writable,
} from "./graph-context";
import { buildReadRules } from "./member-base";
import { buildMember, listProperties } from "./members";
import { createPartialModel } from "./partial-model";
import { buildSearch } from "./search-columns";

/**
 * Builds the model graph by joining TypeORM's metadata with what the decorators recorded. A member
 * with a mistake is reported and left out.
 */
export function buildGraph(sources: GraphSources): ModelGraph {
  const builder = new GraphBuilder(sources);
  const models = sources.dataSource.entityMetadatas.map((metadata) => builder.getModel(metadata));
  for (const model of models) builder.fillColumns(model);
  for (const model of models) builder.fillModel(model);
  for (const model of models) Object.freeze(model);
  const graph: ModelGraph = {
    models,
    exposed: models.filter((model) => model.isExposed),
    findModel: (target) => builder.findModel(target),
  };
  checkGraph(graph, sources);
  return graph;
}

/** Marks a member that is being built, so that a member that depends on itself is detected. */
const BUILDING = Symbol("building");

/** The properties of a container, and the members that have been built for them so far. */
interface ContainerState {
  readonly owner: PropertyOwner;
  readonly properties: readonly string[];
  readonly built: Map<string, Member | undefined | typeof BUILDING>;
}

class GraphBuilder implements GraphContext {
  readonly problems: Problems;
  readonly records: TypeGraphqlRecords;
  readonly shapes = new Map<Class, JsonShape>();

  private readonly models = new Map<EntityMetadata, Writable<Model>>();
  private readonly modelsByClass = new Map<unknown, Model>();
  private readonly columns = new Map<ColumnMetadata, Column>();
  private readonly states = new Map<Container, ContainerState>();
  private readonly embeddeds = new Map<unknown, Container>();
  private readonly readRules = new Map<Model, Map<string, readonly ReadRule[]>>();

  constructor(private readonly sources: GraphSources) {
    this.problems = sources.problems;
    this.records = sources.records;
  }

  getModel(metadata: EntityMetadata): Writable<Model> {
    const known = this.models.get(metadata);
    if (known) return known;
    const parent = this.findParent(metadata);
    const { dataSource, models } = this.sources;
    const model = createPartialModel(dataSource, metadata, parent, this.records, models);
    if (parent) parent.children = [...parent.children, model];
    this.models.set(metadata, model);
    this.modelsByClass.set(model.target, model);
    return model;
  }

  findModel(target: unknown): Model | undefined {
    if (typeof target !== "function") return undefined;
    const ownModel = this.modelsByClass.get(target);
    if (ownModel) return ownModel;
    const nearest = getClassChain(target as Class).findLast((base) => this.modelsByClass.has(base));
    return this.modelsByClass.get(nearest);
  }

  getColumn(metadata: ColumnMetadata): Column {
    return getOrCreate(this.columns, metadata, () => {
      const { dataSource, typeOfColumn } = this.sources;
      const model = this.getModel(metadata.entityMetadata);
      const baseType = typeOfColumn(metadata);
      const type = withKeyPrecision(baseType, metadata, model, dataSource.entityMetadatas);
      return { metadata, model, type };
    });
  }

  getContainer(owner: PropertyOwner): Container {
    if (!owner.embedded) return owner.model;
    const known = this.embeddeds.get(owner.embedded);
    if (known) return known;
    const [objectType] = this.records.types.own({ target: owner.target });
    const name = objectType?.name ?? owner.target.name;
    const container: Container = { name, members: new Map(), fields: new Map() };
    this.embeddeds.set(owner.embedded, container);
    this.createState(container, owner);
    return container;
  }

  listProperties(container: Container): readonly string[] {
    return this.getState(container).properties;
  }

  findMember(container: Container, property: string): Member | undefined {
    const { owner, properties, built } = this.getState(container);
    const { parent } = owner.model;
    // A subtype shares the members that it inherits with its parent.
    if (parent && !owner.embedded && this.listProperties(parent).includes(property)) {
      return this.findMember(parent, property);
    }
    if (!built.has(property) && properties.includes(property)) {
      built.set(property, BUILDING);
      built.set(property, buildMember(this, owner, property));
    }
    const member = built.get(property);
    if (member !== BUILDING) return member;
    const problem = "its path leads through itself. Start it from another relation.";
    return reportProblem(this, { target: owner.target, property }, problem);
  }

  getReadRules(model: Model, decoratorTarget: DecoratorTarget): readonly ReadRule[] {
    const byCoordinate = getOrCreate(this.readRules, model, () => new Map());
    const coordinate = getCoordinate(decoratorTarget);
    return getOrCreate(byCoordinate, coordinate, () => buildReadRules(model, decoratorTarget));
  }

  fillColumns(model: Writable<Model>): void {
    const { columns, deleteDateColumn, discriminatorColumn } = model.metadata;
    model.columns = columns.map((column) => this.getColumn(column));
    model.primary = getPrimaryColumns(model).map((column) => this.getColumn(column));
    if (deleteDateColumn) model.deletedAt = this.getColumn(deleteDateColumn);
    if (discriminatorColumn) model.discriminator = this.getColumn(discriminatorColumn);
  }

  /** Fills in the members, the key and the search. The columns of all models must be filled. */
  fillModel(model: Writable<Model>): void {
    this.fillMembers(model);
    const clientKey = this.addClientKeyField(model);
    const primaryKey = this.getPrimaryKeyAttributes(model);
    model.key = clientKey ? [clientKey] : primaryKey;
    model.search = buildSearch(this, model);
    addNodeIdField(model);
  }

  private fillMembers(container: Container): void {
    const members = container.members as Map<string, Member>;
    const fields = container.fields as Map<string, Member>;
    for (const property of this.listProperties(container)) {
      const member = this.findMember(container, property);
      if (!member) continue;
      members.set(property, member);
      if (member.kind === "embedded" && member.container.members.size === 0) {
        this.fillMembers(member.container);
      }
      if (member.surfaces.size === 0) continue;
      if (fields.has(member.name)) {
        const problem = `the field "${member.name}" exists twice. Rename one with @Field.`;
        reportProblem(this, member.decoratorTarget, problem);
      }
      fields.set(member.name, this.toField(container, member));
    }
  }

  /** Adds and returns the `id` field of a model that has or inherits `@Model({ key })`. */
  private addClientKeyField(model: Writable<Model>): Attribute | undefined {
    const declaring = withSupertypes(model).find(({ options }) => options.key !== undefined);
    const clientKey = buildClientKey(this, declaring ?? model);
    if (!clientKey) return undefined;
    if (model.fields.has("id")) {
      const problem = `@Model's key takes the name "id". Rename it with @Field.`;
      this.problems.add(`${model.target.name}.id`, problem);
    }
    model.fields = new Map([["id", clientKey], ...model.fields]);
    return clientKey;
  }

  /** The primary key as clients see it. It is empty if one of its columns has no property. */
  private getPrimaryKeyAttributes(model: Model): Attribute[] {
    const columnMembers = flattenMembers(model.members).filter(
      (member) => member.kind === "column",
    );
    const attributes: Attribute[] = [];
    for (const column of model.primary) {
      const member = columnMembers.find((candidate) => candidate.column === column);
      if (!member) continue;
      const field = this.toField(model, member);
      if (isAttribute(field)) attributes.push(field);
    }
    return attributes.length === model.primary.length ? attributes : [];
  }

  /** A member as clients see it. Only a foreign key can differ from the member itself. */
  private toField(container: Container, member: Member): Member {
    if (member.kind !== "column") return member;
    const { relationMetadata } = member.column.metadata;
    if (!relationMetadata) return member;
    const relation = this.findMember(container, relationMetadata.propertyName);
    return toClientMember(this, member, relation);
  }

  private getState(container: Container): ContainerState {
    const known = this.states.get(container);
    if (known) return known;
    // The container of an embedded entity gets its state in `getContainer`, so this is a model.
    const model = container as Model;
    return this.createState(model, { model, target: model.target });
  }

  private createState(container: Container, owner: PropertyOwner): ContainerState {
    const state = { owner, properties: listProperties(this, owner), built: new Map() };
    this.states.set(container, state);
    return state;
  }

  /**
   * The nearest supertype in single-table inheritance. TypeORM's own parent cannot be used, because
   * it is always the root of the hierarchy.
   */
  private findParent(metadata: EntityMetadata): Writable<Model> | undefined {
    if (metadata.tableType !== "entity-child") return undefined;
    const { dataSource } = this.sources;
    const nearest = getClassChain(metadata.target as Class).findLast(
      (base) => base !== metadata.target && dataSource.hasMetadata(base),
    );
    if (!nearest) return undefined;
    return this.getModel(dataSource.getMetadata(nearest));
  }
}

/** A view without primary columns uses the column that `@Model({ key })` names, or else `id`. */
function getPrimaryColumns({ metadata, options }: Model): ColumnMetadata[] {
  if (metadata.primaryColumns.length > 0) return metadata.primaryColumns;
  const viewKey = metadata.findColumnWithPropertyName(options.key ?? "id");
  return viewKey ? [viewKey] : [];
}

/** Relay identifies a node by the field `id`, whatever the name of its key is. */
function addNodeIdField(model: Writable<Model>): void {
  const [key] = model.key;
  if (!isNode(model) || !key || model.fields.has("id")) return;
  const idField = { ...key, name: "id", surfaces: new Set<Surface>(["output", "filter"]) };
  model.fields = new Map([["id", idField], ...model.fields]);
}
