import type { EntityMetadata } from "typeorm";
import type { Problems } from "../../errors/schema-error";
import {
  type Class,
  type DecoratorTarget,
  getClassChain,
  getCoordinate,
} from "../../metadata/annotations";
import type { TypeGraphqlRecords } from "../../metadata/type-graphql-records";
import { getOrCreate } from "../../util/collections";
import { isNode } from "../global-id";
import type { JsonShape } from "../json-shape";
import { withKeyPrecision } from "../key-columns";
import {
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
import type { GraphContext, GraphSources, PropertyOwner, Writable } from "./graph-context";
import { buildReadRules } from "./member-base";
import { buildMember, listProperties } from "./members";
import { createPartialModel } from "./partial-model";
import { buildSearch } from "./search-columns";

/** Joins TypeORM's metadata with what the decorators recorded. A member with a mistake is reported and left out. */
export function buildGraph(sources: GraphSources): ModelGraph {
  const builder = new GraphBuilder(sources);
  const models = sources.dataSource.entityMetadatas.map((metadata) => builder.getModel(metadata));
  for (const model of models) builder.fillColumns(model);
  for (const model of models) builder.fillMembers(model);
  for (const model of models) Object.freeze(model);
  const graph: ModelGraph = {
    models,
    exposed: models.filter(({ isExposed }) => isExposed),
    findModel: (target) => builder.findModel(target),
  };
  checkGraph(graph, sources);
  return graph;
}

const BUILDING = Symbol("building");

interface Contents {
  readonly place: PropertyOwner;
  readonly properties: readonly string[];
  readonly built: Map<string, Member | undefined | typeof BUILDING>;
}

class GraphBuilder implements GraphContext {
  readonly problems: Problems;
  readonly records: TypeGraphqlRecords;

  readonly shapes = new Map<Class, JsonShape>();

  private readonly models = new Map<EntityMetadata, Writable<Model>>();
  private readonly byClass = new Map<unknown, Model>();
  private readonly columns = new Map<ColumnMetadata, Column>();
  private readonly contents = new Map<Container, Contents>();
  private readonly embeddeds = new Map<unknown, Container>();
  private readonly rules = new Map<Model, Map<string, readonly ReadRule[]>>();

  constructor(private readonly sources: GraphSources) {
    this.problems = sources.problems;
    this.records = sources.records;
  }

  getModel(metadata: EntityMetadata): Writable<Model> {
    let model = this.models.get(metadata);
    if (model) return model;
    const parent = metadata.tableType === "entity-child" ? this.parentOf(metadata) : undefined;
    model = createPartialModel(metadata, parent, this.records, this.sources.models);
    if (parent) parent.children = [...parent.children, model];
    this.models.set(metadata, model);
    this.byClass.set(model.target, model);
    return model;
  }

  findModel(target: unknown): Model | undefined {
    if (typeof target !== "function") return undefined;
    return (
      this.byClass.get(target) ??
      this.byClass.get(getClassChain(target as Class).findLast((it) => this.byClass.has(it)))
    );
  }

  getColumn(metadata: ColumnMetadata): Column {
    return getOrCreate(this.columns, metadata, () => {
      const { dataSource, typeOfColumn } = this.sources;
      const model = this.getModel(metadata.entityMetadata);
      const type = withKeyPrecision(
        typeOfColumn(metadata),
        metadata,
        model,
        dataSource.entityMetadatas,
      );
      return { metadata, model, type };
    });
  }

  getContainer(place: PropertyOwner): Container {
    if (!place.embedded) return place.model;
    let container = this.embeddeds.get(place.embedded);
    if (!container) {
      const name = this.records.types.own({ target: place.target })[0]?.name ?? place.target.name;
      container = { name, members: new Map(), fields: new Map() };
      this.embeddeds.set(place.embedded, container);
      this.open(container, place);
    }
    return container;
  }

  listProperties(container: Container): readonly string[] {
    return this.contentsOf(container).properties;
  }

  findMember(container: Container, property: string): Member | undefined {
    const { place, properties, built } = this.contentsOf(container);
    const { parent } = place.model;
    if (parent && !place.embedded && this.listProperties(parent).includes(property)) {
      return this.findMember(parent, property);
    }
    if (!built.has(property) && properties.includes(property)) {
      built.set(property, BUILDING);
      built.set(property, buildMember(this, place, property));
    }
    const member = built.get(property);
    if (member !== BUILDING) return member;
    const coordinate = getCoordinate({ target: place.target, property });
    return this.problems.add(
      coordinate,
      "its path leads through itself. Start it from another relation.",
    );
  }

  /** The same rules for the same site, so that a rule reached by two ways counts once. */
  getReadRules(model: Model, decoratorTarget: DecoratorTarget): readonly ReadRule[] {
    const rules = getOrCreate(this.rules, model, () => new Map());
    return getOrCreate(rules, getCoordinate(decoratorTarget), () =>
      buildReadRules(model, decoratorTarget),
    );
  }

  fillColumns(model: Writable<Model>): void {
    const { metadata, options } = model;
    const optional = (column: ColumnMetadata | undefined): Column | undefined =>
      column && this.getColumn(column);
    const viewKey = metadata.findColumnWithPropertyName(options.key ?? "id");
    const primary =
      metadata.primaryColumns.length === 0 && viewKey ? [viewKey] : metadata.primaryColumns;
    model.columns = metadata.columns.map((column) => this.getColumn(column));
    model.primary = primary.map((column) => this.getColumn(column));
    model.deletedAt = optional(metadata.deleteDateColumn);
    model.discriminator = optional(metadata.discriminatorColumn);
  }

  fillMembers(model: Writable<Model>): void {
    this.fill(model);
    const root = withSupertypes(model).find(({ options }) => options.key !== undefined) ?? model;
    const clientKey = buildClientKey(this, root);
    if (clientKey) {
      if (model.fields.has("id")) {
        this.problems.add(
          `${model.target.name}.id`,
          `@Model's key takes the name "id". Rename it with @Field.`,
        );
      }
      model.fields = new Map([["id", clientKey], ...model.fields]);
    }
    const columns = flattenMembers(model.members).filter((member) => member.kind === "column");
    const key = model.primary.map((column) => columns.find((member) => member.column === column));
    const attributes = key
      .map((member) => member && this.forClients(model, member))
      .filter(isAttribute);
    model.key = clientKey ? [clientKey] : attributes.length === key.length ? attributes : [];
    model.search = buildSearch(this, model);
    const [id] = model.key;
    // Relay knows a node by the field `id`, whatever its key is called.
    if (isNode(model) && id && !model.fields.has("id")) {
      model.fields = new Map([
        ["id", { ...id, name: "id", surfaces: new Set(["output", "filter"]) }],
        ...model.fields,
      ]);
    }
  }

  private fill(container: Container): void {
    const [members, fields] = [container.members, container.fields] as Map<string, Member>[];
    for (const property of this.listProperties(container)) {
      const member = this.findMember(container, property);
      if (!member) continue;
      members!.set(property, member);
      if (member.kind === "embedded" && member.container.members.size === 0) {
        this.fill(member.container);
      }
      if (member.surfaces.size === 0) continue;
      if (fields!.has(member.name)) {
        this.problems.add(
          getCoordinate(member.decoratorTarget),
          `the field "${member.name}" exists twice. Rename one with @Field.`,
        );
      }
      fields!.set(member.name, this.forClients(container, member));
    }
  }

  private forClients(container: Container, member: Member): Member {
    const relation = member.kind === "column" ? member.column.metadata.relationMetadata : undefined;
    return toClientMember(
      this,
      member,
      relation && this.findMember(container, relation.propertyName),
    );
  }

  private contentsOf(container: Container): Contents {
    const model = container as Model;
    return this.contents.get(container) ?? this.open(model, { model, target: model.target });
  }

  private open(container: Container, place: PropertyOwner): Contents {
    const contents = { place, properties: listProperties(this, place), built: new Map() };
    this.contents.set(container, contents);
    return contents;
  }

  /** TypeORM's own parent is always the table's root. */
  private parentOf(child: EntityMetadata): Writable<Model> | undefined {
    const { dataSource } = this.sources;
    const nearest = getClassChain(child.target as Class).findLast(
      (it) => it !== child.target && dataSource.hasMetadata(it),
    );
    return nearest && this.getModel(dataSource.getMetadata(nearest));
  }
}
