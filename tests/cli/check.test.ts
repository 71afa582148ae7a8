import { All, BelongsTo, BelongsToMany, Can, Create, Delete, Guard, Hash, HasMany, Hidden } from "fresnel-graphql";
import { buildSchema, Model, MorphMany, MorphTo } from "fresnel-graphql";
import { Authorized, Mutation, Resolver } from "type-graphql";
import { Column, DataSource, Index, ManyToOne, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { isSecret } from "../../lib/cli/secret-names";
import { createDatabase, runStatement, type TestDatabase } from "../support/database";
import { Project } from "./project";

class NotePolicy {
  view() {
    return true;
  }
  delete() {
    return false;
  }
}

@Model()
@All()
@Create()
@Delete({ use: [Guard()] })
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") apiKey!: string;
  @Column("text", { name: "reset_token" }) reset!: string;
  @Column("text") @Hash() password!: string;
  @Column("text") @Hidden() secret!: string;
  @Column("text") @Can({ read: () => false }) accessToken!: string;
  @HasMany(() => Note, "author") notes!: Note[];
  @BelongsToMany(() => Note) favourites!: Note[];
  @MorphMany(() => Note, "subject") mentions!: Note[];
}

@Model()
@Can(NotePolicy)
@Delete()
@Index(["editor", "author"])
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Account) author!: Relation<Account>;
  @ManyToOne(() => Account) editor!: Relation<Account>;
  @BelongsTo(() => Account) owner!: Relation<Account>;
  @MorphTo(() => [Account]) subject!: Relation<Account>;
}

@Resolver()
class NoteResolver {
  @Mutation(() => Note) archive() {}
  @Mutation(() => Boolean) @Guard() logout() {}
  @Mutation(() => Boolean) @Authorized() purge() {}
  @Mutation(() => Boolean) @Can(() => true) login() {}
}

const project = new Project({ "fresnel.config.js": "" });
const source = (entities = [Account, Note] as (new () => object)[]) => new DataSource({ type: "postgres", entities });
const options = () => ({ dataSource: source(), resolvers: [NoteResolver], authChecker: () => true });

test("it warns of open mutations, exposed secrets and unindexed keys, and of nothing else", async () => {
  const { code, stdout } = await project.run(["check"], { exports: { default: options } });
  expect(code).toBe(0);
  expect(stdout.trimEnd().split("\n")).toEqual([
    "warning: Mutation.createAccount: it has no guard or policy, so anyone can call it. Add @Can(Policy) to Account, or { use: [Guard()] } to the mutation.",
    'warning: Mutation.archive: it has no guard or policy, so anyone can call it. Add @Guard() or @Can("ability") to NoteResolver.archive.',
    "warning: Account.apiKey: it is named like a secret, and clients can read it. Add @Hidden(), @WriteOnly() or @Can({ read }).",
    "warning: Account.reset: it is named like a secret, and clients can read it. Add @Hidden(), @WriteOnly() or @Can({ read }).",
    'warning: Note.author: the relation key note(authorId) has no index. Add @Index(["author"]) to Note, and migrate.',
    "5 warnings.",
  ]);
});

test("--strict fails on warnings", async () => {
  expect(await project.run(["check", "--strict"], { exports: options() })).toMatchObject({ code: 1 });
});

test("an entity that the data source lacks is an error", async () => {
  expect(await project.run(["check"], { exports: source([Note]) })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("error: Note.author: its target is not in the data source."),
  });
});

test.each([
  ["default options", () => ({ default: options() })],
  ["named options beside a default data source", () => ({ default: source(), options: options() })],
  ["default options beside a named data source", () => ({ default: options(), dataSource: source() })],
  ["an async function", () => ({ options: async () => options() })],
  ["each option by name", () => ({ ...options(), dataSource: async () => source() })],
])("a module may export %s", async (_, exported) => {
  expect((await project.run(["print-schema"], { exports: exported() })).stdout).toContain("logout: Boolean!");
});

test("names of secrets are told from names that only resemble them", () => {
  const secrets = ["password", "PasswordHash", "passwd", "api_key", "APIKey", "refreshToken", "otp_secret", "ssn"];
  const others = ["secretary", "token_type", "passenger", "key", "commit_hash", "tokenId", "compass", "basalt"];
  expect([...secrets, ...others].filter((name) => isSecret(name, "text"))).toEqual(secrets);
  expect([isSecret("hasPassword", "boolean"), isSecret("max_tokens", "int")]).toEqual([false, false]);
});

describe("the warnings of the build", () => {
  @Model()
  @All()
  @Hidden()
  class Ledger {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") title!: string;
  }

  const misplaced =
    "Ledger: @Hidden does nothing on a model's class. Move it to a model's property, or remove the field.";
  let database: TestDatabase;
  const connectable = (url = database.url) =>
    new DataSource({ type: "postgres", url, entities: [Ledger], synchronize: true, dropSchema: true });
  const check = (dataSource: DataSource, ...flags: string[]) =>
    project.run(["check", ...flags], { exports: { default: { dataSource, onWarning() {} } } });

  beforeAll(async () => {
    database = await createDatabase();
    await runStatement(
      database.url,
      `CREATE TABLE ledger (id serial PRIMARY KEY, kept text);
       INSERT INTO ledger (kept) VALUES ('yes');
       ALTER TABLE ledger ENABLE ROW LEVEL SECURITY`,
    );
  });
  afterAll(() => database.drop());

  test("are printed, whatever the app's onWarning does, and fail --strict", async () => {
    expect(await check(connectable())).toEqual({ code: 0, stdout: `warning: ${misplaced}\n1 warning.\n`, stderr: "" });
    expect((await check(connectable(), "--strict")).code).toBe(1);
  });

  test("--database gives the list that buildSchema gives, and changes nothing", async () => {
    const dataSource = connectable();
    const { stdout } = await check(dataSource, "--database");

    const built: string[] = [];
    const plain = new DataSource({ type: "postgres", url: database.url, entities: [Ledger] });
    await buildSchema({ dataSource: plain, onWarning: ({ message }) => built.push(`warning: ${message}\n`) });
    await plain.destroy();

    expect(stdout).toBe(`${built.join("")}2 warnings.\n`);
    expect(stdout).toContain("Ledger: the table ledger has row-level security");
    expect(dataSource.isInitialized).toBe(false);
    expect(await runStatement(database.url, "SELECT * FROM ledger")).toEqual([{ id: 1, kept: "yes" }]);
  });

  test("--database says why it cannot connect", async () => {
    const { code, stderr } = await check(
      connectable(database.url.replace(/\/(\w+)(\?|$)/, "/gone_$1$2")),
      "--database",
    );
    expect(code).toBe(2);
    expect(stderr).toMatch(/Cannot read the database: database "gone_\w+" does not exist/);
  });
});
