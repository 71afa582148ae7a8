import type { RowValues } from "../../dialect/driver";
import { isListenedTo } from "../../model/listeners";
import {
  type Column,
  type Container,
  type Member,
  type Model,
  withSubtypes,
  withSupertypes,
} from "../../model/model";
import { getOrCreate } from "../../util/collections";
import { copyEntity, getEntityData } from "../execute/entity-copies";
import {
  type EntitySetter,
  isAlwaysLoaded,
  planColumnSetter,
  planEntityColumns,
} from "./entity-columns";
import type { Needs } from "./field-strategy";
import { createBareUse } from "./field-use";
import type { Preloader, Reader } from "./plan";
import { planMorph, planToMany, planToOne } from "./plan-relations";
import { planAttribute, planSubtype, selectPresence, type SubtypeReader } from "./plan-values";
import { createListCollector, type TableContext } from "./planner";

/** Passed in place of a `RunState` to the setters of stored columns, which do not use one. */
const NO_RUN_STATE = undefined as never;

/**
 * Plans the entity for the rows of one table. Each field calls `require` with the properties that
 * it needs, and all fields of a row then share one entity.
 */
export class EntityPlan {
  /** Load listeners may change any column, so such a model's fields are read from its entity. */
  readonly hasListeners: boolean;

  private isNeeded = false;
  private needsAll = false;
  /** The members that are required by name. A relation maps to the paths required below it. */
  private readonly namedMembers = new Map<Member, string[]>();
  /** The readers of the relations that are read together with a selected field. */
  private readonly sharedReaders = new Map<Member, Reader>();

  constructor(readonly context: TableContext) {
    this.hasListeners = context.mode !== "given" && hasLoadListeners(context);
    if (this.hasListeners) this.require(context.table.model, "all");
  }

  /** Adds properties that the entity must have. A path such as `"author.name"` loads a relation. */
  require(container: Container, needs: Needs): void {
    this.isNeeded = true;
    if (needs === "all") {
      this.needsAll = true;
      return;
    }
    for (const path of needs) this.requirePath(container, path.split("."));
  }

  /** Whether the entity needs a relation that nothing reads for it yet. */
  lacksRelation(member: Member): boolean {
    return this.namedMembers.has(member) && !this.sharedReaders.has(member);
  }

  /** Starts the plan of the entities in a required relation, which get all their columns. */
  createRelatedPlan(member: Member, target: TableContext): EntityPlan {
    const related = new EntityPlan(target);
    related.require(target.table.model, "all");
    related.require(target.table.model, this.namedMembers.get(member)!);
    return related;
  }

  /** Takes the value of a required relation from `read`, instead of planning it again. */
  shareRelation(member: Member, read: Reader): void {
    this.sharedReaders.set(member, read);
  }

  /** Builds the reader of a plan from `createRelatedPlan`. Each entity counts towards `maxNodes`. */
  buildRelatedReader(): Reader {
    const read = this.buildReader()!;
    return (values, run) => {
      run.countNodes(1);
      return read(values, run);
    };
  }

  /** Selects what was required. Returns `undefined` if `require` was never called. */
  buildReader(): Reader<object> | undefined {
    if (!this.isNeeded) return undefined;

    const { mode, table } = this.context;
    const readSubtype = planSubtype(this.context);
    const settersBySubtype = this.planNamedMembers();
    const createEntity = mode === "given" ? undefined : this.planNewEntity(readSubtype);

    return (values, run) => {
      const { givenEntity } = run;
      const setters = settersBySubtype.get(readSubtype(values, givenEntity)) ?? [];

      let entity: object;
      if (createEntity) {
        entity = createEntity(values, run);
      } else if (setters.length > 0) {
        // The setters must not change an object that belongs to the app.
        entity = copyEntity(givenEntity!);
      } else {
        entity = givenEntity!;
      }

      if (mode === "partial") assignGivenValues(entity, givenEntity!, table.model);
      for (const set of setters) set(entity, values, run);
      return entity;
    };
  }

  private requirePath(container: Container, path: readonly string[]): void {
    const [property = "", ...rest] = path;
    const member = container.members.get(property);
    if (!member) return;

    if (member.kind !== "embedded") {
      const nestedPaths = getOrCreate(this.namedMembers, member, () => []);
      if (rest.length > 0) nestedPaths.push(rest.join("."));
    } else if (rest.length > 0) {
      this.requirePath(member.container, rest);
    } else {
      for (const name of member.container.members.keys()) {
        this.requirePath(member.container, [name]);
      }
    }
  }

  /** Plans each named member once, and returns the setters that apply to each subtype. */
  private planNamedMembers(): Map<Model, EntitySetter[]> {
    const planned: { member: Member; setter: EntitySetter }[] = [];
    for (const member of this.namedMembers.keys()) {
      const setter = this.planMemberSetter(member);
      if (setter) planned.push({ member, setter });
    }

    const settersBySubtype = new Map<Model, EntitySetter[]>();
    for (const subtype of withSubtypes(this.context.table.model)) {
      const applicable = planned.filter(({ member }) => hasMember(subtype, member));
      const setters = applicable.map(({ setter }) => setter);
      settersBySubtype.set(subtype, setters);
    }
    return settersBySubtype;
  }

  /** Plans a member that is required by name. Returns `undefined` if it needs no setter. */
  private planMemberSetter(member: Member): EntitySetter | undefined {
    const { context } = this;
    if (member.kind === "column") {
      // A new entity gets its columns when it is created, but a given one may lack this column.
      const mayBeMissing = context.mode === "given" && !isAlwaysLoaded(member.column);
      return mayBeMissing ? planColumnSetter(context, member.column) : undefined;
    }

    const read = this.sharedReaders.get(member) ?? this.planMemberValue(member);
    return read && createMemberSetter(member, read);
  }

  private planMemberValue(member: Member): Reader | undefined {
    const { context } = this;
    const planTarget = (target: TableContext): Reader =>
      this.createRelatedPlan(member, target).buildRelatedReader();

    if (member.kind === "aggregate") return planAttribute(context, member);
    if (member.kind === "morph") {
      return planMorph(context, member.targets, createBareUse, planTarget);
    }
    if (member.kind !== "relation") return undefined;

    const use = createBareUse(member.target);
    if (member.isMany) {
      return planToMany(context, member, use, (target) => createListCollector(planTarget(target)));
    }
    return planToOne(context, member, use, planTarget);
  }

  /** Plans an entity of the row's subtype that has its columns, but no relations or aggregates. */
  private planNewEntity(readSubtype: SubtypeReader): Reader<object> {
    const { context, needsAll, hasListeners } = this;
    const settersBySubtype = new Map<Model, EntitySetter[]>();
    for (const subtype of withSubtypes(context.table.model)) {
      const options = { needsAll, namedColumns: this.getNamedColumns(subtype), hasListeners };
      settersBySubtype.set(subtype, planEntityColumns(context, subtype, options));
    }

    const createEntity = (values: RowValues, model: Model): object => {
      const entity = model.metadata.create(undefined, { fromDeserializer: true }) as object;
      for (const set of settersBySubtype.get(model)!) set(entity, values, NO_RUN_STATE);
      return entity;
    };
    if (!hasListeners) return (values) => createEntity(values, readSubtype(values));

    const presencePosition = canRowBeAbsent(context) ? selectPresence(context) : undefined;
    const preloader: Preloader = (values) => {
      if (presencePosition !== undefined && values[presencePosition] === null) return undefined;
      const model = readSubtype(values);
      return { model, entity: createEntity(values, model) };
    };
    context.level.preloaders.push(preloader);
    return (values, run) => run.getPreloadedEntity(preloader, values);
  }

  private getNamedColumns(model: Model): Column[] {
    const columns: Column[] = [];
    for (const member of this.namedMembers.keys()) {
      if (member.kind === "column" && hasMember(model, member)) columns.push(member.column);
    }
    return columns;
  }
}

function hasLoadListeners({ planner, table }: TableContext): boolean {
  const { dataSource } = planner.runtime.database;
  return withSubtypes(table.model).some((model) => isListenedTo(dataSource, model, "Load"));
}

/** Whether the model declares or inherits the member. */
function hasMember(model: Model, member: Member): boolean {
  return withSupertypes(model).includes(member.model);
}

/** Whether the table's columns can all be null, as in a join without a match or an empty page. */
function canRowBeAbsent({ level, source }: TableContext): boolean {
  return source !== level.projection.base || source.use.spec.pagination !== undefined;
}

function createMemberSetter(member: Member, read: Reader): EntitySetter {
  const relation = member.kind === "relation" ? member.metadata : undefined;
  return (entity, values, run) => {
    const value = read(values, run);
    if (relation) {
      relation.setEntityValue(entity, relation.isLazy ? Promise.resolve(value) : value);
    } else {
      Object.assign(entity, { [member.property]: value });
    }
  };
}

/** Overwrites the loaded values with those that hand-written code set on a partial entity. */
function assignGivenValues(entity: object, givenEntity: object, container: Container): void {
  const entries: [string, unknown][] = Object.entries(getEntityData(givenEntity));
  for (const [property, value] of entries) {
    const member = container.members.get(property);
    const loaded = (entity as Record<string, object | undefined>)[property];
    if (member?.kind === "embedded" && loaded && value) {
      assignGivenValues(loaded, value, member.container);
    } else if (value !== undefined) {
      Object.assign(entity, { [property]: value });
    }
  }
}
