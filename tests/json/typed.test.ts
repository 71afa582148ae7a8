import { All, Can, Json, Model, NotFilterable, Paginate, scalars } from "fresnel-graphql";
import { Field, Float, Int, ObjectType, registerEnumType } from "type-graphql";
import { Column, PrimaryColumn } from "typeorm";
import { badInput } from "../read/bad-input";
import { ids } from "../read/ids";
import { fieldsOf } from "../read/schema-shape";
import { useApi } from "../support/api";

enum Theme {
  LIGHT = "light",
  DARK = "dark",
}
registerEnumType(Theme, { name: "Theme" });

enum Volume {
  QUIET,
  LOUD,
}
registerEnumType(Volume, { name: "Volume" });

const nullable = true;

@ObjectType()
class Link {
  @Field(() => String) url!: string;
  @Field(() => Int, { nullable }) clicks?: number;
  @Field(() => [Link], { nullable }) mirrors?: Link[];

  @Field(() => Boolean)
  get isSecure(): boolean {
    return this.url.startsWith("https:");
  }
}

@ObjectType()
class Settings {
  @Field(() => Theme, { nullable }) theme?: Theme;
  @Field(() => Volume, { nullable }) volume?: Volume;
  @Field(() => Int, { nullable, name: "fontSize" }) font_size?: number;
  @Field(() => Float, { nullable }) zoom?: number;
  @Field(() => scalars.Decimal, { nullable }) budget?: string;
  @Field(() => Boolean, { nullable }) beta?: boolean;
  @Field(() => Date, { nullable }) seenAt?: Date;
  @Field(() => scalars.Date, { nullable }) bornOn?: string;
  @Field(() => scalars.UUID, { nullable }) device?: string;
  @Field(() => [String], { nullable }) languages?: string[];
  @Field(() => [Int], { nullable }) sizes?: number[];
  @Field(() => Link, { nullable }) home?: Link;
  @Field(() => String, { nullable }) @NotFilterable() note?: string;
  @Field(() => String, { nullable }) @Can((user: unknown) => user !== null) token?: string;
}

@Model()
@All()
@Paginate({ name: "walk", type: "connection" })
class Account {
  @PrimaryColumn("int") id!: number;
  @Column("jsonb", { nullable }) @Json(() => Settings) settings!: Settings | null;
  @Column("json", { nullable }) @Json(() => [Link]) links!: Link[] | null;
  @Column("jsonb", { nullable }) @Json(() => Link) @Can({ read: (user: unknown) => user !== null }) vault!: Link | null;
}

const DEVICE = "a0000000-0000-4000-8000-000000000001";

const rows = [
  {
    id: 1,
    settings: {
      ...{ theme: "dark", volume: 1, font_size: 9, zoom: 1e-7, budget: "1.10", beta: true, token: "t" },
      ...{ seenAt: "2021-01-01T02:00:00+03:00", bornOn: "1990-02-28", device: DEVICE },
      ...{ languages: ["en", "no"], sizes: [1, 2], home: { url: "https://a" } },
    },
    links: [{ url: "https://a", clicks: 3, mirrors: [{ url: "ftp://m" }] }, { url: "http://b" }],
    vault: { url: "z" },
  },
  {
    id: 2,
    settings: { theme: "light", volume: 0, font_size: 10, zoom: 1.5, beta: false, seenAt: "2021-01-01T00:00:00.000Z" },
    links: [],
    vault: { url: "a" },
  },
  { id: 3, settings: { font_size: null, languages: [] } },
  { id: 4 },
  // Nothing in this row fits its shape.
  {
    id: 5,
    settings: {
      ...{ theme: 7, font_size: "big", zoom: [], budget: {}, beta: "yes", seenAt: "soon", bornOn: 3, device: "x" },
      ...{ languages: "en", sizes: ["x"], home: 1 },
    },
    links: { url: "https://a" },
  },
];

const api = useApi({
  entities: [Account],
  seed: (dataSource) =>
    dataSource.query("INSERT INTO account SELECT * FROM json_populate_recordset(NULL::account, $1)", [
      JSON.stringify(rows),
    ]),
});
const USER = { context: { user: {} } };

describe("selecting", () => {
  test("a shape is a nullable object type, or a list of them", () => {
    expect(fieldsOf(api.schema, "Account")).toEqual({
      id: "ID!",
      settings: "Settings",
      links: "[Link!]",
      vault: "Link",
    });
  });

  test("fields have their declared names and types, at any depth, in one statement", async () => {
    const { data, errors, statements } = await api.run(`{ accounts(limit: 1) {
      settings { theme volume fontSize zoom budget beta seenAt bornOn device languages home { url } }
      links { url clicks mirrors { url } }
    } }`);

    expect(errors).toBeUndefined();
    expect(data.accounts).toEqual([
      {
        settings: {
          ...{ theme: "DARK", volume: "LOUD", fontSize: 9, zoom: 1e-7, budget: "1.10", beta: true },
          ...{ seenAt: "2020-12-31T23:00:00.000Z", bornOn: "1990-02-28", device: DEVICE },
          ...{ languages: ["en", "no"], home: { url: "https://a" } },
        },
        links: [
          { url: "https://a", clicks: 3, mirrors: [{ url: "ftp://m" }] },
          { url: "http://b", clicks: null, mirrors: null },
        ],
      },
    ]);
    expect(statements).toHaveLength(1);
  });

  test("a getter of the shape works on stored objects", async () => {
    expect(await api.data("{ accounts(limit: 1) { settings { home { isSecure } } links { isSecure } } }")).toEqual({
      accounts: [{ settings: { home: { isSecure: true } }, links: [{ isSecure: true }, { isSecure: false }] }],
    });
  });

  test("a value that does not fit fails its own field and no other row", async () => {
    const { data, errors = [] } = await api.run("{ accounts { settings { fontSize } links { url } } }");

    expect(data.accounts.slice(1)).toEqual([
      { settings: { fontSize: 10 }, links: [] },
      { settings: { fontSize: null }, links: null },
      { settings: null, links: null },
      { settings: { fontSize: null }, links: null },
    ]);
    expect(errors.map(({ path }) => path?.join(".")).sort()).toEqual([
      "accounts.4.links",
      "accounts.4.settings.fontSize",
    ]);
  });
});

describe("filtering", () => {
  test.each([
    ["settings: { theme: { equal: DARK } }", [1]],
    ["settings: { theme: { notIn: [DARK] } }", [2, 3, 4, 5]],
    ["settings: { volume: { equal: QUIET } }", [2]],
    ["settings: { volume: { in: [LOUD] } }", [1]],
    ["settings: { fontSize: { greaterThan: 9 } }", [2]],
    ["settings: { fontSize: { in: [9, 11] } }", [1]],
    ["settings: { fontSize: { isNull: true } }", [3, 4, 5]],
    ["settings: { zoom: { between: { min: 0, max: 0.5 } } }", [1]],
    [`settings: { budget: { equal: "1.1" } }`, [1]],
    ["settings: { beta: { equal: false } }", [2]],
    [`settings: { seenAt: { lessThan: "2021-01-01" } }`, [1]],
    [`settings: { seenAt: { equal: "2021-01-01T00:00:00Z" } }`, [2]],
    [`settings: { bornOn: { lessThan: "2000-01-01" } }`, [1]],
    [`settings: { bornOn: { greaterThan: "2000-01-01" } }`, []],
    [`settings: { device: { in: ["${DEVICE.toUpperCase()}"] } }`, [1]],
    [`settings: { languages: { contains: ["en"] } }`, [1]],
    ["settings: { languages: { equal: [] } }", [3]],
    ["settings: { sizes: { overlaps: [2, 3] } }", [1]],
    [`settings: { home: { url: { startsWith: "HTTPS", ignoreCase: true } } }`, [1]],
    ["settings: { anyOf: [{ beta: { equal: true } }, { fontSize: { equal: 10 } }] }", [1, 2]],
    ["settings: { not: { beta: { equal: true } } }", [2, 3, 4, 5]],
    ["settings: { isNull: true }", [4]],
    ["links: { where: { clicks: { greaterThan: 2 } } }", [1]],
    [`links: { where: { clicks: { equal: 3 }, url: { equal: "http://b" } } }`, []],
    [`links: { where: { mirrors: { where: { url: { contains: "ftp" } } } } }`, [1]],
    [`links: { every: { url: { startsWith: "https" } } }`, [2, 3, 4, 5]],
    ["links: { count: { equal: 2 } }", [1]],
    ["links: { exists: false }", [2, 3, 4, 5]],
  ])("%s", async (where, expected) => {
    expect(await api.data(`{ accounts(where: { ${where} }) { id } }`)).toEqual({ accounts: ids(...expected) });
  });

  test("a null operand is refused with its path", async () => {
    expect(await api.error("{ accounts(where: { settings: { beta: { equal: null } } }) { id } }")).toMatchObject(
      badInput("where.settings.beta.equal"),
    );
  });
});

describe("sorting", () => {
  test.each([
    ["{ settings: { fontSize: ASC } }", [1, 2, 3, 4, 5]],
    ["{ settings: { fontSize: DESC_NULLS_LAST } }", [2, 1, 3, 4, 5]],
    ["{ settings: { seenAt: DESC } }", [3, 4, 5, 2, 1]],
    ["{ settings: { home: { url: ASC_NULLS_FIRST } } }", [2, 3, 4, 5, 1]],
  ])("%s, as a list and page by page", async (orderBy, expected) => {
    const walked = [];
    let after: string | undefined;
    for (let page = 0; page < 3; page++) {
      const { walk } = await api.data(
        `query ($after: String) { walk(orderBy: ${orderBy}, first: 2, after: $after) { nodes { id } pageInfo { endCursor } } }`,
        { variables: { after } },
      );
      walked.push(...walk.nodes);
      after = walk.pageInfo.endCursor;
    }

    expect(await api.data(`{ accounts(orderBy: ${orderBy}) { id } }`)).toEqual({ accounts: ids(...expected) });
    expect(walked).toEqual(ids(...expected));
  });
});

describe("access", () => {
  test("a column that the user cannot read is null for output, filter and sort", async () => {
    const source = `{
      sorted: accounts(orderBy: { vault: { url: ASC } }, limit: 2) { id vault { url } }
      filtered: accounts(where: { vault: { url: { equal: "a" } } }) { id }
    }`;

    expect(await api.data(source)).toEqual({ sorted: ids(1, 2).map((it) => ({ ...it, vault: null })), filtered: [] });
    expect(await api.data(source, USER)).toEqual({
      sorted: [
        { id: "2", vault: { url: "a" } },
        { id: "1", vault: { url: "z" } },
      ],
      filtered: ids(2),
    });
  });

  test("a guarded field of a shape is withheld", async () => {
    const source = "{ accounts(limit: 1) { settings { token } } }";

    expect((await api.run(source)).data).toEqual({ accounts: [{ settings: { token: null } }] });
    expect(await api.data(source, USER)).toEqual({ accounts: [{ settings: { token: "t" } }] });
  });

  test("guarded, unfilterable and computed fields are no keys of filters", () => {
    expect(Object.keys(fieldsOf(api.schema, "SettingsWhere")).filter((it) => /token|note/.test(it))).toEqual([]);
    expect(Object.keys(fieldsOf(api.schema, "LinkOrderBy"))).toEqual(["url", "clicks"]);
  });
});
