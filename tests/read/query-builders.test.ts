import { All, BelongsTo, HasMany, Model } from "fresnel-graphql";
import { Arg, Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation, type SelectQueryBuilder } from "typeorm";
import { useApi } from "../support/api";
import { NEEDS_NULLS_IN_ORDER } from "../support/typeorm";
import { ids } from "./ids";

@Model()
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("int", { nullable: true }) score!: number | null;
  @HasMany(() => Vote) votes!: Vote[];
}

@Model()
class Vote {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Post) post!: Relation<Post>;
}

type Builder = SelectQueryBuilder<Post>;
let change: (builder: Builder) => SelectQueryBuilder<object>;

@Resolver()
class PostResolver {
  @Query(() => [Post]) @All() chosen(@Arg("above", () => Number, { defaultValue: 0 }) above: number): object {
    return change(api.dataSource.manager.createQueryBuilder(Post, "p").where("p.id > :above", { above }));
  }
}

const api = useApi({
  entities: [Post, Vote],
  options: { resolvers: [PostResolver] },
  seed: (db) =>
    db.query(`
      INSERT INTO post (id, title, score) VALUES (1, 'bb', 5), (2, 'a', NULL), (3, 'ccc', 1);
      INSERT INTO vote (id, "postId") VALUES (1, 1), (2, 3), (3, 1)`),
});

const NULLS = NEEDS_NULLS_IN_ORDER ? ({ nulls: "NULLS LAST" } as const) : {};

test.each<[string, (builder: Builder) => Builder, number[]]>([
  ["take", (it) => it.orderBy("p.id", "DESC").take(2), [3, 2]],
  ["skip", (it) => it.orderBy("p.id", "DESC").skip(1), [2, 1]],
  ["take and skip", (it) => it.orderBy("p.title").skip(1).take(1), [1]],
  ["place for nulls", (it) => it.orderBy("p.score", "ASC", "NULLS FIRST"), [2, 3, 1]],
  ["order given as an object", (it) => it.orderBy({ "p.score": { order: "ASC", ...NULLS } }), [3, 1, 2]],
  ["order by an alias", (it) => it.addSelect("length(p.title)", "size").orderBy("size", "DESC"), [3, 1, 2]],
  ["join, with each row once", (it) => it.innerJoin("p.votes", "v").orderBy("v.id", "DESC"), [1, 3]],
])("a query builder keeps its %s", async (_name, build, expected) => {
  change = build;

  expect(await api.data(`{ chosen { id } }`)).toEqual({ chosen: ids(...expected) });
});

test.each<[string, typeof change]>([
  ["another entity", () => api.dataSource.manager.createQueryBuilder(Vote, "v")],
  ["a subquery", () => api.dataSource.createQueryBuilder().from("(SELECT 1 AS id)", "p")],
])("a query builder that selects from %s is the app's mistake", async (_name, build) => {
  change = build;

  expect(await api.error(`{ chosen { id } }`)).toMatchObject({ extensions: { code: "INTERNAL_SERVER_ERROR" } });
  expect(api.reported).toMatchObject([{ message: "The query builder must select from Post, which must have a key." }]);
});
