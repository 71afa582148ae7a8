import {
  All,
  arg,
  BelongsTo,
  HasMany,
  HasManyThrough,
  HasOne,
  HasOneThrough,
  Hidden,
  Model,
  Scope,
} from "fresnel-graphql";
import {
  Column,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
  type Relation,
} from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";
import { fieldsOf } from "./schema-shape";

describe("relations declared by Fresnel's decorators", () => {
  @Model()
  @All()
  class User {
    @PrimaryGeneratedColumn() id!: number;
    @HasOne(() => Profile) profile!: Relation<Profile> | null;
    @HasMany(() => Post, "author") posts!: Post[];
    @HasManyThrough("posts", { scopes: ["published"] }) publishedPosts!: Post[];
    @HasManyThrough("posts.comments") feedback!: Comment[];
    @HasManyThrough("posts.editor") editors!: User[];
  }

  @Model()
  class Profile {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => User) user!: Relation<User>;
  }

  @Model()
  @All()
  @Scope("published", { published: { equal: true } })
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column("boolean") published!: boolean;
    @BelongsTo(() => User) author!: Relation<User>;
    @BelongsTo(() => User, { foreignKey: "edited_by", nullable: true }) editor!: Relation<User> | null;
    @HasMany(() => Comment) comments!: Comment[];
    @HasOneThrough("author.profile") authorProfile!: Relation<Profile> | null;
  }

  @Model()
  class Comment {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => Post) post!: Relation<Post>;
  }

  const api = useApi({
    entities: [User, Profile, Post, Comment],
    seed: (db) =>
      db.query(`
        INSERT INTO "user" (id) VALUES (1), (2), (3);
        INSERT INTO profile (id, "userId") VALUES (7, 1);
        INSERT INTO post (id, published, "authorId", edited_by)
        VALUES (11, false, 1, 3), (10, true, 1, 3), (20, true, 2, NULL);
        INSERT INTO comment (id, "postId") VALUES (100, 10), (101, 11), (102, 10), (200, 20)`),
  });

  test("are null only where a row can be missing", () => {
    expect(fieldsOf(api.schema, "Post")).toEqual({
      id: "ID!",
      published: "Boolean!",
      author: "User!",
      editor: "User",
      comments: "[Comment!]!",
      authorProfile: "Profile",
    });
    expect(fieldsOf(api.schema, "User")).toMatchObject({ profile: "Profile", feedback: "[Comment!]!" });
  });

  test("to-one relations load inside their parent's statement", async () => {
    const { data, statements } = await api.run(
      `{ posts { author { id profile { id } } editor { id } authorProfile { id } } }`,
    );
    const byFirstUser = { author: { id: "1", profile: { id: "7" } }, editor: { id: "3" }, authorProfile: { id: "7" } };

    expect(data).toEqual({
      posts: [byFirstUser, byFirstUser, { author: { id: "2", profile: null }, editor: null, authorProfile: null }],
    });
    expect(statements).toHaveLength(1);
  });

  test("a to-one relation exists even when no column of it is selected", async () => {
    expect(await api.data(`{ posts { editor { __typename } } }`)).toEqual({
      posts: [{ editor: { __typename: "User" } }, { editor: { __typename: "User" } }, { editor: null }],
    });
  });

  test("to-many relations are in key order, and take where, orderBy and limit per parent", async () => {
    expect(
      await api.data(
        `{
          users {
            posts { id }
            last: posts(orderBy: [{ id: DESC }], limit: 1) { id }
            drafts: posts(where: { published: { equal: false } }) { id }
          }
        }`,
      ),
    ).toEqual({
      users: [
        { posts: ids(10, 11), last: ids(11), drafts: ids(11) },
        { posts: ids(20), last: ids(20), drafts: [] },
        { posts: [], last: [], drafts: [] },
      ],
    });
  });

  test("a path of relations loads in one statement", async () => {
    const { data, statements } = await api.run(`{ users { feedback(limit: 2) { id } } }`);

    expect(data).toEqual({ users: [{ feedback: ids(100, 101) }, { feedback: ids(200) }, { feedback: [] }] });
    expect(statements).toHaveLength(2);
  });

  test("a row reached twice along a path is returned and counted once", async () => {
    expect(await api.data(`{ users(where: { editors: { count: { equal: 1 } } }) { id editors { id } } }`)).toEqual({
      users: [{ id: "1", editors: ids(3) }],
    });
  });

  test("a path of one step narrows a relation by its scopes, in results and filters", async () => {
    expect(
      await api.data(
        `{
          users { publishedPosts { id } }
          none: users(where: { publishedPosts: { where: { id: { equal: 11 } } } }) { id }
        }`,
      ),
    ).toEqual({
      users: [{ publishedPosts: ids(10) }, { publishedPosts: ids(20) }, { publishedPosts: [] }],
      none: [],
    });
  });
});

describe("relations declared by TypeORM's decorators", () => {
  @Model()
  class Genre {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text", { unique: true }) code!: string;
    @ManyToMany(() => Album, (album) => album.genres) albums!: Relation<Album>[];
  }

  @Model()
  class Cover {
    @PrimaryGeneratedColumn() id!: number;
    @OneToOne(() => Album, (album) => album.cover) album!: Relation<Album> | null;
  }

  @Model()
  @All()
  class Artist {
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => Album, "artist", { args: { since: arg("year", "greaterThanOrEqual") } })
    @OneToMany(() => Album, (album) => album.artist)
    albums!: Relation<Album>[];
    @ManyToOne(() => Genre, { lazy: true })
    @JoinColumn({ name: "genre_code", referencedColumnName: "code" })
    genre!: Promise<Genre | null>;
    @ManyToOne(() => Artist) @Hidden() rival!: Relation<Artist> | null;
  }

  @Model()
  @All()
  class Album {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int") year!: number;
    @ManyToOne(() => Artist, (artist) => artist.albums, { nullable: true })
    @JoinColumn({ name: "made_by" })
    @BelongsTo(() => Artist)
    artist!: Relation<Artist> | null;
    @OneToOne(() => Cover, (cover) => cover.album) @JoinColumn() cover!: Relation<Cover> | null;
    @ManyToMany(() => Genre, (genre) => genre.albums) @JoinTable() genres!: Genre[];
  }

  const api = useApi({
    entities: [Genre, Cover, Artist, Album],
    seed: (db) =>
      db.query(`
        INSERT INTO genre (id, code) VALUES (5, 'jazz');
        INSERT INTO cover (id) VALUES (9);
        INSERT INTO artist (id, genre_code) VALUES (1, 'jazz');
        INSERT INTO album (id, year, made_by, "coverId")
        VALUES (1, 1959, 1, 9), (2, 1970, 1, NULL), (3, 1980, NULL, NULL);
        INSERT INTO album_genres_genre ("albumId", "genreId") VALUES (1, 5), (3, 5)`),
  });

  test("are exposed as they stand, from both sides", async () => {
    expect(
      await api.data(
        `{ albums(limit: 1) { artist { albums { id } } cover { id album { id } } genres { albums { id } } } }`,
      ),
    ).toEqual({
      albums: [
        { artist: { albums: ids(1, 2) }, cover: { id: "9", album: { id: "1" } }, genres: [{ albums: ids(1, 3) }] },
      ],
    });
  });

  test("may be lazy, and may refer to a column other than the key", async () => {
    const { data, statements } = await api.run(`{ artists { genre { id code } } }`);

    expect(data).toEqual({ artists: [{ genre: { id: "5", code: "jazz" } }] });
    expect(statements).toHaveLength(1);
  });

  test("can be hidden", () => {
    expect(fieldsOf(api.schema, "Artist")).toEqual({ id: "ID!", albums: "[Album!]!", genre: "Genre" });
    expect(fieldsOf(api.schema, "ArtistWhere")).not.toHaveProperty("rival");
  });

  test("are only configured by a Fresnel decorator above or below them", async () => {
    const columns = api.dataSource.getMetadata(Album).columns.map((column) => column.databaseName);

    expect(columns.sort()).toEqual(["coverId", "id", "made_by", "year"]);
    expect(fieldsOf(api.schema, "Album")).toMatchObject({ artist: "Artist" });
    expect(await api.data(`{ artists { albums(since: 1960) { id } } }`)).toEqual({ artists: [{ albums: ids(2) }] });
  });
});
