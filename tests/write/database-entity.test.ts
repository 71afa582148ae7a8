import { All, BelongsTo, BelongsToMany, Delete, Model, Update } from "fresnel-graphql";
import { AfterLoad, BeforeUpdate, Column, EventSubscriber, PrimaryColumn, PrimaryGeneratedColumn } from "typeorm";
import { type Relation, RelationId, type RemoveEvent, type UpdateEvent } from "typeorm";
import { useTables } from "./tables";

@Model()
class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "new" }) name: string = "new";
}

@Model()
@All()
@Update({ many: true })
@Delete({ many: true })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("timestamptz") dueAt!: Date;
  @BelongsTo(() => Tag, { nullable: true }) topic!: Relation<Tag> | null;
  @BelongsToMany(() => Tag, { table: "post_tag" }) tags!: Tag[];
  @RelationId((post: Post) => post.tags) tagIds!: number[];

  #loadedTitle = "";

  @AfterLoad()
  remember() {
    this.#loadedTitle = this.title;
  }

  @BeforeUpdate()
  postpone() {
    this.dueAt.setUTCFullYear(2030);
  }

  loadedTitle() {
    return this.#loadedTitle;
  }
}

@Model()
@Update({ many: true })
class Reading {
  @PrimaryColumn("timestamptz") takenAt!: Date;
  @Column("int") value!: number;
}

const stored: any[] = [];

@EventSubscriber()
class Audit {
  afterUpdate({ databaseEntity }: UpdateEvent<object>) {
    stored.push(databaseEntity);
  }
  afterRemove({ databaseEntity }: RemoveEvent<object>) {
    stored.push(databaseEntity);
  }
}

const api = useTables(
  { entities: [Tag, Post, Reading], dataSource: { subscribers: [Audit] } },
  `INSERT INTO tag VALUES (1, 'a'), (2, 'b');
   INSERT INTO post (id, title, "dueAt", "topicId") VALUES (1, 'One', '2020-01-01Z', NULL), (2, 'Two', '2020-01-01Z', 1);
   INSERT INTO post_tag VALUES (1, 2), (2, 1);
   INSERT INTO reading VALUES ('2020-01-01 00:00:00.000001Z', 1), ('2020-01-01 00:00:00.000002Z', 2)`,
);

beforeEach(() => void stored.splice(0));

describe("a subscriber's databaseEntity", () => {
  test("has the many-to-many links of a removed row", async () => {
    await api.data(`mutation { deletePosts(ids: [2, 1]) { id } }`);

    expect(stored.map(({ id, tags }) => ({ id, tags }))).toEqual([
      { id: 2, tags: [{ id: 1 }] },
      { id: 1, tags: [{ id: 2 }] },
    ]);
  });

  test("has each former owner as its key alone, even an empty one", async () => {
    await api.data(`mutation {
      updatePosts(inputs: [{ id: 1, topic: { connect: 2 } }, { id: 2, topic: { connect: 2 } }]) { id }
    }`);

    expect(stored.map(({ topic }) => topic)).toEqual([{ id: null }, { id: 1 }]);
  });

  test("is an entity of its own, with its relation ids and private fields", async () => {
    await api.data(`mutation { updatePost(id: 1, input: { title: "Uno" }) { id } }`);

    expect(stored).toMatchObject([{ title: "One", tagIds: [2], dueAt: new Date("2020-01-01Z") }]);
    expect(stored[0].loadedTitle()).toBe("One");
  });

  test("is the row's own, where a Date cannot tell two keys apart", async () => {
    await api.data(`mutation {
      updateReadings(inputs: [
        { id: "2020-01-01T00:00:00.000002Z", value: 20 }
        { id: "2020-01-01T00:00:00.000001Z", value: 10 }
      ]) { value }
    }`);

    expect(stored.map(({ value }) => value)).toEqual([2, 1]);
  });
});
