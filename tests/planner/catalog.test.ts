import { All, BelongsTo, HasMany, Model } from "fresnel-graphql";
import { Column, Index, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

@Model({ table: "author" })
@All()
class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Book, "author") books!: Book[];
}

@Model({ table: "book" })
@All()
@Index("by_author", ["author"], { where: `"author_id" IS NOT NULL` })
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Author, { foreignKey: "author_id" }) author!: Relation<Author>;
}

const api = useApi({ entities: [Author, Book], dataSource: { synchronize: false } });

const BY_AUTHOR = "{ books(orderBy: [{ author: { name: DESC } }], limit: 5) { id } }";
const OF_AUTHOR =
  "{ books(where: { anyOf: [{ id: { equal: 1 } }, { author: { where: { id: { equal: 2 } } } }] }) { id } }";

async function createTables(more: string) {
  await api.dataSource.query(`
    DROP TABLE IF EXISTS book, author CASCADE;
    CREATE TABLE author (id int PRIMARY KEY, name text NOT NULL);
    CREATE TABLE book (id int PRIMARY KEY, author_id int NOT NULL);
    CREATE INDEX ON author (name);
    INSERT INTO author VALUES (1, 'Ann');
    INSERT INTO book VALUES (1, 1);
    ${more}`);
}

describe("a book whose author the request cannot find", () => {
  const CONSTRAINT = "ALTER TABLE book ADD FOREIGN KEY (author_id) REFERENCES author";
  const ORPHAN = "INSERT INTO book VALUES (2, 2)";

  test.each([
    ["without a constraint", ORPHAN],
    ["under a constraint that is not validated", `${ORPHAN}; ${CONSTRAINT} NOT VALID`],
    [
      "in a table that inherits no constraint",
      `${CONSTRAINT}; CREATE TABLE old () INHERITS (book); INSERT INTO old VALUES (2, 2)`,
    ],
    [
      "in another partition than the entity's",
      `ALTER TABLE author RENAME TO first; CREATE TABLE person (LIKE first INCLUDING ALL) PARTITION BY LIST (id);
       ALTER TABLE person ATTACH PARTITION first FOR VALUES IN (1); ALTER TABLE first RENAME TO author;
       CREATE TABLE other PARTITION OF person DEFAULT; INSERT INTO person VALUES (2, 'Bo'); ${ORPHAN};
       ALTER TABLE book ADD FOREIGN KEY (author_id) REFERENCES person`,
    ],
    [
      "behind a view",
      `INSERT INTO author VALUES (2, 'Bo'); ${ORPHAN}; ${CONSTRAINT}; ALTER TABLE author RENAME TO person;
       CREATE VIEW author AS SELECT * FROM person WHERE id = 1`,
    ],
  ])("is sorted as null, and has no author's id, %s", async (_, setup) => {
    await createTables(setup);
    const client = await api.build();

    expect(await client.data(BY_AUTHOR)).toEqual({ books: [{ id: "2" }, { id: "1" }] });
    expect(await client.data(OF_AUTHOR)).toEqual({ books: [{ id: "1" }] });
    await api.dataSource.query("DROP TABLE IF EXISTS person CASCADE");
  });

  test("is still sorted and filtered so in a tenant's schema that lacks the constraint", async () => {
    await createTables(`${CONSTRAINT};
      CREATE SCHEMA tenant;
      CREATE TABLE tenant.author AS SELECT * FROM author;
      CREATE TABLE tenant.book AS SELECT * FROM book UNION SELECT 2, 2`);
    const client = await api.build({ databaseSettings: () => ({ search_path: "tenant" }) });

    expect(await client.data(BY_AUTHOR)).toEqual({ books: [{ id: "2" }, { id: "1" }] });
    expect(await client.data(OF_AUTHOR)).toEqual({ books: [{ id: "1" }] });
    await api.dataSource.query("DROP SCHEMA tenant CASCADE");
  });
});

describe("a limit per parent", () => {
  async function isReadInOnePass(client: Awaited<ReturnType<typeof api.build>>) {
    const { data, statements } = await client.run("{ authors { books(limit: 1) { id } } }");
    expect(data).toEqual({ authors: [{ books: [{ id: "1" }] }] });
    return statements[1]!.includes("row_number()");
  }

  test.each([
    ["no index, whatever the entity declares", "", true],
    ["an index", "CREATE INDEX ON book (author_id)", false],
    ["an index that only has the key as its second column", "CREATE INDEX ON book (id, author_id)", true],
    ["an index without the nulls", "CREATE INDEX ON book (author_id) WHERE author_id IS NOT NULL", false],
    ["an index of some rows", "CREATE INDEX ON book (author_id) WHERE id > 5", true],
  ])("takes its shape from a database with %s", async (_, setup, expected) => {
    await createTables(setup);
    expect(await isReadInOnePass(await api.build())).toBe(expected);
  });

  test("takes its shape from the entities if the tables are made after the build", async () => {
    await api.dataSource.query("DROP TABLE IF EXISTS book, author CASCADE");
    const client = await api.build();
    await createTables("");
    expect(await isReadInOnePass(client)).toBe(false);
  });
});
