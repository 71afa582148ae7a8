import { All, Find, Model, Searchable, Update } from "fresnel-graphql";
import { Column, PrimaryColumn } from "typeorm";
import { ids } from "../read/ids";
import { useApi } from "../support/api";

describe("a column with a nondeterministic collation", () => {
  @Model()
  @All()
  class Person {
    @PrimaryColumn("int") id!: number;
    @Column("text") @Searchable() name!: string;
    @Column("text") code!: string;
    @Column("text") plain!: string;
  }

  // The mapping says nothing of the collations, as in a database that migrations made.
  const api = useApi({
    entities: [Person],
    dataSource: { synchronize: false },
    seed: (db) =>
      db.query(`
        CREATE COLLATION "no case" (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE COLLATION normalized (provider = icu, locale = 'und', deterministic = false);
        CREATE TABLE person (id int PRIMARY KEY, name text COLLATE "no case", code text COLLATE normalized, plain text);
        INSERT INTO person VALUES (1, 'Émile Lens', 'Ab', 'Ab'), (2, '50% glass', 'ab', 'ab')`),
  });

  test.each([
    [`where: { name: { contains: "LENS" } }`, [1]],
    [`where: { name: { contains: "%" } }`, [2]],
    [`where: { name: { notContains: "lens" } }`, [2]],
    [`where: { name: { startsWith: "émile" } }`, [1]],
    [`where: { name: { endsWith: "GLASS", ignoreCase: true } }`, [2]],
    [`where: { name: { like: "_MILE%" } }`, [1]],
    [`where: { name: { notLike: "%S" } }`, []],
    [`where: { name: { equal: "ÉMILE LENS" } }`, [1]],
    [`where: { name: { in: ["50% GLASS"], ignoreCase: true } }`, [2]],
    [`where: { code: { contains: "A" } }`, [1]],
    [`where: { code: { contains: "A", ignoreCase: true } }`, [1, 2]],
    [`where: { plain: { contains: "A" } }`, [1]],
    [`search: "lens"`, [1]],
  ])("%s", async (args, expected) => {
    expect(await api.data(`{ people(${args}) { id } }`)).toEqual({ people: ids(...expected) });
  });
});

describe("malformed ltree input", () => {
  @Model()
  @All()
  @Find()
  @Update()
  class Topic {
    @PrimaryColumn("ltree") id!: string;
    @Column("ltree", { array: true, nullable: true }) related!: string[] | null;
    @Column("hstore", { nullable: true }) labels!: string | null;
  }

  const api = useApi({ entities: [Topic], seed: (db) => db.query(`INSERT INTO topic VALUES ('a.b', '{c}')`) });
  const MALFORMED = ["a..b", "a b", "!", "x".repeat(1001), "a.".repeat(70_000) + "a"];

  test.each([
    `query ($path: ID!) { topics(where: { id: { equal: $path } }) { id } }`,
    `query ($path: ID!) { topics(where: { id: { in: ["a", $path] } }) { id } }`,
    `query ($path: ID!) { topics(where: { id: { greaterThan: $path } }) { id } }`,
    `query ($path: JSON) { topics(where: { related: { equal: [$path] } }) { id } }`,
    `query ($path: ID!) { topic(id: $path) { id } }`,
    `mutation ($path: ID!) { updateTopic(id: $path, input: { related: [] }) { id } }`,
  ])("is the client's mistake in %s", async (source) => {
    for (const path of MALFORMED) {
      expect((await api.error(source, { variables: { path } })).extensions.code).toBe("BAD_USER_INPUT");
    }
    expect(api.reported).toEqual([]);
  });

  test("is named, as is a malformed hstore", async () => {
    const { errors } = await api.run(`{ topics(where: { id: { equal: "a..b" } }) { id } }`);
    const { extensions } = await api.error(`{ topics(where: { labels: { equal: "a=>" } }) { id } }`);

    expect(errors).toMatchObject([{ extensions: { argument: "where.id.equal" } }]);
    expect(extensions).toEqual({ code: "BAD_USER_INPUT", argument: "where.labels.equal" });
  });
});
