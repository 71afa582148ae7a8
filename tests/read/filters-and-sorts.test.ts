import { All, BelongsTo, defineOperator, HasMany, Model, sql } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { badInput } from "./bad-input";
import { ids } from "./ids";
import { fieldsOf } from "./schema-shape";

@Model()
@All()
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { nullable: true }) title!: string | null;
  @Column("smallint", { nullable: true }) views!: number | null;
  @Column("int", { array: true, nullable: true }) codes!: number[] | null;
  @Column("jsonb", { nullable: true }) meta!: object | null;
  @BelongsTo(() => Post, { nullable: true }) parent!: Relation<Post> | null;
  @HasMany(() => Post, "parent") replies!: Post[];
}

const api = useApi({
  entities: [Post],
  seed: (db) =>
    db.query(`
      INSERT INTO post (id, title, views, codes, meta, "parentId") VALUES
        (1, '50% a_b', 1, '{1,2}', '{"a": 1}', NULL),
        (2, '500 AxB', 2, '{2}', '{"b": 1}', 1),
        (3, 'c\\d ''; --', 2, '{}', '{}', 1),
        (4, NULL, NULL, NULL, NULL, 2)`),
});

test.each<[string, number[]]>([
  [``, [1, 2, 3, 4]],
  [`allOf: []`, [1, 2, 3, 4]],
  [`anyOf: []`, []],
  [`views: { in: [] }`, []],
  [`views: { notIn: [] }`, [1, 2, 3, 4]],
  [`views: { notIn: [2] }`, [1, 4]],
  [`views: { notEqual: 1 }`, [2, 3, 4]],
  [`views: { isNull: false }`, [1, 2, 3]],
  [`views: { greaterThanOrEqual: 1, lessThan: 2 }`, [1]],
  [`views: { notBetween: { min: 2, max: 9 } }`, [1, 4]],
  [`title: { contains: "50%" }`, [1]],
  [`title: { contains: "a_b", ignoreCase: true }`, [1]],
  [`title: { contains: "c\\\\d" }`, [3]],
  [`title: { endsWith: "'; --" }`, [3]],
  [`title: { notStartsWith: "50" }`, [3, 4]],
  [`title: { like: "%a_b", ignoreCase: true }`, [1, 2]],
  [`title: { equal: "500 axb", ignoreCase: true }`, [2]],
  [`codes: { contains: [1, 2] }`, [1]],
  [`codes: { containedIn: [2] }`, [2, 3]],
  [`codes: { overlaps: [2, 9] }`, [1, 2]],
  [`meta: { contains: { a: 1 } }`, [1]],
  [`meta: { hasKey: "b" }`, [2]],
  [`not: { allOf: [{ anyOf: [{ id: { equal: 1 } }, { id: { equal: 2 } }] }, { views: { equal: 2 } }] }`, [1, 3, 4]],
  [`parent: { where: { parent: { exists: true } } }`, [4]],
  [`replies: { where: { views: { equal: 2 } } }`, [1]],
  [`replies: { every: { views: { equal: 2 } } }`, [1, 3, 4]],
  [`replies: { where: { views: { equal: 2 } }, exists: false }`, [2, 3, 4]],
  [`replies: { where: { id: { greaterThan: 2 } }, count: { equal: 1 } }`, [1, 2]],
  [`replies: { count: { equal: 0 } }`, [3, 4]],
])("{ %s } and its negation split the rows in two", async (where, matching) => {
  expect(
    await api.data(`{ yes: posts(where: { ${where} }) { id } no: posts(where: { not: { ${where} } }) { id } }`),
  ).toEqual({
    yes: ids(...matching),
    no: ids(...[1, 2, 3, 4].filter((id) => !matching.includes(id))),
  });
});

test("an omitted variable drops its condition, and a null where is no filter", async () => {
  const source = `query ($views: Int) {
    some: posts(where: { views: { equal: $views } }) { id }
    all: posts(where: null) { id }
  }`;

  expect(await api.data(source)).toEqual({ some: ids(1, 2, 3, 4), all: ids(1, 2, 3, 4) });
  expect(await api.data(source, { variables: { views: 1 } })).toEqual({ some: ids(1), all: ids(1, 2, 3, 4) });
});

test("in takes 70,000 ids", async () => {
  const variables = { ids: Array.from({ length: 70_000 }, (_, index) => String(index + 3)) };

  expect(await api.data(`query ($ids: [ID!]) { posts(where: { id: { in: $ids } }) { id } }`, { variables })).toEqual({
    posts: ids(3, 4),
  });
});

test.each([
  [`{ views: ASC }`, [1, 2, 3, 4]],
  [`{ views: DESC }`, [4, 2, 3, 1]],
  [`{ views: ASC_NULLS_FIRST }`, [4, 1, 2, 3]],
  [`{ views: DESC_NULLS_LAST }, { id: DESC }`, [3, 2, 1, 4]],
  [`{ parent: { views: ASC } }`, [2, 3, 4, 1]],
  [`{ replies: { count: ASC } }`, [3, 4, 2, 1]],
  [`{ replies: { sum: { views: DESC } } }`, [2, 3, 4, 1]],
])("orderBy: [%s]", async (orderBy, expected) => {
  expect(await api.data(`{ posts(orderBy: [${orderBy}]) { id } }`)).toEqual({ posts: ids(...expected) });
});

test.each([
  [`where: { id: { equal: null } }`, "where.id.equal"],
  [`where: { title: { equal: null } }`, "isNull"],
  [`where: { id: { in: [1, "abc"] } }`, "where.id.in"],
  [`where: { views: { equal: 70000 } }`, "where.views.equal"],
  [`where: { title: { contains: "a\\u0000" } }`, "where.title.contains"],
  [`where: { title: { like: "500\\\\" } }`, "where.title.like"],
  [`where: { meta: { contains: { a: "\\u0000" } } }`, "where.meta.contains"],
  [`where: { replies: { where: { views: { lessThan: null } } } }`, "where.replies.where.views.lessThan"],
  [`orderBy: [{ id: ASC, views: ASC }]`, "orderBy"],
  [`limit: -1`, "limit"],
])("posts(%s) is bad input", async (args, text) => {
  expect(await api.run(`{ posts(${args}) { id } }`)).toMatchObject({ errors: [badInput(text)], statements: [] });
  expect(api.reported).toEqual([]);
});

test("operators can be added, removed and turned on, for one schema", async () => {
  const matches = defineOperator({
    description: "Matches a regular expression.",
    sql: (column, operand) => sql`${column} ~ ${operand}`,
  });
  const custom = await api.build({
    filters: { operators: { String: { matches, like: false }, Int: { bitwiseAnd: true } } },
  });

  expect(
    await custom.data(
      `{
        text: posts(where: { not: { title: { matches: "^5" } } }) { id }
        bits: posts(where: { views: { bitwiseAnd: 2 } }) { id }
      }`,
    ),
  ).toEqual({ text: ids(3, 4), bits: ids(2, 3) });
  expect(fieldsOf(custom.schema, "StringFilter")).not.toHaveProperty("like");
  expect(fieldsOf(api.schema, "IntFilter")).not.toHaveProperty("bitwiseAnd");
});

test("the field style nests columns", async () => {
  const nested = await api.build({ filters: { style: "field" } });

  expect(await nested.data(`{ posts(where: { not: { field: { views: { equal: 2 } } } }) { id } }`)).toEqual({
    posts: ids(1, 4),
  });
});

test("a random order is opt-in", async () => {
  const shuffling = await api.build({ sorts: { random: true } });
  const { posts } = await shuffling.data(`{ posts(orderBy: [{ random: true }]) { id } }`);

  expect(new Set(posts)).toEqual(new Set(ids(1, 2, 3, 4)));
  expect(fieldsOf(api.schema, "PostOrderBy")).not.toHaveProperty("random");
});
