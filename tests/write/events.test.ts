import { All, BelongsTo, Create, Delete, Event, FieldError, ForceDelete, HasMany, Model } from "fresnel-graphql";
import { Restore, Rules, Update, Upsert } from "fresnel-graphql";
import { AfterInsert, BeforeInsert, BeforeUpdate, Column, DeleteDateColumn, EventSubscriber } from "typeorm";
import { PrimaryGeneratedColumn } from "typeorm";
import type { EntitySubscriberInterface, InsertEvent, Relation, RemoveEvent, UpdateEvent } from "typeorm";
import { useTables } from "./tables";

const heard: string[] = [];
const announced: unknown[] = [];

/** Looks at the table from another connection, which sees only what is committed. */
async function announce(post: Post, context: { requestId?: string }) {
  if (post.title === "bad listener") throw new Error("The mail server is down.");
  const committed = await api.rows(`SELECT title FROM post WHERE id = ${post.id} AND "deletedAt" IS NULL`);
  announced.push([post instanceof Post && post.title, context.requestId, committed.flat()]);
}
const use = [Event(announce)];

@Model()
@All()
@Create({ use, many: true })
@Update({ use })
@Upsert({ use })
@Delete({ use })
@Restore({ use })
@ForceDelete({ use })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("text", { default: "" }) slug!: string;
  @HasMany(() => Comment, "post", { nested: ["create", "update", "delete", "disconnect"] }) comments!: Comment[];
  @DeleteDateColumn() deletedAt!: Date | null;

  @BeforeInsert()
  @BeforeUpdate()
  makeSlug() {
    this.slug = this.title.toLowerCase();
  }
}

@Model()
class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { unique: true }) @Rules("max:6") title!: string;
  @BelongsTo(() => Post, { nullable: true, onDelete: "CASCADE" }) post!: Relation<Post> | null;

  @AfterInsert()
  objectToSomeTitles() {
    if (this.title === "rude") throw new FieldError("Be polite.", "RUDE");
    if (this.title === "crash") throw new Error("A private detail.");
  }
}

@EventSubscriber()
class Recorder implements EntitySubscriberInterface<Post | Comment> {
  afterInsert({ entity, queryRunner }: InsertEvent<Post | Comment>) {
    heard.push(`insert ${entity.id} ${entity.title}${queryRunner.isTransactionActive ? "" : " outside"}`);
  }
  afterUpdate({ entity, databaseEntity }: UpdateEvent<Post | Comment>) {
    heard.push(`update ${databaseEntity.title} to ${entity?.title}`);
  }
  afterRemove({ entity }: RemoveEvent<Post | Comment>) {
    heard.push(`remove ${entity?.title}`);
  }
  afterSoftRemove({ entity }: RemoveEvent<Post | Comment>) {
    heard.push(`soft-remove ${entity?.title}`);
  }
  afterRecover({ entity }: RemoveEvent<Post | Comment>) {
    heard.push(`recover ${entity?.title}`);
  }
}

const api = useTables(
  { entities: [Post, Comment], dataSource: { subscribers: [Recorder] } },
  `INSERT INTO post (id, title, "deletedAt") VALUES (1, 'Old', NULL), (2, 'Binned', now());
   INSERT INTO comment (id, title, "postId") VALUES (1, 'first', 1)`,
);
const mutate = (field: string) => api.data(`mutation { ${field} { id } }`, { context: { requestId: "r1" } });

beforeEach(() => {
  heard.length = 0;
  announced.length = 0;
});

describe("TypeORM", () => {
  test("listeners change what is written", async () => {
    expect(
      await api.data(`mutation {
        createPost(input: { title: "New" }) { slug }
        updatePost(id: 1, input: { title: "Edited" }) { slug }
      }`),
    ).toEqual({ createPost: { slug: "new" }, updatePost: { slug: "edited" } });
  });

  test.each([
    [`createPost(input: { title: "A", comments: { create: [{ title: "b" }] } })`, ["insert 101 A", "insert 101 b"]],
    [`createPosts(inputs: [{ title: "A" }, { title: "B" }])`, ["insert 101 A", "insert 102 B"]],
    [`updatePost(id: 1, input: { title: "A" })`, ["update Old to A"]],
    [`upsertPost(input: { title: "A" })`, ["insert 101 A"]],
    [`upsertPost(input: { id: 1, title: "A" })`, ["update Old to A"]],
    [`updatePost(id: 1, input: { comments: { update: [{ id: 1, title: "b" }] } })`, ["update first to b"]],
    [`updatePost(id: 1, input: { comments: { disconnect: [1] } })`, ["update first to first"]],
    [`updatePost(id: 1, input: { comments: { delete: [1] } })`, ["remove first"]],
    [`deletePost(id: 1)`, ["soft-remove Old"]],
    [`restorePost(id: 2)`, ["recover Binned"]],
    [`forceDeletePost(id: 2)`, ["remove Binned"]],
  ])("subscribers hear %s", async (field, expected) => {
    await mutate(field);

    expect(heard).toEqual(expected);
  });
});

describe("Event", () => {
  test.each([
    [`createPost(input: { title: "A" })`, "A", ["A"]],
    [`updatePost(id: 1, input: { title: "A" })`, "A", ["A"]],
    [`upsertPost(input: { title: "A" })`, "A", ["A"]],
    [`deletePost(id: 1)`, "Old", []],
    [`restorePost(id: 2)`, "Binned", ["Binned"]],
    [`forceDeletePost(id: 1)`, "Old", []],
  ])("gets the entity and the context after %s has committed", async (field, title, committed) => {
    await mutate(field);

    expect(announced).toEqual([[title, "r1", committed]]);
  });

  test("fires once for each row of a plural mutation", async () => {
    await mutate(`createPosts(inputs: [{ title: "A" }, { title: "B" }])`);

    expect(announced.sort()).toEqual([
      ["A", "r1", ["A"]],
      ["B", "r1", ["B"]],
    ]);
  });

  test.each([
    ["too long", "BAD_USER_INPUT input.comments.create.1.title"],
    ["first", "BAD_USER_INPUT input.comments.create.1.title"],
    ["rude", "RUDE"],
    ["crash", "INTERNAL_SERVER_ERROR"],
  ])("does not fire, and nothing is written, when the last nested row is %j", async (title, expected) => {
    const input = `{ title: "A", comments: { create: [{ title: "fine" }, { title: "${title}" }] } }`;

    expect(await api.refusal(`mutation { createPost(input: ${input}) { id } }`)).toBe(expected);
    expect(announced).toEqual([]);
  });

  test("that throws is reported, and the committed mutation still succeeds", async () => {
    expect(await mutate(`createPost(input: { title: "bad listener" })`)).toEqual({ createPost: { id: "101" } });
    expect(api.reported).toEqual([new Error("The mail server is down.")]);
  });
});
