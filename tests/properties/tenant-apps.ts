import fc from "fast-check";
import { All, BelongsTo, BelongsToMany, Can, Create, Delete, ForceDelete, GlobalScope, HasMany } from "fresnel-graphql";
import { Model, MorphMany, MorphTo, MorphToMany, ReadOnly, Restore, Rules, Update, Upsert } from "fresnel-graphql";
import { Column, DeleteDateColumn, PrimaryGeneratedColumn, Unique } from "typeorm";

/** How an app with firms, seats, projects, tasks, tags and comments is written. */
export const arbitraryApp = fc.record({
  keys: fc.constantFrom("serial", "uuid"),
  /** Whether outsiders can see that a firm exists, and so name it in an input. */
  listsFirms: fc.constantFrom(true, true, true, false),
  seatRule: fc.constantFrom("policy", "scope"),
  projectRule: fc.constantFrom("boolean", "filter", "membership", "deferring"),
  tagRule: fc.constantFrom("boolean", "filter", "membership", "deferring"),
  taskRule: fc.constantFrom("membership", "deferring"),
  /** What keeps the names in a firm apart, besides the constraint. */
  hasUniqueRule: fc.boolean(),
  declaresForeignKeys: fc.boolean(),
  softDeletes: fc.boolean(),
});

export type App = typeof arbitraryApp extends fc.Arbitrary<infer T> ? T : never;

export interface Viewer {
  id: unknown;
  /** The firms in which they had a seat when the request began. */
  firms: unknown[];
}

const seated = ({ id }: Viewer, role?: string) => ({
  seats: { where: { person: { where: { id: { equal: id } } }, ...(role && { role: { equal: role } }) } },
});

/** A policy from one function for reading, and one for all writes. */
function policy(view: (user: Viewer) => unknown, write = view, own: object = {}) {
  class Rules {}
  const abilities = ["create", "update", "delete", "restore", "forceDelete"].map((name) => [name, write]);
  Object.assign(Rules.prototype, { view }, Object.fromEntries(abilities), own);
  return Can(Rules);
}

/** The forms of "it belongs to a firm in which I have a seat". */
function firmPolicy(form: App["projectRule"]) {
  const inMyFirms = ({ firms }: Viewer) => ({ firm: { where: { id: { in: firms } } } });
  const isMine = ({ firms }: Viewer, row: any) => firms.includes(row.firm?.id);
  switch (form) {
    case "boolean":
      return policy(inMyFirms, isMine as never, {
        update: (user: Viewer, row: any, _: unknown, input: any) =>
          isMine(user, row) && (!input?.firm || isMine(user, input)),
      });
    case "filter":
      return policy(inMyFirms);
    case "membership":
      return policy((user) => ({ firm: { where: seated(user) } }));
    case "deferring":
      return policy(() => ({ firm: { where: { seats: { can: "view" } } } }));
  }
}

const when = (condition: boolean, decorator: any): any => (condition ? decorator : () => {});
const all =
  (...decorators: any[]): any =>
  (target: object, property?: string) => {
    for (const decorate of decorators) decorate(target, property);
  };

export function entitiesOf(app: App): (new () => object)[] {
  const Key = () => (app.keys === "uuid" ? PrimaryGeneratedColumn("uuid") : PrimaryGeneratedColumn());
  const ForeignKey = () => when(app.declaresForeignKeys, Column(app.keys === "uuid" ? "uuid" : "int"));
  const Name = () => all(Column("text"), when(app.hasUniqueRule, Rules("unique_with:firm")));
  /** Marks each row of the victim, so that a test can tell if one shows anywhere. */
  const Mark = () => all(Column("text", { default: "" }), ReadOnly());
  const many = { many: true };
  const Written = () => all(All(), Create(many), Update(many), Upsert(many), Delete(many));
  const owner = { nested: ["connect", "create", "update", "upsert"], onDelete: "CASCADE" } as const;
  const children = { nested: ["connect", "create", "update", "upsert", "delete"] } as const;
  const links = { nested: [...children.nested, "disconnect", "sync"] } as const;

  @Model()
  @policy(() => true, ({ id }) => ({ id: { equal: id } }))
  @Update()
  class Person {
    @Key() id!: unknown;
    @BelongsToMany(() => Firm, { pivot: () => Seat, ...links }) firms!: unknown;
  }

  @Model()
  @policy((user) => app.listsFirms || seated(user), (user) => seated(user, "admin"))
  @Written()
  class Firm {
    @Key() id!: unknown;
    @Column("text", { default: "" }) name!: string;
    @HasMany(() => Seat, children) seats!: unknown;
    @BelongsToMany(() => Person, { pivot: () => Seat, nested: ["connect", "disconnect", "sync"] }) people!: unknown;
    @HasMany(() => Project, children) projects!: unknown;
  }

  @Model()
  @when(
    app.seatRule === "policy",
    policy(
      (it) => ({ firm: { where: seated(it) } }),
      (it) => ({ firm: { where: seated(it, "admin") } }),
    ),
  )
  @when(app.seatRule === "scope", GlobalScope(({ user }: { user: Viewer }) => ({ firm: { where: seated(user) } })))
  @Unique(["firm", "person"])
  @Written()
  class Seat {
    @Key() id!: unknown;
    @Mark() mark!: string;
    @Column("text", { default: "admin" }) role!: string;
    @ForeignKey() firmId!: unknown;
    @BelongsTo(() => Firm, owner) firm!: unknown;
    @BelongsTo(() => Person) person!: unknown;
  }

  @Model()
  @firmPolicy(app.projectRule)
  @Unique(["firm", "name"])
  @Written()
  @Upsert({ name: "upsertProjectByName", by: ["firm", "name"] })
  @when(app.softDeletes, all(Restore(many), ForceDelete(many)))
  class Project {
    @Key() id!: unknown;
    @Mark() mark!: string;
    @Name() name!: string;
    @when(app.softDeletes, DeleteDateColumn()) deletedAt!: unknown;
    @ForeignKey() firmId!: unknown;
    @BelongsTo(() => Firm, owner) firm!: unknown;
    @HasMany(() => Task, children) tasks!: unknown;
    @BelongsToMany(() => Tag, links) tags!: unknown;
    @MorphMany(() => Comment, "subject", children) comments!: unknown;
  }

  @Model()
  @firmPolicy(app.tagRule)
  @Unique(["firm", "name"])
  @Written()
  class Tag {
    @Key() id!: unknown;
    @Mark() mark!: string;
    @Name() name!: string;
    @BelongsTo(() => Firm, { onDelete: "CASCADE" }) firm!: unknown;
  }

  @Model()
  @policy((user) => ({
    project: app.taskRule === "deferring" ? { can: "view" } : { where: { firm: { where: seated(user) } } },
  }))
  @Written()
  class Task {
    @Key() id!: unknown;
    @Mark() mark!: string;
    @Column("text", { nullable: true }) name!: string;
    @ForeignKey() projectId!: unknown;
    @BelongsTo(() => Project, owner) project!: unknown;
    @MorphToMany(() => Tag, "taggable", links) tags!: unknown;
  }

  @Model()
  @policy(() => ({ subject: { project: { can: "view" }, task: { can: "view" } } }))
  @Written()
  class Comment {
    @Key() id!: unknown;
    @Mark() mark!: string;
    @Column("text", { nullable: true }) name!: string;
    @MorphTo(() => [Project, Task], { nested: ["connect", "create", "update"] }) subject!: unknown;
  }

  return [Person, Firm, Seat, Project, Tag, Task, Comment];
}
