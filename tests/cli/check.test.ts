import { All, BelongsTo, BelongsToMany, Can, Create, Delete, Guard, Hash, HasMany, Hidden } from "fresnel-graphql";
import { Model, MorphMany, MorphTo } from "fresnel-graphql";
import { Authorized, Mutation, Resolver } from "type-graphql";
import { Column, DataSource, Index, ManyToOne, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { isSecret } from "../../lib/cli/secret-names";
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
