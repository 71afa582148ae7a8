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
  type Morph,
  type Relation,
  withSubtypes,
} from "../../model/model";
import type { QuerySpec } from "../../model/query-spec";
import type { StoredKey } from "../../sql/key-values";
import type { FieldUse } from "../../query/statements/projection";
import { Deferred, getSlotName } from "../execute/row";
import { withOrigin } from "../execute/row-origins";
import { measureNested } from "../memory/selection-size";
import { withSharingNoted } from "../response/direct-response";
import { isAlwaysLoaded } from "./entity-columns";
import { type FieldStrategy, getFieldStrategy } from "./field-strategy";
import { createBareUse, createFieldUse, isBareUse } from "./field-use";
import type { Collector, Reader } from "./plan";
import { EntityPlan } from "./plan-entity";
import { planPage } from "./plan-page";
import { withReadRules } from "./plan-read-rules";
import { planMorph, planToMany, planToOne } from "./plan-relations";
import { planAttribute, planSubtype, selectKey, withGlobalIds } from "./plan-values";
import { createListCollector, type TableContext } from "./planner";
import { RowPlan } from "./row-plan";
import { requireSelectedNeeds } from "./selected-needs";
import { hasSameNodes, type SelectedField, type SelectionReader } from "./selection";
import { planSharedRelation } from "./shared-relations";

/** Maps an embedded entity to the entity that contains it, at any depth. */
export const rootEntities = new WeakMap<object, object>();

/** Plans a list of `Row`s for each key, with the fields that `nodes` select. */
export function planRowList(
  selections: SelectionReader,
  context: TableContext,
  nodes: readonly FieldNode[],
): Collector {
  return createListCollector(planRow(selections, context, nodes));
}

/** Plans the list or the page that a field returns for each key. */
export function planListOrPage(
  selections: SelectionReader,
  context: TableContext,
  spec: QuerySpec,
  field: SelectedField,
): Collector {
  if (!spec.pagination) return planRowList(selections, context, field.nodes);

  const planItem = (nodes: readonly FieldNode[]): Reader => planRow(selections, context, nodes);
  const planEdge = (edge: RowPlan): Reader => {
    const { pivot } = context.source;
    if (!pivot) return edge.buildReader();
    const pivotPlanner = new ObjectPlanner(selections, { ...context, table: pivot });
    return pivotPlanner.planPivotEdge(edge);
  };
  return planPage({ selections, context, planItem, planEdge }, field);
}

interface PlannedMember {
  readonly member: Member;
  readonly nodes: readonly FieldNode[];
  readonly read: Reader | undefined;
}

/** Plans the fields that one selection reads from one table. */
export class ObjectPlanner {
  private readonly entityPlan: EntityPlan;
  /** Subtypes that select the same inherited field share its reader, and so its statements. */
  private readonly plannedMembers: PlannedMember[] = [];

  constructor(
    private readonly selections: SelectionReader,
    private readonly context: TableContext,
    /** The plans of the entities that the parent's getters need from the same rows. */
    private readonly relatedPlans: readonly EntityPlan[] = [],
  ) {
    this.entityPlan = new EntityPlan(context);
  }

  /** Plans a row of the table's model, or of whichever subtype the row has. */
  planRow(nodes: readonly FieldNode[]): Reader<object> {
    const read = this.withEntity(this.planSubtypes(nodes));
    return withOrigin(this.context, nodes, read);
  }

  /** Adds the selected columns of the table, which is a pivot, to an edge of a connection. */
  planPivotEdge(edge: RowPlan): Reader<object> {
    const { model } = this.context.table;
    requireSelectedNeeds(this.selections, this.entityPlan, model, edge);
    return this.withEntity(this.planFields(edge, model));
  }

  /** Plans a field's value. Where a read rule denies it, the value is null or an empty list. */
  planValue(member: Member, field: SelectedField, use: FieldUse | undefined): Reader {
    if (isAttribute(member)) return withGlobalIds(member, this.planAttributeField(member, use));
    if (member.kind === "embedded") return this.planEmbeddedField(member, field);
    if (member.kind === "morph") return this.planMorphField(member, field);
    if (member.kind === "relation" && use) return this.planRelationField(member, field, use);
    throw new Error(`${member.property} is not read from the database.`);
  }

  /** Plans the selection for each subtype. The returned reader picks the one that fits the row. */
  private planSubtypes(nodes: readonly FieldNode[]): Reader<object> {
    const { model } = this.context.table;
    const rows = new Map<Model, RowPlan>();
    for (const subtype of withSubtypes(model)) {
      const type = this.selections.getObjectType(getObjectTypeName(subtype));
      const row = new RowPlan(this.selections, type, nodes);
      rows.set(subtype, row);
      requireSelectedNeeds(this.selections, this.entityPlan, subtype, row);
    }

    const readers = new Map<Model, Reader<object>>();
    for (const [subtype, row] of rows) readers.set(subtype, this.planFields(row, subtype));

    const readBaseType = readers.get(model)!;
    if (readers.size === 1) return readBaseType;

    const readSubtype = planSubtype(this.context);
    return (values, run, entity) => {
      const read = readers.get(readSubtype(values, run.givenEntity)) ?? readBaseType;
      return read(values, run, entity);
    };
  }

  /** Passes the row's entity to the reader, if any of the planned fields needs one. */
  private withEntity(read: Reader<object>): Reader<object> {
    const readEntity = this.entityPlan.buildReader();
    if (!readEntity) return read;
    return (values, run) => read(values, run, readEntity(values, run));
  }

  /** Adds the selected fields to `row`, and returns its reader. */
  private planFields(row: RowPlan, container: Container): Reader<object> {
    for (const field of this.selections.collectFields(row.type, row.nodes)) {
      this.addField(row, container, field);
    }
    return row.buildReader();
  }

  private addField(row: RowPlan, container: Container, field: SelectedField): void {
    const { planner } = this.context;
    const strategy = getFieldStrategy(field.definition);
    if (!strategy) return;

    const fieldName = field.definition.name;
    const member = container.fields.get(fieldName);
    if (member?.kind === "column") {
      row.repeats += planner.countNestedRepeats(this.selections, field);
    }

    const read = member ? this.planMemberOnce(member, field, strategy) : undefined;
    const property = strategy.mode === "plain" ? fieldName : getSlotName(field.key, fieldName);
    if (read) row.addProperty(property, read);

    if (strategy.mode === "handwritten" || strategy.mode === "deferred") {
      row.countResolver();
    } else if (read && isAttribute(member)) {
      this.countAttribute(row, property, field);
    }
  }

  private countAttribute(row: RowPlan, property: string, field: SelectedField): void {
    if (isLeafType(getNamedType(field.definition.type))) {
      row.countValue(property);
    } else {
      row.countNestedObjects(property, measureNested(this.selections, field).memory);
    }
  }

  private planMemberOnce(
    member: Member,
    field: SelectedField,
    strategy: FieldStrategy,
  ): Reader | undefined {
    const hasSubtypes = this.context.table.model.children.length > 0;
    if (!hasSubtypes) return this.planMember(member, field, strategy);

    const existing = this.plannedMembers.find(
      (planned) => planned.member === member && hasSameNodes(planned.nodes, field.nodes),
    );
    if (existing) return existing.read;

    const read = this.planMember(member, field, strategy);
    this.plannedMembers.push({ member, nodes: field.nodes, read });
    return read;
  }

  /** Plans what the `Row` stores for a field. Returns `undefined` if it stores nothing. */
  private planMember(
    member: Member,
    field: SelectedField,
    { mode, spec }: FieldStrategy,
  ): Reader | undefined {
    const { context } = this;
    if (mode === "handwritten") {
      if (member.rules.length === 0) return undefined;
      // The resolver computes the value. The row only says whether the rules allow it.
      return withReadRules(context, member.rules, () => true);
    }

    if (mode === "deferred") {
      const keyPositions = selectKey(context, member.model.primary);
      return withReadRules(context, member.rules, (values) => {
        const key = keyPositions.map((position) => values[position]) as StoredKey;
        return new Deferred(key);
      });
    }

    const use = spec ? createFieldUse(field, spec) : undefined;
    return withReadRules(context, member.rules, this.planValue(member, field, use));
  }

  private planAttributeField(attribute: Attribute, use: FieldUse | undefined): Reader {
    const { context, entityPlan } = this;
    if (attribute.kind !== "column") return planAttribute(context, attribute, use);

    const { metadata } = attribute.column;
    if (context.mode === "given" && isAlwaysLoaded(attribute.column)) {
      return (_values, run): unknown => metadata.getEntityValue(run.givenEntity!);
    }

    if (context.mode === "partial") entityPlan.require(attribute.model, "all");
    const readsFromEntity = context.mode === "partial" || entityPlan.hasListeners;
    if (readsFromEntity && metadata.isSelect) {
      return (_values, _run, entity): unknown => {
        const rootEntity = rootEntities.get(entity!) ?? entity!;
        return metadata.getEntityValue(rootEntity);
      };
    }
    return planAttribute(context, attribute);
  }

  private planEmbeddedField({ container, property }: Embedded, field: SelectedField): Reader {
    const type = getNamedType(field.definition.type) as GraphQLObjectType;
    const read = this.planFields(new RowPlan(this.selections, type, field.nodes), container);
    return (values, run, entity) => {
      if (!entity) return read(values, run, entity);

      const embedded = (entity as Record<string, object | undefined>)[property] ?? {};
      if (embedded) rootEntities.set(embedded, rootEntities.get(entity) ?? entity);
      return read(values, run, embedded);
    };
  }

  private planMorphField(morph: Morph, field: SelectedField): Reader {
    const targets = morph.targets.filter(({ relation }) => relation.target.isExposed);
    const selectsAllRows =
      targets.length === morph.targets.length && !field.nodes[0]!.arguments?.length;
    const shared = selectsAllRows ? this.planSharedField(morph, field) : undefined;
    if (shared) return shared;

    const takes = { trashed: SOFT_DELETES.has(morph.decoratorTarget) };
    const createUse = (model: Model): FieldUse =>
      createFieldUse(field, createBareUse(model, takes).spec);
    return planMorph(this.context, targets, createUse, (target) =>
      planRow(this.selections, target, field.nodes),
    );
  }

  private planRelationField(relation: Relation, field: SelectedField, use: FieldUse): Reader {
    const { selections, context } = this;
    const shared = isBareUse(use) ? this.planSharedField(relation, field) : undefined;
    if (shared) return shared;

    if (relation.isMany) {
      return planToMany(context, relation, use, (target) => {
        const collector = planListOrPage(selections, target, use.spec, field);
        return selections.isDirect ? withSharingNoted(collector) : collector;
      });
    }
    return planToOne(context, relation, use, (target) => planRow(selections, target, field.nodes));
  }

  private planSharedField(member: Relation | Morph, field: SelectedField): Reader | undefined {
    const entityPlans = [this.entityPlan, ...this.relatedPlans];
    return planSharedRelation(this.context, member, entityPlans, (target, relatedPlans) =>
      new ObjectPlanner(this.selections, target, relatedPlans).planRow(field.nodes),
    );
  }
}

function planRow(
  selections: SelectionReader,
  context: TableContext,
  nodes: readonly FieldNode[],
): Reader<object> {
  return new ObjectPlanner(selections, context).planRow(nodes);
}
