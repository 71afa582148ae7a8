import { Aggregate, All, Can, Count, GlobalScope, HasMany, HasManyThrough, HasOne } from "fresnel-graphql";
import { HasOneThrough, Max, Min, Model, MorphedByMany, MorphMany, MorphTo, MorphToMany } from "fresnel-graphql";
import { Paginate, Scope, Sum } from "fresnel-graphql";
import { Column, DeleteDateColumn, JoinColumn, JoinTable, ManyToMany, ManyToOne } from "typeorm";
import { OneToOne, PrimaryColumn } from "typeorm";
import { type App, type BelongsToSpec, type ModelSpec, modelOf, type RelationSpec } from "./app";
import { keyColumn, type KeyKind, keyParts } from "./keys";
import { type Rule, type User, writeRule } from "./rules";

type Entity = new () => any;
type AnyDecorator = (...parameters: any[]) => unknown;

const KEY_COLUMNS = {
  integer: { type: "int" },
  composite: { type: "int" },
  text: { type: "text", collation: "C" },
  uuid: { type: "uuid" },
} as const;

/** The name of a model's table, which also starts the names of its root fields. */
export const tableOf = (name: string) => name.toLowerCase();

/** The decorated classes of an app. */
export function createEntities(app: App): Entity[] {
  const classes = new Map<string, Entity>();
  for (const name of Object.keys(app)) classes.set(name, Object.defineProperty(class {}, "name", { value: name }));
  for (const model of Object.values(app)) new EntityWriter(app, classes, model).write();
  return [...classes.values()];
}

function joinColumns(prefix: string, key: KeyKind) {
  return keyParts(key).map((part) => ({ name: keyColumn(prefix, part), referencedColumnName: part }));
}

class EntityWriter {
  constructor(
    private readonly app: App,
    private readonly classes: Map<string, Entity>,
    private readonly model: ModelSpec,
  ) {}

  write(): void {
    this.addColumns();
    for (const [name, relation] of Object.entries(this.model.relations)) {
      this.decorate(name, ...this.declareRelation(name, relation));
      if (relation.style && relation.style !== "list") this.decorate(name, Paginate({ type: relation.style }));
    }
    for (const [name, { aggregate, relation, column }] of Object.entries(this.model.computed)) {
      if (aggregate === "count") this.decorate(name, Count(relation));
      else this.decorate(name, { sum: Sum, max: Max, min: Min }[aggregate](`${relation}.${column}`));
    }
    for (const decorator of this.declareModel()) decorator(this.classOf(this.model.name));
  }

  private addColumns(): void {
    const { key, isSparse, softDeletes, secretRule } = this.model;
    for (const part of keyParts(key)) this.decorate(part, PrimaryColumn({ ...KEY_COLUMNS[key] }));
    this.decorate("rank", Column("int", { nullable: true }));
    this.decorate("size", Column("int"));
    this.decorate("name", Column("text", { nullable: true, collation: "C" }));
    this.decorate("flag", Column("boolean", { nullable: isSparse }));
    this.decorate("secret", Column("int", { nullable: isSparse }));
    if (secretRule) this.decorate("secret", Can({ read: this.toFunction(secretRule) }));
    if (softDeletes) this.decorate("deletedAt", DeleteDateColumn({ type: "timestamptz" }));
  }

  private declareModel(): AnyDecorator[] {
    const { name, policy, scope } = this.model;
    const table = tableOf(name);
    const decorators: AnyDecorator[] = [
      Model({ table }),
      All({ name: `${table}List` }),
      Paginate({ name: `${table}Paginator` }),
      Paginate({ name: `${table}Connection`, type: "connection" }),
      Aggregate({ name: `${table}Aggregate` }),
      Scope("large", { size: { greaterThan: 0 } }),
    ];
    if (policy) {
      class Policy {}
      Object.assign(Policy.prototype, { view: this.toFunction(policy) });
      decorators.push(Can(Policy as never));
    }
    if (scope) decorators.push(GlobalScope(({ user }: { user: User | null }) => this.toFunction(scope)(user)));
    return decorators;
  }

  private declareRelation(name: string, relation: RelationSpec): AnyDecorator[] {
    const target = () => this.classOf(relation.target);
    switch (relation.kind) {
      case "belongsTo":
        return this.declareForeignKey(name, relation);
      case "has":
        return [(relation.style ? HasMany : HasOne)(target, relation.inverse)];
      case "manyToMany": {
        const side = ManyToMany(target, relation.inverse);
        if (!relation.isOwner) return [side];
        const junction = JoinTable({
          name: "links",
          joinColumns: joinColumns("from", this.model.key),
          inverseJoinColumns: joinColumns("to", modelOf(this.app, relation.target).key),
        });
        return [side, junction];
      }
      case "morphTo":
        return [MorphTo(() => relation.targets.map((it) => this.classOf(it)))];
      case "morphMany":
        return [MorphMany(target, "subject")];
      case "morphToMany":
        return [MorphToMany(target, "wearer", { table: "badges", relatedKey: "badge_id" })];
      case "morphedByMany":
        return [MorphedByMany(target, "wearer")];
      case "path": {
        const through = relation.style ? HasManyThrough : HasOneThrough;
        return [through(relation.steps.join("."), relation.isScoped ? { scopes: ["large"] } : {})];
      }
    }
  }

  private declareForeignKey(name: string, relation: BelongsToSpec): AnyDecorator[] {
    const { key } = modelOf(this.app, relation.target);
    const nullable = relation.nulls === "allowed";
    const columns = joinColumns(name, key);
    if (relation.declaresColumns) {
      for (const column of columns) this.decorate(column.name, Column({ ...KEY_COLUMNS[key], nullable }));
    }
    const target = () => this.classOf(relation.target);
    const options = { nullable, createForeignKeyConstraints: relation.declaresConstraint };
    const decorators: AnyDecorator[] = [
      relation.unique === "declared" ? OneToOne(target, options) : ManyToOne(target, options),
      JoinColumn(columns),
    ];
    if (relation.read) decorators.push(Can({ read: this.toFunction(relation.read) }));
    return decorators;
  }

  private toFunction(rule: Rule): (user: User | null) => any {
    const keyKindOf = (name: string) => modelOf(this.app, (this.model.relations[name] as RelationSpec).target).key;
    return (user) => writeRule(rule, user, keyKindOf);
  }

  private decorate(property: string, ...decorators: AnyDecorator[]): void {
    for (const decorator of decorators) decorator(this.classOf(this.model.name).prototype, property);
  }

  private classOf(name: string): Entity {
    return this.classes.get(name) as Entity;
  }
}
