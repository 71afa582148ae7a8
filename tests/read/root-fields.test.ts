import { All, arg, Find, First, GlobalScope, Model, raw, Scope, sql } from "fresnel-graphql";
import { Int } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";
import { argumentsOf, fieldsOf } from "./schema-shape";

@Model()
@All({
  args: {
    above: arg("views", "greaterThan"),
    popular: arg.scope("popular"),
    atMost: arg.scope("atMost", () => Int),
    length: arg.custom(
      () => Int,
      (value: number) => raw((post) => sql`length(${post.slug}) = ${value}`),
    ),
  },
})
@All({ name: "popularPosts", scopes: ["popular"], where: ["slug"], orderBy: false })
@Find({ by: ["id", "slug"] })
@First()
@Scope("popular", { views: { greaterThan: 10 } })
@Scope("atMost", (value: number) => ({ views: { lessThanOrEqual: value } }))
@GlobalScope((context: { site?: number }) => ({ site: { equal: context.site } }))
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { unique: true }) slug!: string;
  @Column("int") views!: number;
  @Column("int", { select: false }) site!: number;
}

const api = useApi({
  entities: [Post],
  seed: (db) =>
    db.query(`INSERT INTO post (slug, views, site) VALUES ('a', 5, 1), ('bb', 20, 1), ('c', 30, 1), ('d', 40, 2)`),
});
const context = { site: 1 };

test.each([
  [`posts`, ids(1, 2, 3)],
  [`posts(above: 20)`, ids(3)],
  [`posts(popular: true)`, ids(2, 3)],
  [`posts(popular: false)`, ids(1, 2, 3)],
  [`posts(atMost: 20, popular: true)`, ids(2)],
  [`posts(length: 1, where: { views: { greaterThan: 5 } })`, ids(3)],
  [`posts(where: { anyOf: [{}, { id: { equal: 4 } }] })`, ids(1, 2, 3)],
  [`popularPosts(where: { slug: { notEqual: "c" } })`, ids(2)],
  [`firstPost(orderBy: [{ views: DESC }])`, { id: "3" }],
  [`firstPost(where: { views: { equal: 0 } })`, null],
  [`post(slug: "bb")`, { id: "2" }],
  [`post(id: 1)`, { id: "1" }],
  [`post(id: 4)`, null],
  [`post(id: "abc")`, null],
  [`post(id: "99999999999999999999")`, null],
])("%s", async (field, result) => {
  expect(await api.data(`{ result: ${field} { id } }`, { context })).toEqual({ result });
});

test.each([`post`, `post(id: 1, slug: "a")`])("%s does not name exactly one key", async (field) => {
  expect(await api.error(`{ ${field} { id } }`, { context })).toMatchObject({ extensions: { code: "BAD_USER_INPUT" } });
});

test("where and orderBy can be narrowed or removed", () => {
  const args = argumentsOf(api.schema, "Query", "popularPosts");

  expect(Object.keys(args).sort()).toEqual(["limit", "where"]);
  expect(Object.keys(fieldsOf(api.schema, String(args.where))).sort()).toEqual(["allOf", "anyOf", "not", "slug"]);
});

test("a global scope follows each request's context", async () => {
  expect(await api.data(`{ posts { id } }`, { context })).toEqual({ posts: ids(1, 2, 3) });
  expect(await api.data(`{ posts { id } }`, { context: { site: 2 } })).toEqual({ posts: ids(4) });
});

test("a scope with an undefined operand fails rather than widening", async () => {
  expect(await api.run(`{ posts { id } }`, { context: {} })).toMatchObject({
    data: null,
    errors: [{ extensions: { code: "INTERNAL_SERVER_ERROR" } }],
    statements: [],
  });
});
