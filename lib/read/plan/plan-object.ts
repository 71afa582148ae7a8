import { type FieldNode, getNamedType, type GraphQLObjectType, isLeafType } from "graphql";
import { SOFT_DELETES } from "../../metadata/query-records";
import {
  type Attribute,
  type Container,
  type Embedded,
  getObjectTypeName,
  isAttribute,
  type Member,
  type Model,
  type ReadRule,
  withSubtypes,
} from "../../model/model";
import type { QuerySpec } from "../../model/query-spec";
import type { StoredKey } from "../../query/keys/key-values";
import type { FieldUse } from "../../query/statements/projection";
import { Deferred, getSlotName, REFUSED, type Row, WITHHELD } from "../execute/row";
import { withOrigin } from "../execute/row-origins";
import { measureNested, measureObject } from "../memory/selection-size";
import { type FieldStrategy, getFieldStrategy } from "./field-strategy";
import type { Collector, Reader } from "./plan";
import { EntityPlan, isOrdinary } from "./plan-entity";
import { planPage } from "./plan-page";
import {
  asClientValue,
  planAttribute,
  planKey,
  planMorph,
  planReadable,
  planSubtype,
  planToMany,
  planToOne,
} from "./plan-values";
import { createBareUse, createFieldUse, createListCollector, type TablePlace } from "./planner";
import { RowPlan } from "./row-plan";
import type { SelectedField, SelectionReader } from "./selection";

/** Plans the objects that a selection reads from one place. */
export class ObjectPlanner {
  private readonly entity: EntityPlan;
  /** Subtypes that select the same inherited field share its reader, and so its statements. */
  private readonly shared: {
    member: Member;
    nodes: readonly FieldNode[];
    read: Reader | undefined;
  }[] = [];

  constructor(
    private readonly selections: SelectionReader,
    private readonly place: TablePlace,
  ) {
    this.entity = new EntityPlan(place);
  }

  /** What a list or page field collects for each key. */
  static collector(
    selections: SelectionReader,
    place: TablePlace,
    spec: QuerySpec,
    field: SelectedField,
  ): Collector {
    const planItem = (nodes: readonly FieldNode[]): Reader =>
      new ObjectPlanner(selections, place).model(nodes);
    if (!spec.pagination) return createListCollector(planItem(field.nodes));
    const planEdge = (
      type: GraphQLObjectType,
      nodes: readonly FieldNode[],
      extra: RowPlan,
    ): Reader => {
      const { pivot } = place.source;
      if (!pivot) return extra.reader();
      const planner = new ObjectPlanner(selections, { ...place, table: pivot });
      return planner.withEntity(planner.fill(extra, pivot.model, type, nodes).reader());
    };
    return planPage({ selections, place, planItem, planEdge }, field);
  }

  /** A row of the place's model, or of whichever subtype it turns out to be. */
  model(nodes: readonly FieldNode[]): Reader<Row> {
    return withOrigin(this.place, nodes, this.anySubtype(nodes));
  }

  private anySubtype(nodes: readonly FieldNode[]): Reader<Row> {
    const { model } = this.place.table;
    const readers = new Map(
      withSubtypes(model).map((subtype) => {
        const type = this.selections.objectType(getObjectTypeName(subtype));
        return [subtype, this.fill(new RowPlan(type.name), subtype, type, nodes).reader()] as const;
      }),
    );
    const own = readers.get(model)!;
    if (readers.size === 1) return this.withEntity(own);
    const subtypeOf = planSubtype(this.place);
    return this.withEntity((values, reading, entity) =>
      (readers.get(subtypeOf(values, reading.given)) ?? own)(values, reading, entity),
    );
  }

  private withEntity(read: Reader<Row>): Reader<Row> {
    const readEntity = this.entity.finish();
    return readEntity
      ? (values, reading): Row => read(values, reading, readEntity(values, reading))
      : read;
  }

  private fill(
    row: RowPlan,
    container: Container,
    type: GraphQLObjectType,
    nodes: readonly FieldNode[],
  ): RowPlan {
    row.repeats = this.selections.findRepeats(type, nodes);
    row.size = measureObject(this.selections, type, nodes);
    for (const field of this.selections.collectFields(type, nodes)) {
      this.place.planner.countField();
      const strategy = getFieldStrategy(field.definition);
      if (!strategy) continue;
      for (const needs of strategy.needs) this.entity.require(container, needs);
      const member = container.fields.get(field.definition.name);
      if (member?.kind === "column") {
        row.repeats += this.place.planner.repeatsWithin(this.selections, field);
      }
      const read = member && this.sharedReader(member, field, strategy);
      const name =
        strategy.mode === "plain"
          ? field.definition.name
          : getSlotName(field.key, field.definition.name);
      if (read) row.property(name, read);
      if (strategy.mode === "handwritten" || strategy.mode === "deferred") row.addResolver();
      else if (read && isAttribute(member)) this.showAttribute(row, name, field);
    }
    return row;
  }

  private showAttribute(row: RowPlan, name: string, field: SelectedField): void {
    if (isLeafType(getNamedType(field.definition.type))) row.showValue(name);
    else row.showObjects(name, measureNested(this.selections, field).memory);
  }

  private sharedReader(
    member: Member,
    field: SelectedField,
    strategy: FieldStrategy,
  ): Reader | undefined {
    if (this.place.table.model.children.length === 0) return this.reader(member, field, strategy);
    const { nodes } = field;
    let entry = this.shared.find((it) => it.member === member && hasSameNodes(it.nodes, nodes));
    if (!entry) {
      this.shared.push((entry = { member, nodes, read: this.reader(member, field, strategy) }));
    }
    return entry.read;
  }

  private reader(
    member: Member,
    field: SelectedField,
    { mode, spec }: FieldStrategy,
  ): Reader | undefined {
    if (mode === "handwritten") {
      return member.rules.length > 0 ? this.guarded(member.rules, () => true) : undefined;
    }
    if (mode !== "deferred") {
      return this.guarded(
        member.rules,
        this.value(member, field, spec && createFieldUse(field, spec)),
      );
    }
    const key = planKey(this.place, member.model.primary);
    return this.guarded(
      member.rules,
      (values) => new Deferred(key.map((position) => values[position]) as StoredKey),
    );
  }

  private guarded(rules: readonly ReadRule[], read: Reader): Reader {
    if (rules.length === 0) return read;
    const raising = rules.filter((rule) => rule.kind === "guard" || rule.record.denied === "error");
    const isReadable = planReadable(this.place, rules);
    const isSilent =
      raising.length === 0
        ? undefined
        : raising.length === rules.length
          ? isReadable
          : planReadable(this.place, raising);
    return (values, reading, entity) => {
      if (values[isReadable] === true) return read(values, reading, entity);
      return isSilent === undefined || values[isSilent] === true ? WITHHELD : REFUSED;
    };
  }

  /** A field's value. Where a read rule denies, that is null or an empty list. */
  value(member: Member, field: SelectedField, use: FieldUse | undefined): Reader {
    const { selections, place } = this;
    if (isAttribute(member)) return asClientValue(member, this.attribute(member, use));
    if (member.kind === "embedded") return this.embedded(member, field);
    if (member.kind === "morph") {
      const targets = member.targets.filter(({ relation }) => relation.target.isExposed);
      const takes = { trashed: SOFT_DELETES.has(member.decoratorTarget) };
      const useFor = (model: Model): FieldUse =>
        createFieldUse(field, createBareUse(model, takes).spec);
      return planMorph(place, targets, useFor, (target) =>
        new ObjectPlanner(selections, target).model(field.nodes),
      );
    }
    if (member.kind !== "relation" || !use) {
      throw new Error(`${member.property} is not read from the database.`);
    }
    return member.isMany
      ? planToMany(place, member, use, (target) =>
          ObjectPlanner.collector(selections, target, use.spec, field),
        )
      : planToOne(place, member, use, (target) =>
          new ObjectPlanner(selections, target).model(field.nodes),
        );
  }

  private attribute(attribute: Attribute, use: FieldUse | undefined): Reader {
    const { place } = this;
    if (attribute.kind !== "column") return planAttribute(place, attribute, use);
    const { column } = attribute;
    const valueIn = (entity: object | undefined): unknown =>
      column.metadata.getEntityValue(entity!);
    if (place.mode === "given" && isOrdinary(column)) return (_, { given }) => valueIn(given);
    if (place.mode === "complete") this.entity.require(attribute.model, "all");
    const isInEntity =
      (place.mode === "complete" || this.entity.hasListeners) && column.metadata.isSelect;
    return isInEntity
      ? (_, __, entity): unknown => valueIn(rootEntities.get(entity!) ?? entity)
      : planAttribute(place, attribute);
  }

  private embedded(
    { container, property }: Embedded,
    { definition, nodes }: SelectedField,
  ): Reader {
    const type = getNamedType(definition.type) as GraphQLObjectType;
    const read = this.fill(new RowPlan(type.name), container, type, nodes).reader();
    return (values, reading, entity) => {
      const inner = entity && ((entity as Record<string, object | undefined>)[property] ?? {});
      if (inner) rootEntities.set(inner, rootEntities.get(entity) ?? entity);
      return read(values, reading, inner);
    };
  }
}

/** The entity that an embedded one is part of. */
export const rootEntities = new WeakMap<object, object>();

export function hasSameNodes(some: readonly FieldNode[], others: readonly FieldNode[]): boolean {
  return some.length === others.length && some.every((node, index) => node === others[index]);
}
