import { All, BelongsTo, BelongsToMany, Hidden, Model, Paginate } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";

describe("a junction table", () => {
  @Model()
  @All()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Tag, { table: "tagging", foreignKey: "post_id", relatedKey: "tag_id" }) tags!: Tag[];
    @BelongsToMany(() => Post, { table: "link", foreignKey: "source", relatedKey: "target" }) links!: Post[];
    @BelongsToMany(() => Post, { inverse: "links" }) backlinks!: Post[];
  }

  @Model()
  @All()
  class Tag {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Post, { inverse: "tags" }) posts!: Post[];
  }

  const api = useApi({
    entities: [Post, Tag],
    seed: (db) =>
      db.query(`
        INSERT INTO post (id) VALUES (1), (2), (3);
        INSERT INTO tag (id) VALUES (7), (8);
        INSERT INTO tagging (post_id, tag_id) VALUES (1, 8), (1, 7), (2, 7);
        INSERT INTO link (source, target) VALUES (1, 2), (1, 3)`),
  });

  test("is read from both sides, with one statement a level", async () => {
    const { data, statements } = await api.run(`{ posts { tags { id posts { id } } } }`);
    const shared = { id: "7", posts: ids(1, 2) };

    expect(data).toEqual({ posts: [{ tags: [shared, { id: "8", posts: ids(1) }] }, { tags: [shared] }, { tags: [] }] });
    expect(statements).toHaveLength(3);
  });

  test("is sorted and limited per parent", async () => {
    expect(await api.data(`{ tags { posts(orderBy: [{ id: DESC }], limit: 1) { id } } }`)).toEqual({
      tags: [{ posts: ids(2) }, { posts: ids(1) }],
    });
  });

  test("is filtered and sorted through without repeating parents", async () => {
    expect(
      await api.data(
        `{ posts(where: { tags: { where: { id: { in: [7, 8] } } } }, orderBy: [{ tags: { count: ASC } }]) { id } }`,
      ),
    ).toEqual({ posts: ids(2, 1) });
  });

  test("keeps its direction between rows of one model", async () => {
    expect(await api.data(`{ posts(limit: 2) { links { id } backlinks { id } } }`)).toEqual({
      posts: [
        { links: ids(2, 3), backlinks: [] },
        { links: [], backlinks: ids(1) },
      ],
    });
  });
});

describe("a pivot entity", () => {
  @Model()
  @All()
  class Club {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Person, { pivot: () => Membership }) @Paginate({ type: "connection" }) members!: Person[];
  }

  @Model()
  @All()
  class Person {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Club, { inverse: "members" }) clubs!: Club[];
  }

  @Model()
  class Membership {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => Club) club!: Relation<Club>;
    @BelongsTo(() => Person) person!: Relation<Person>;
    @Column("text") role!: string;
    @Column("numeric") fee!: string;
    @Column("text", { default: "" }) @Hidden() remark!: string;
  }

  const api = useApi({
    entities: [Club, Person, Membership],
    seed: (db) =>
      db.query(`
        INSERT INTO club (id) VALUES (1), (2);
        INSERT INTO person (id) VALUES (7), (8);
        INSERT INTO membership ("clubId", "personId", role, fee)
        VALUES (1, 7, 'chair', 0), (1, 8, 'member', 1.10), (2, 7, 'guest', 5)`),
  });

  test("puts its columns on the edges, so that one node can have several values", async () => {
    const { data, statements } = await api.run(`{ clubs { members { edges { role fee node { id } } } } }`);

    expect(data).toEqual({
      clubs: [
        {
          members: {
            edges: [
              { role: "chair", fee: "0", node: { id: "7" } },
              { role: "member", fee: "1.10", node: { id: "8" } },
            ],
          },
        },
        { members: { edges: [{ role: "guest", fee: "5", node: { id: "7" } }] } },
      ],
    });
    expect(statements).toHaveLength(2);
  });

  test("keeps its hidden columns off the edges", async () => {
    expect((await api.error(`{ clubs { members { edges { remark } } } }`)).message).toContain(
      `Cannot query field "remark"`,
    );
  });

  test("serves the inverse side and filters too", async () => {
    expect(
      await api.data(`{ people { clubs { id } } clubs(where: { members: { count: { equal: 1 } } }) { id } }`),
    ).toEqual({
      people: [{ clubs: ids(1, 2) }, { clubs: ids(1) }],
      clubs: ids(2),
    });
  });
});
