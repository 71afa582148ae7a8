import fc from "fast-check";
import { All, BelongsTo, Can, First, HasMany, Model, Paginate, Searchable } from "fresnel-graphql";
import { Column, PrimaryColumn, type Relation } from "typeorm";
import { indexesUsedBy } from "../support/explain";
import { runs } from "../properties/tables";
import { badInput } from "../read/bad-input";
import { ids } from "../read/ids";
import { argumentsOf } from "../read/schema-shape";
import { useApi } from "../support/api";

const nullable = true;

@Model()
@All()
class Author {
  @PrimaryColumn("int") id!: number;
  @Column("varchar") @Searchable({ language: "simple" }) name!: string;
  @Column("text", { nullable }) @Searchable() @Can({ read: (user: unknown) => user !== null }) diary!: string | null;
  @HasMany(() => Post, "author") @Paginate() posts!: Post[];
}

@Model()
@All()
@First()
@Paginate({ name: "paginator" })
@Paginate({ name: "simple", type: "simple" })
@Paginate({ name: "connection", type: "connection" })
class Post {
  @PrimaryColumn("int") id!: number;
  @Column("varchar") @Searchable({ weight: "A" }) title!: string;
  @Column("text", { nullable }) @Searchable() body!: string | null;
  @BelongsTo(() => Author) author!: Relation<Author>;
}

const api = useApi({
  entities: [Author, Post],
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO author VALUES (1, 'The Owls', 'treasure'), (2, 'Bo', NULL);
      INSERT INTO post VALUES
        (1, 'Gardens', 'a cat sleeps', 1), (2, 'Cats', NULL, 1), (3, 'Dogs', 'chasing black cats', 2),
        (4, 'The black cat', 'cat after cat', 2), (5, 'E-mail', 'the dog is black', 1), (6, 'Sheds', 'a cat hides', 1)`),
});

const search = async (text: string | null) =>
  (await api.data("query ($text: String) { posts(search: $text) { id } }", { variables: { text } })).posts;
const CATS = [4, 2, 1, 3, 6];

describe("web-search syntax", () => {
  test.each([
    ["cat", CATS],
    ["black dog", [3, 5]],
    ['"black cat"', [4, 3]],
    ["gardens or sheds", [1, 6]],
    ["black -cat", [5]],
    ["black - cat", [5]],
    ["e-mail", [5]],
    ["sleeps\0cat", [1]],
    ["unicorn", []],
    ["the", []],
    ["  ", [1, 2, 3, 4, 5, 6]],
    [null, [1, 2, 3, 4, 5, 6]],
  ])("%j", async (text, expected) => {
    expect(await search(text)).toEqual(ids(...expected));
  });

  test("a model's language decides on stems and stop words", async () => {
    expect(await api.data(`{ a: authors(search: "the owls") { id } b: authors(search: "owl") { id } }`)).toEqual({
      a: ids(1),
      b: [],
    });
  });
});

describe("any text is a valid search", () => {
  const pieces = [..."- !&|()\"':*\\<>\0\n\u00a0\ud800é😀²", "<->", " or ", "the", "cat", "- ", '""'];

  test("long runs of any two pieces", async () => {
    const texts = pieces.flatMap((piece) =>
      ["-", "- ", '-"', " ", ""].map((lead) => `${(lead + piece).repeat(40)} cat`),
    );
    const failing = [];
    for (const text of [...texts, "-".repeat(100_000), "a".repeat(100_000), "a b ".repeat(100_000)]) {
      if (await search(text).then(Array.isArray, () => false)) continue;
      failing.push(text.slice(0, 12));
    }

    expect(failing).toEqual([]);
  });

  test("runs of random phrases", async () => {
    const phrase = fc.array(fc.constantFrom(...pieces, "-", "-"), { minLength: 1, maxLength: 6 });
    await fc.assert(
      fc.asyncProperty(phrase, async (parts) => {
        expect(await search(parts.join("").repeat(40))).toEqual(expect.any(Array));
      }),
      runs(200),
    );
  });
});

describe("with other arguments", () => {
  test("where narrows, and orderBy replaces the order by rank", async () => {
    expect(
      await api.data(`{
        narrowed: posts(search: "cat", where: { id: { lessThan: 4 } }, limit: 2) { id }
        sorted: posts(search: "cat", orderBy: { title: ASC }) { id }
        unsorted: posts(search: "cat", orderBy: []) { id }
        firstPost(search: "cat") { id }
      }`),
    ).toEqual({ narrowed: ids(2, 1), sorted: ids(2, 3, 1, 6, 4), unsorted: ids(...CATS), firstPost: { id: "4" } });
  });

  test("numbered pages follow the rank, on relations too", async () => {
    expect(
      await api.data(`{
        paginator(search: "cat", first: 2, page: 2) { data { id } paginatorInfo { total } }
        simple(search: "cat", first: 3, page: 2) { data { id } paginatorInfo { hasMorePages } }
        authors { posts(search: "cat", first: 1) { data { id } paginatorInfo { total } } }
      }`),
    ).toEqual({
      paginator: { data: ids(1, 3), paginatorInfo: { total: 5 } },
      simple: { data: ids(3, 6), paginatorInfo: { hasMorePages: false } },
      authors: [
        { posts: { data: ids(2), paginatorInfo: { total: 3 } } },
        { posts: { data: ids(4), paginatorInfo: { total: 2 } } },
      ],
    });
  });

  test.each([
    ["first: 1, after", CATS],
    ["last: 1, before", CATS.toReversed()],
  ])("a connection walks through ties of rank (%s)", async (window, expected) => {
    const source = `query ($cursor: String) { connection(search: "cat", ${window}: $cursor) { edges { cursor node { id } } } }`;
    const walked = [];
    let cursor: string | undefined;
    for (let step = 0; step <= expected.length; step++) {
      const [edge] = (await api.data(source, { variables: { cursor } })).connection.edges;
      if (edge) walked.push(edge.node);
      cursor = edge?.cursor;
    }

    expect(walked).toEqual(ids(...expected));
  });

  test("a cursor from another search is refused", async () => {
    const { connection } = await api.data(`{ connection(search: "cat") { pageInfo { endCursor } } }`);

    expect(
      await api.error(`{ connection(search: "dog", after: "${connection.pageInfo.endCursor}") { totalCount } }`),
    ).toMatchObject(badInput("after"));
  });

  test("to-one relations take no search", () => {
    expect(argumentsOf(api.schema, "Post", "author")).toEqual({});
  });
});

test("a column is searched only where the user may read it", async () => {
  const source = `{ found: authors(search: "treasure") { id } others: authors(search: "-treasure") { id } }`;

  expect(await api.data(source)).toEqual({ found: [], others: ids(1, 2) });
  expect(await api.data(source, { context: { user: {} } })).toEqual({ found: ids(1), others: ids(2) });
});

describe("the documented index", () => {
  const indexed = useApi({
    entities: [Author, Post],
    seed: (dataSource) =>
      dataSource.query(`
        INSERT INTO author VALUES (1, 'Ada', NULL);
        INSERT INTO post SELECT n, 'title ' || n, md5(n::text), 1 FROM generate_series(1, 3000) n;
        CREATE INDEX post_search ON post USING gin ((
          setweight(to_tsvector('english', coalesce(title, '')), 'A') || to_tsvector('english', coalesce(body, ''))
        ));
        ANALYZE`),
  });

  test.each([
    `posts(search: "42") { id }`,
    `paginator(search: "42") { data { id } paginatorInfo { total } }`,
    `connection(search: "42") { nodes { id } totalCount }`,
  ])("serves %s", async (field) => {
    expect(await indexesUsedBy(indexed, `{ ${field} }`)).toEqual(["post post_search"]);
  });
});
