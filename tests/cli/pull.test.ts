import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createDatabase, runStatement, type TestDatabase } from "../support/database";
import { type Outcome, Project } from "./project";

const project = new Project();
let database: TestDatabase;
let pulled: Outcome;
const query = (source: string) => project.query(database.url, source);

beforeAll(async () => {
  database = await createDatabase();
  await runStatement(database.url, readFileSync(join(__dirname, "awkward.sql"), "utf8"));
  const name = new URL(database.url).pathname.slice(1);
  await runStatement(database.url, `ALTER DATABASE ${name} SET default_transaction_read_only = on`);
  pulled = await project.run(["pull"], { env: { DATABASE_URL: database.url } });
}, 120_000);

afterAll(() => database.drop());

test("says what it hid, renamed and skipped", () => {
  expect(pulled.code).toBe(0);
  expect(pulled.stdout).toMatchInlineSnapshot(`
   "hidden: sessions.token: it is named like a secret.
   hidden: users.apiKey: it is named like a secret.
   hidden: users.password_hash: it is named like a secret.
   hidden: visits.session: it refers to a hidden column.
   note: countries: its key is taken from the unique index countries_code_key.
   note: logs: it has no key, so it is mapped as a view, without @Find.
   renamed: Date: its name is taken, so the class is DateRecord.
   renamed: Query.constructor: its name is taken, so it is constructorValue.
   renamed: Query.first_name: its name is taken, so it is firstName2.
   renamed: Query.not: its name is taken, so it is notValue.
   renamed: Query: its name is taken, so the class is QueryRecord.
   renamed: post_where: its name is taken, so the class is PostWhereRecord.
   renamed: user: its name is taken, so the class is UserRecord.
   renamed: users.mood: its name is taken, so it is moodValue.
   skipped: events_2024: it is a partition, whose rows are read through events.
   skipped: migrations: it holds a tool's own records.
   skipped: nothing: it has no column that could be exposed.
   skipped: refunds.refunds_post_id_fkey: this foreign key leads to billing.posts, which was not pulled.
   skipped: users.grid: its type integer[] cannot be mapped.
   skipped: users.spot: its type pair cannot be mapped.
   Wrote 26 entities and fresnel.config.ts to entities.
   Anyone can read their rows until you add policies. Next: fresnel check entities
   "
  `);
});

test("the files compile, and do not hold the URL", () => {
  expect(project.compile("entities")).toEqual([]);
  expect(project.list(".")).toEqual(["entities", "package.json"]);
  expect(project.read("entities/fresnel.config.ts")).not.toContain("postgres://");
}, 240_000);

test("an entity keeps its table's defaults, indexes and keys", () => {
  expect(project.read("entities/post.ts")).toMatchInlineSnapshot(`
   "import { BelongsToMany, Find, HasMany, Model, Paginate } from "fresnel-graphql";
   import { Column, Entity, Index, JoinColumn, ManyToOne, PrimaryGeneratedColumn, type Relation } from "typeorm";
   import { User } from "./user";
   import { Rating } from "./rating";
   import { PostTag } from "./post-tag";
   import { Tag } from "./tag";

   @Model()
   @Paginate()
   @Find()
   @Entity({ name: "posts", schema: "public" })
   @Index("posts_author", ["authorId", "title"])
   export class Post {
     @PrimaryGeneratedColumn("identity", { type: "bigint", generatedIdentity: "ALWAYS" })
     id!: string;

     @Column({ name: "author_id", type: "integer" })
     authorId!: number;

     @Column({ type: "integer", nullable: true })
     editor!: number | null;

     @Column({ type: "text" })
     title!: string;

     @ManyToOne(() => User)
     @JoinColumn({ name: "author_id", foreignKeyConstraintName: "posts_author_id_fkey" })
     author!: Relation<User>;

     @ManyToOne(() => User)
     @JoinColumn({ name: "editor", foreignKeyConstraintName: "posts_editor_fkey" })
     editorUser!: Relation<User> | null;

     @HasMany(() => Rating, "post")
     ratings!: Rating[];

     @BelongsToMany(() => Tag, { pivot: () => PostTag, inverse: "posts", foreignKey: "post_id", relatedKey: "tag_name" })
     tags!: Tag[];

     @BelongsToMany(() => User, { pivot: () => Rating, inverse: "posts", foreignKey: "post_id", relatedKey: "user_id" })
     users!: User[];
   }
   "
  `);
});

test("check warns of exactly the keys that the database has not indexed", async () => {
  const { code, stdout } = await project.run(["check", "entities"]);
  expect(stdout.match(/\w+\(.*?\)(?= has no index)|^\d.*/gm)?.sort()).toEqual([
    "2 warnings.",
    "post_tags(tag_name)",
    "posts(editor)",
  ]);
  expect(code).toBe(0);
});

test("the schema has no mutation and no secret, and keeps the comments", async () => {
  const { stdout } = await project.run(["print-schema", "entities"]);
  expect(stdout).not.toMatch(/type Mutation|passwordHash|apiKey|token|session[(:] ?(id|ID)|type PostTag\b/);
  expect(stdout).toContain("passwordChangedAt");
  expect(stdout).toContain("Where to write.");
  expect(stdout).toContain('People. */ "); process.exit(1); // `${1}` \\');
});

test("enums, arrays, domains and generated columns are read and filtered", async () => {
  const { users } = await query(`{
    users(where: { moodValue: { equal: HAPPY }, email: { startsWith: "ada" } }, orderBy: [{ usual: ASC }]) {
      data { moodValue moods usual scores days balance settings avatar shout serialNumber }
    }
  }`);
  expect(users.data).toEqual([
    {
      moodValue: "HAPPY",
      moods: ["SO_SO", "HAPPY"],
      usual: "SO_SO",
      scores: [1, 2],
      days: ["2024-02-01"],
      balance: "0.00",
      settings: { a: 1 },
      avatar: "aGk=",
      shout: "ADA@EXAMPLE.COM",
      serialNumber: "1",
    },
  ]);
});

test("relations lead both ways", async () => {
  const { user } = await query(`{
    user(id: 1) {
      profile { bio user { id } }
      usersByManager { manager { id } postsByEditor { title } idols { id } posts { title } }
      followers { id }
      postsByAuthor { editorUser { id } tags { name posts { title } } ratings { stars } users { id } }
    }
  }`);
  const engines = [{ title: "Engines" }];
  expect(user).toEqual({
    profile: { bio: "Counts.", user: { id: "1" } },
    usersByManager: [{ manager: { id: "1" }, postsByEditor: engines, idols: [{ id: "1" }], posts: engines }],
    followers: [{ id: "2" }],
    postsByAuthor: [
      {
        editorUser: { id: "2" },
        tags: [{ name: "math", posts: engines }],
        ratings: [{ stars: 5 }],
        users: [{ id: "2" }],
      },
    ],
  });
});

test("composite keys and partitioned tables", async () => {
  expect(
    await query(`{
      shelf(tenantId: 2, number: 1) { boxes { shelf { label } tenant { id } parent { children { id } } } }
      ticket(id: 1) { event { day tickets { id } } }
    }`),
  ).toEqual({
    shelf: { boxes: [{ shelf: { label: "theirs" }, tenant: { id: "2" }, parent: { children: [{ id: "1" }] } }] },
    ticket: { event: { day: "2024-05-01", tickets: [{ id: "1" }] } },
  });
});

test("views, and tables without a primary key", async () => {
  const line = { line: "same" };
  expect(
    await query(`{
      postTitles { data { title people } }
      postCounts { data { total } }
      logs(first: 1) { data { user { logs { line } } } paginatorInfo { total } }
      country(id: "NO") { name }
    }`),
  ).toEqual({
    postTitles: { data: [{ title: "Engines", people: [1] }] },
    postCounts: { data: [{ total: "1" }] },
    logs: { data: [{ user: { logs: [line, line] } }], paginatorInfo: { total: 2 } },
    country: { name: "Norway" },
  });
});

test("odd names", async () => {
  const { queryRecord, upThere } = await query(`{
    queryRecord(id: 1) { notValue constructorValue proto class firstName firstName2 sayHi grosse u540d _2fa column }
    upThere(id: 7) { id }
  }`);
  expect(Object.values(queryRecord)).toEqual(["a", "b", "c", "d", "e", "f", "g", 8, "i", true, "k"]);
  expect(upThere).toEqual({ id: "7" });
});

test("several schemas, and a foreign key that old rows break", async () => {
  await project.run(["pull", "--url", database.url, "--out", "both", "--schema", "public", "--schema", "billing"]);
  expect(await project.query(database.url, "{ billingPost(id: 1) { user { id } refund { id } } }", "both")).toEqual({
    billingPost: { user: null, refund: null },
  });
});

test("an ES module project gets imports with extensions", async () => {
  const esm = new Project({ "package.json": '{ "type": "module" }', "tsconfig.json": "{}", "src/index.ts": "" });
  await esm.run(["pull", "--url", database.url]);
  expect(esm.read("src/entities/post.ts")).toContain('from "./user.js"');
  expect(esm.list("src/entities")).not.toContain("tsconfig.json");
});

test("nothing is written if one of the files exists", async () => {
  const other = new Project({ "entities/tag.ts": "mine" });
  const { code, stderr } = await other.run(["pull", "--url", database.url]);
  expect([code, other.list("entities"), other.read("entities/tag.ts")]).toEqual([2, ["tag.ts"], "mine"]);
  expect(stderr).toContain("tag.ts already exists");
});

test("a missing URL, database or schema is explained", async () => {
  const failure = (text: string) => ({ code: 2, stdout: "", stderr: expect.stringContaining(text) });
  expect(await project.run(["pull"])).toEqual(failure("--url or DATABASE_URL"));
  expect(await project.run(["pull", "--url", "blog"])).toEqual(failure("must start with postgres://"));
  expect(await project.run(["pull", "--url", `${database.url}_gone`])).toEqual(failure("does not exist"));
  expect(await project.run(["pull", "--url", database.url, "--schema", "biling"])).toEqual(
    failure('Did you mean "billing"?'),
  );
});
