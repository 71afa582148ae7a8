import { findColumn, getKeyColumns } from "../../model/key-columns";
import { isListenedTo } from "../../model/listeners";
import {
  type Column,
  type Container,
  flattenMembers,
  type Member,
  type Model,
  withSubtypes,
  withSupertypes,
} from "../../model/model";
import { noteStoredValue, readColumn } from "../../query/keys/entity-keys";
import type { EntityValue, StoredValue } from "../../query/keys/key-values";
import type { RowValues } from "../../sql/database";
import { copyEntity, getEntityData, type OwnerKeys, ownerKeys } from "../execute/entity-copies";
import type { Needs } from "./field-strategy";
import type { Preloader, Reader } from "./plan";
import {
  planAttribute,
  planKey,
  planMorph,
  planPresence,
  planStored,
  planSubtype,
  planToMany,
  planToOne,
} from "./plan-values";
import { createBareUse, createListCollector, type TablePlace } from "./planner";

type Setter = (entity: object, ...row: Parameters<Reader>) => void;

/** The entity of one place in a plan. Fields say what they need of it, and then share it. */
export class EntityPlan {
  /** Listeners may change any column, so the columns of such a model are read from its entity. */
  readonly hasListeners: boolean;

  private needsAll = false;
  /** The members that are needed by name. For a relation, the paths that are needed beyond it. */
  private readonly named = new Map<Member, string[]>();
  private isNeeded = false;

  constructor(private readonly place: TablePlace) {
    const { dataSource } = place.planner.runtime.database;
    this.hasListeners =
      place.mode !== "given" &&
      withSubtypes(place.table.model).some((it) => isListenedTo(dataSource, it, "Load"));
    if (this.hasListeners) this.require(place.table.model, "all");
  }

  require(container: Container, needs: Needs): this {
    this.isNeeded = true;
    if (needs === "all") this.needsAll = true;
    else for (const path of needs) this.requirePath(container, path.split("."));
    return this;
  }

  /** Selects what was asked for. It gives no reader if nothing was. */
  finish(): Reader<object> | undefined {
    if (!this.isNeeded) return undefined;
    const { place } = this;
    const subtypeOf = planSubtype(place);
    const planned = new Map(
      [...this.named].map(([member, paths]) => [member, this.planMember(member, paths)]),
    );
    const perSubtype = <T>(build: (model: Model) => T): Map<Model, T> =>
      new Map(withSubtypes(place.table.model).map((model) => [model, build(model)]));
    const extras = perSubtype((model) =>
      [...planned]
        .filter(([member]) => withSupertypes(model).includes(member.model))
        .flatMap(([, setter]) => setter ?? []),
    );
    const create =
      place.mode === "given"
        ? undefined
        : this.planCreation(
            perSubtype((it) => this.planColumns(it)),
            subtypeOf,
          );
    return (values, reading) => {
      const { given } = reading;
      const setters = extras.get(subtypeOf(values, given)) ?? [];
      const entity = create
        ? create(values, reading)
        : setters.length > 0
          ? copyEntity(given!)
          : given!;
      if (place.mode === "complete") overlay(entity, given!, place.table.model);
      for (const set of setters) set(entity, values, reading);
      return entity;
    };
  }

  private requirePath(container: Container, [property = "", ...rest]: string[]): void {
    const member = container.members.get(property);
    if (member?.kind === "embedded") {
      const paths =
        rest.length > 0 ? [rest] : [...member.container.members.keys()].map((name) => [name]);
      for (const path of paths) this.requirePath(member.container, path);
    } else if (member) {
      this.named.set(member, [
        ...(this.named.get(member) ?? []),
        ...(rest.length > 0 ? [rest.join(".")] : []),
      ]);
    }
  }

  private planCreation(
    columns: Map<Model, Setter[]>,
    subtypeOf: (values: RowValues) => Model,
  ): Reader<object> {
    const { level, source } = this.place;
    const create = (values: RowValues, model: Model): object => {
      const entity = model.metadata.create(undefined, { fromDeserializer: true }) as object;
      for (const set of columns.get(model)!) set(entity, values, NO_READING);
      return entity;
    };
    if (!this.hasListeners) return (values) => create(values, subtypeOf(values));
    const presence =
      source === level.projection.base && !source.use.spec.pagination
        ? undefined
        : planPresence(this.place);
    const preloader: Preloader = (values) => {
      if (presence !== undefined && values[presence] === null) return undefined;
      const model = subtypeOf(values);
      return { model, entity: create(values, model) };
    };
    level.preloaders.push(preloader);
    return (values, reading) => reading.preloaded(preloader, values);
  }

  private planColumns(model: Model): Setter[] {
    const named = [...this.named.keys()].flatMap((it) =>
      it.kind === "column" && withSupertypes(model).includes(it.model) ? [it.column] : [],
    );
    const all = this.needsAll ? getSelectedColumns(model) : [];
    const columns = [...new Set([...model.primary, ...all, ...named])];
    const keys = getKeyColumns(this.place.planner.runtime.graph, model);
    const setters = [
      ...columns.map((column) => this.columnSetter(column)),
      ...keys
        .filter((column) => this.needsAll || columns.includes(column))
        .map((column) => this.keyNoter(column)),
    ];
    if (!this.needsAll) return setters;
    const owners = model.metadata.relations
      .filter((relation) => relation.isWithJoinColumn)
      .map((relation) => {
        const columns = relation.joinColumns.map(({ databaseName }) =>
          findColumn(model, databaseName)!,
        );
        return [relation, columns.map((column) => planStored(this.place, column))] as const;
      });
    const setOwners: Setter = (entity, values, reading) => {
      const keys: OwnerKeys = owners.map(([relation, readers]) => [
        relation,
        readers.map((read) => read(values, reading) as EntityValue),
      ]);
      ownerKeys.set(entity, keys);
      for (const { relation, propertyName } of model.metadata.relationIds) {
        const key = keys.find(([it]) => it === relation)?.[1];
        if (key?.length === 1) Object.assign(entity, { [propertyName]: key[0] });
      }
    };
    return owners.length > 0 ? [...setters, setOwners] : setters;
  }

  private columnSetter(column: Column): Setter {
    const read = planStored(this.place, column);
    return (entity, values, reading) =>
      column.metadata.setEntityValue(entity, read(values, reading)) as unknown;
  }

  /** Keeps the exact stored value of a key, where the entity does not hold that very value, or a listener may change it. */
  private keyNoter(column: Column): Setter {
    const [position] = planKey(this.place, [column]);
    return (entity, values) => {
      const stored = values[position!] as StoredValue;
      const isPlain = !this.hasListeners && !column.metadata.transformer;
      if (!isPlain || readColumn(entity, column.metadata).value !== values[position!]) {
        noteStoredValue(entity, column, stored);
      }
    };
  }

  private planMember(member: Member, paths: readonly string[]): Setter | undefined {
    const { place } = this;
    if (member.kind === "column") {
      return place.mode === "given" && !isOrdinary(member.column)
        ? this.columnSetter(member.column)
        : undefined;
    }
    const planTarget = (target: TablePlace): Reader =>
      counted(
        new EntityPlan(target)
          .require(target.table.model, "all")
          .require(target.table.model, paths)
          .finish()!,
      );
    let read: Reader;
    if (member.kind === "aggregate") read = planAttribute(place, member);
    else if (member.kind === "morph") {
      read = planMorph(place, member.targets, createBareUse, planTarget);
    } else if (member.kind !== "relation") return undefined;
    else if (member.isMany) {
      read = planToMany(place, member, createBareUse(member.target), (it) =>
        createListCollector(planTarget(it)),
      );
    } else read = planToOne(place, member, createBareUse(member.target), planTarget);
    const metadata = member.kind === "relation" ? member.metadata : undefined;
    return (entity, values, reading) => {
      const value = read(values, reading);
      if (metadata) {
        metadata.setEntityValue(entity, metadata.isLazy ? Promise.resolve(value) : value);
      } else Object.assign(entity, { [member.property]: value });
    };
  }
}

/** Stored columns are read without the state of a run. */
const NO_READING = undefined as never;

function counted(read: Reader): Reader {
  return (values, reading) => {
    reading.countNodes(1);
    return read(values, reading);
  };
}

/** The columns that a repository's `find` gives. */
export function getSelectedColumns(model: Model): Column[] {
  return flattenMembers(model.members).flatMap((it) =>
    it.kind === "column" && it.column.metadata.isSelect ? [it.column] : [],
  );
}

/** Whether every whole entity has the column, even one that was just saved. */
export function isOrdinary({ metadata }: Column): boolean {
  return metadata.isSelect && !metadata.isVirtualProperty;
}

/** What hand-written code set on a partial entity wins over what is stored. */
function overlay(entity: object, given: object, { members }: Container): void {
  for (const [property, value] of Object.entries(getEntityData(given)) as [string, unknown][]) {
    const member = members.get(property);
    const inner = (entity as Record<string, object | undefined>)[property];
    if (member?.kind === "embedded" && inner && value) overlay(inner, value, member.container);
    else if (value !== undefined) Object.assign(entity, { [property]: value });
  }
}
