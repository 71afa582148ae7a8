import { All, BelongsTo, Count, Find, HasMany, Model } from "fresnel-graphql";
import {
  Column,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type Relation,
} from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";
import { argumentsOf, fieldsOf } from "./schema-shape";

describe("a client key", () => {
  const ADA = "aaaaaaaa-0000-4000-8000-000000000001";
  const BOB = "bbbbbbbb-0000-4000-8000-000000000002";

  @Model({ key: "uuid" })
  @All()
  @Find()
  class Author {
    @PrimaryGeneratedColumn() id!: number;
    @Column("uuid", { unique: true }) uuid!: string;
    @HasMany(() => Post, "author") posts!: Post[];
  }

  @Model()
  @All()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int") authorId!: number;
    @BelongsTo(() => Author) author!: Relation<Author>;
  }

  const api = useApi({
    entities: [Author, Post],
    seed: (db) =>
      db.query(`
        INSERT INTO author (id, uuid) VALUES (1, '${ADA}'), (2, '${BOB}');
        INSERT INTO post (id, "authorId") VALUES (10, 1), (20, 2)`),
  });

  test("is the id that clients see, while relations join on the primary key", async () => {
    expect(await api.data(`{ authors { id uuid posts { id } } }`)).toEqual({
      authors: [
        { id: ADA, uuid: ADA, posts: ids(10) },
        { id: BOB, uuid: BOB, posts: ids(20) },
      ],
    });
  });

  test("is the id that clients send, and the primary key finds nothing", async () => {
    expect(
      await api.data(`{
        byKey: author(id: "${BOB}") { id }
        byPrimaryKey: author(id: 2) { id }
        authors(where: { id: { in: ["${ADA}"] } }) { id }
      }`),
    ).toEqual({ byKey: { id: BOB }, byPrimaryKey: null, authors: ids(ADA) });
  });

  test("stands in for a declared foreign key, in output and filters", async () => {
    expect(await api.data(`{ posts(where: { authorId: { equal: "${BOB}" } }) { id authorId author { id } } }`)).toEqual(
      {
        posts: [{ id: "20", authorId: BOB, author: { id: BOB } }],
      },
    );
  });
});

describe("a primary key that is not named id", () => {
  @Model()
  @Find()
  class Country {
    @PrimaryColumn("text") code!: string;
    @Column("text") name!: string;
  }

  const api = useApi({
    entities: [Country],
    seed: (db) => db.query(`INSERT INTO country (code, name) VALUES ('fr', 'France')`),
  });

  test("keeps its name as a field, and is found by id", async () => {
    expect(fieldsOf(api.schema, "Country")).toMatchObject({ code: "ID!" });
    expect(await api.data(`{ country(id: "fr") { code name } }`)).toEqual({ country: { code: "fr", name: "France" } });
  });
});

describe("a composite key", () => {
  @Model()
  @All()
  @Find()
  class Shelf {
    @PrimaryColumn("text") room!: string;
    @PrimaryColumn("int") position!: number;
    @OneToMany(() => Jar, (jar) => jar.shelf) jars!: Jar[];
    @Count("jars") jarCount!: number;
  }

  @Model()
  @All()
  class Jar {
    @PrimaryGeneratedColumn() id!: number;
    @ManyToOne(() => Shelf, (shelf) => shelf.jars)
    @JoinColumn([
      { name: "room", referencedColumnName: "room" },
      { name: "position", referencedColumnName: "position" },
    ])
    shelf!: Relation<Shelf> | null;
  }

  const api = useApi({
    entities: [Shelf, Jar],
    seed: (db) =>
      db.query(`
        INSERT INTO shelf (room, position) VALUES ('b', 1), ('a', 2), ('a', 1);
        INSERT INTO jar (id, room, position) VALUES (1, 'a', 1), (2, 'a', 1), (3, 'b', 1), (4, NULL, NULL)`),
  });

  test("is one argument per property", async () => {
    expect(argumentsOf(api.schema, "Query", "shelf")).toEqual({ room: "ID!", position: "ID!" });
    expect(
      await api.data(
        `{ found: shelf(room: "b", position: 1) { jars { id } } mixed: shelf(room: "b", position: 2) { room } }`,
      ),
    ).toEqual({
      found: { jars: ids(3) },
      mixed: null,
    });
  });

  test("orders rows, and matches children on all of its columns", async () => {
    const { data, statements } = await api.run(
      `{ shelves { room position jarCount jars { id } one: jars(limit: 1) { id } } }`,
    );

    expect(data).toEqual({
      shelves: [
        { room: "a", position: "1", jarCount: 2, jars: ids(1, 2), one: ids(1) },
        { room: "a", position: "2", jarCount: 0, jars: [], one: [] },
        { room: "b", position: "1", jarCount: 1, jars: ids(3), one: ids(3) },
      ],
    });
    expect(statements).toHaveLength(3);
  });

  test("is followed by to-one relations and their filters", async () => {
    expect(
      await api.data(`{ jars(where: { not: { shelf: { where: { room: { equal: "a" } } } } }) { id shelf { room } } }`),
    ).toEqual({
      jars: [
        { id: "3", shelf: { room: "b" } },
        { id: "4", shelf: null },
      ],
    });
  });
});
