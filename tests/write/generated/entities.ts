import { BelongsTo, BelongsToMany, Create, Delete, Find, ForceDelete, HasMany, HasOne, Model } from "fresnel-graphql";
import { MorphMany, MorphTo, MorphToMany, ReadOnly, Restore, Rules, Update, Upsert } from "fresnel-graphql";
import { BeforeInsert, BeforeUpdate, Column, DeleteDateColumn, Entity, Index, JoinColumn, JoinTable } from "typeorm";
import { ManyToMany, ManyToOne, OneToMany, OneToOne, PrimaryGeneratedColumn, Tree, TreeChildren } from "typeorm";
import { TreeParent, Unique, VersionColumn } from "typeorm";
import { type App, columnsOf, columnsTo, hasPivot, type Reference, type Table } from "./app";
import { primaryColumn } from "./keys";

type Class = new () => any;

const TO_OWNER = ["connect", "create", "update", "disconnect"] as const;
const TO_MANY = [...TO_OWNER, "upsert", "delete"] as const;

function decorate(target: Class, property: string, ...decorators: any[]): void {
  for (const decorator of decorators) decorator(target.prototype, property);
}

const joinColumns = (columns: ReturnType<typeof columnsTo>) =>
  columns.map(({ column, part }) => ({ name: column, referencedColumnName: part.name }));

export function entitiesOf(app: App): Class[] {
  const classes = new Map(app.tables.map((table) => [table, entityOf(table)]));
  const classOf = (table: Table) => classes.get(table)!;
  for (const reference of app.references) addReference(reference, classOf);
  const pivots = addTags(app, classOf(app.item), classOf(app.tag));
  for (const table of app.tables) addOperations(table, classOf(table));
  return [...classes.values(), ...pivots];
}

function entityOf(table: Table): Class {
  const target: Class = { [table.typeName]: class {} }[table.typeName]!;
  for (const part of table.parts) decorate(target, part.name, primaryColumn(part));
  decorate(target, "label", Column("text", { update: false }));
  decorate(target, "name", Column("text"), ...(table.hasUniqueRule ? [Rules("unique")] : []));
  decorate(target, "note", Column("text", { default: "" }));
  decorate(target, "active", Column("boolean", { default: true }));
  decorate(target, "touches", Column("int", { default: 0 }), ReadOnly());
  if (table.hasCode) decorate(target, "code", Column("int", { unique: true, nullable: true }));
  if (table.hasVersion) decorate(target, "version", VersionColumn());
  if (table.softDeletes) decorate(target, "deleted_at", DeleteDateColumn());
  if (table.hasListener) {
    target.prototype.touch = function (this: { touches?: number }) {
      this.touches = (this.touches ?? 0) + 1;
    };
    decorate(target, "touch", BeforeInsert(), BeforeUpdate());
  }
  if (table.unique === "plain") Unique(`${table.name}_name`, ["name"])(target);
  if (table.unique === "deferred") Unique(`${table.name}_name`, ["name"], { deferrable: "INITIALLY DEFERRED" })(target);
  if (table.unique === "partial") Index(`${table.name}_name`, ["name"], { unique: true, where: "active" })(target);
  if (table.tree) Tree(table.tree)(target);
  Entity(table.name)(target);
  return target;
}

function addOperations(table: Table, target: Class): void {
  const many = { many: true };
  const decorators = [Model(), Find(), Update(many), Delete(many)];
  if (table.name !== "detail") decorators.push(Create(many), Upsert(many));
  if (table.name !== "detail" && table.unique !== "none")
    decorators.push(Upsert({ name: `merge${table.typeName}`, by: ["name"], many: true }));
  if (table.softDeletes) decorators.push(Restore(many), ForceDelete(many));
  for (const decorator of decorators) decorator(target);
}

function addReference(reference: Reference, classOf: (table: Table) => Class): void {
  const { name, table, targets, inverse, kind, isOptional: nullable, onDelete } = reference;
  const own = classOf(table);
  if (kind === "polymorphic") {
    decorate(
      own,
      name,
      MorphTo(() => targets.map(classOf), { nested: TO_OWNER, onDelete }),
    );
    for (const it of targets)
      decorate(
        classOf(it),
        inverse!,
        MorphMany(() => own, name, { nested: TO_MANY }),
      );
    return;
  }
  const owner = classOf(targets[0]!);
  const columns = columnsOf(reference);
  const join = JoinColumn(joinColumns(columns));
  if (inverse === undefined) {
    decorate(
      own,
      name,
      TreeParent(),
      join,
      BelongsTo(() => own, { nested: TO_OWNER }),
    );
    decorate(own, "children", TreeChildren());
  } else if (kind === "many") {
    decorate(
      own,
      name,
      ManyToOne(() => owner, inverse, { nullable, onDelete }),
      join,
    );
    decorate(
      owner,
      inverse,
      OneToMany(() => own, name),
      HasMany(() => own, { nested: TO_MANY }),
    );
    const [{ column, part }] = columns as [(typeof columns)[0]];
    if (reference.hasProperty)
      decorate(own, column, Column({ type: part.type, transformer: part.transformer, nullable }));
    else
      decorate(
        own,
        name,
        BelongsTo(() => owner, { nested: TO_OWNER }),
      );
  } else {
    const nested = ["create", "update", "upsert", "delete"] as const;
    decorate(
      own,
      name,
      OneToOne(() => owner, inverse, { nullable }),
      join,
    );
    decorate(
      owner,
      inverse,
      OneToOne(() => own, name),
      HasOne(() => own, { nested }),
    );
  }
}

/** Gives the pivot's class, if there is one. */
function addTags(app: App, item: Class, tag: Class): Class[] {
  const nested = [...TO_OWNER, "sync", "delete"] as const;
  const toItem = joinColumns(columnsTo("item", app.item.parts));
  const toTag = joinColumns(columnsTo("tag", app.tag.parts));
  if (app.junction === "polymorphic") {
    const columns = { table: "tagging", typeColumn: "item_type", idColumn: "item_id", relatedKey: "tag_id" };
    decorate(
      item,
      "tags",
      MorphToMany(() => tag, "item", { ...columns, nested, onDelete: "CASCADE" }),
    );
    return [];
  }
  if (!hasPivot(app)) {
    const table = JoinTable({ name: "tagging", joinColumns: toItem, inverseJoinColumns: toTag });
    decorate(
      item,
      "tags",
      ManyToMany(() => tag),
      table,
      BelongsToMany(() => tag, { nested }),
    );
    return [];
  }

  @Model()
  @Entity("tagging")
  class Tagging {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int", { default: 0 }) weight!: number;
    @ManyToOne(() => item, { nullable: false, onDelete: "CASCADE" }) @JoinColumn(toItem) item!: unknown;
    @ManyToOne(() => tag, { nullable: false, onDelete: "CASCADE" }) @JoinColumn(toTag) tag!: unknown;
  }
  if (app.junction === "soft pivot") decorate(Tagging, "deleted_at", DeleteDateColumn());
  decorate(
    item,
    "tags",
    BelongsToMany(() => tag, { pivot: () => Tagging, nested }),
  );
  return [Tagging];
}
