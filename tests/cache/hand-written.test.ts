import { All, Cache, FieldError, GlobalScope, loader, Model, raw, sql, With } from "fresnel-graphql";
import type { GraphQLResolveInfo } from "graphql";
import { Arg, Ctx, Field, FieldResolver, Info, Int, ObjectType, Query, Resolver, Root } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { Gate } from "./gate";

let calls = 0;
let gate: Gate | undefined;

@Model()
@All()
@GlobalScope(({ tenant = 1 }: any) => raw<Note>((note) => sql`${note.tenant} = ${tenant}`))
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") tenant!: number;
  @Column("text") text!: string;

  @Field(() => String) @With("text") @Cache({ tables: [] }) get loud(): string {
    calls++;
    return this.text.toUpperCase();
  }

  @Field(() => Int) get length(): number {
    return this.text.length;
  }
}

@Model()
class Other {
  @PrimaryGeneratedColumn() id!: number;
}

@ObjectType()
class Summary {
  @Field(() => [String]) words: string[] = ["a"];

  @Field(() => Int) get size(): number {
    // App code may change what it was given.
    return this.words.push("more");
  }
}

@Resolver(() => Note)
class NoteResolver {
  @Query(() => String) @Cache() greeting(
    @Ctx() context: any,
    @Arg("word", () => String, { defaultValue: "Hi" }) word: string,
  ) {
    calls++;
    return `${word} ${context.user?.name ?? context.staff?.name ?? "guest"}`;
  }

  @Query(() => Int) @Cache({ shared: true, tables: () => [Note] }) async noteCount() {
    calls++;
    const count = await api.dataSource.getRepository(Note).count();
    await gate?.pass();
    return count;
  }

  @Query(() => [Note]) @Cache() ownNotes(@Ctx() context: object) {
    calls++;
    return Promise.all([1, 2, 3].map((id) => loader(context, Note).load(id))).then((notes) => notes.filter(Boolean));
  }

  @Query(() => [Note]) @All() @Cache() longNotes() {
    return api.dataSource
      .getRepository(Note)
      .createQueryBuilder("note")
      .where("note.id > (SELECT count(*) FROM other)");
  }

  @Query(() => Summary) @Cache() summary() {
    calls++;
    return new Summary();
  }

  @Query(() => Summary) @Cache() selected(@Info() info: GraphQLResolveInfo) {
    return { words: [String(info.fieldNodes[0]!.selectionSet!.selections.length)] };
  }

  @Query(() => String, { nullable: true }) @Cache() nothing() {
    calls++;
    return null;
  }

  @Query(() => [String], { nullable: "items" }) @Cache() promised(@Arg("fails", () => Boolean) fails: boolean) {
    calls++;
    return [Promise.resolve("a"), fails ? Promise.reject(new FieldError("No.", "FORBIDDEN")) : "b"];
  }

  @Query(() => String) @Cache() failing(): string {
    calls++;
    throw new FieldError("No.", "FORBIDDEN");
  }

  @Query(() => Summary) @Cache() opaque() {
    calls++;
    return { words: ["a"], link: new URL("https://example.com") };
  }

  @FieldResolver(() => String) @Cache() async again(@Root() note: Note, @Ctx() context: object) {
    return (await loader(context, Note).load(note.id))!.text;
  }
}

const api = useApi({
  entities: [Note, Other],
  options: { resolvers: [NoteResolver], auth: { guards: { staff: (context: any) => context.staff } } },
});

beforeEach(async () => {
  await api.dataSource.query(
    `TRUNCATE note, other RESTART IDENTITY; INSERT INTO note (tenant, text) VALUES (1, 'ab'), (1, 'c'), (2, 'd')`,
  );
  calls = 0;
  gate = undefined;
});

test("a method runs once for each user and arguments", async () => {
  const greet = async (context: object, args = "") => (await api.data(`{ greeting${args} }`, { context })).greeting;
  for (let round = 0; round < 2; round++) {
    expect(await greet({ user: { id: 1, name: "Ada" } })).toBe("Hi Ada");
    expect(await greet({ user: { id: 1, name: "Ada" } }, `(word: "Yo")`)).toBe("Yo Ada");
    expect(await greet({ user: { name: "Bob" } })).toBe("Hi Bob");
    expect(await greet({ staff: { id: 1, name: "Cy" } })).toBe("Hi Cy");
    expect(await greet({})).toBe("Hi guest");
  }
  expect(calls).toBe(5);
});

test("users whose state is private are told apart by id, and without one are not cached", async () => {
  class Account {
    readonly #name: string;
    constructor(
      name: string,
      readonly id?: number,
    ) {
      this.#name = name;
    }
    get name() {
      return this.#name;
    }
  }
  const greet = async (user: Account) => (await api.data("{ greeting }", { context: { user } })).greeting;
  const users = [
    new Account("Ada", 1),
    new Account("Bob", 2),
    new Account("Ada", 1),
    new Account("Cy"),
    new Account("Di"),
  ];
  for (const user of users) expect(await greet(user)).toBe(`Hi ${user.name}`);
  expect(calls).toBe(4);
  expect(api.reported.map(String)).toEqual([expect.stringContaining("NoteResolver.greeting is not cached")]);
});

test("guests of different tenants do not share, and entities come back as entities", async () => {
  const read = async (tenant: number) =>
    (await api.data("{ ownNotes { text length } }", { context: { tenant } })).ownNotes;
  for (let round = 0; round < 2; round++) {
    expect(await read(1)).toEqual([
      { text: "ab", length: 2 },
      { text: "c", length: 1 },
    ]);
    expect(await read(2)).toEqual([{ text: "d", length: 1 }]);
  }
  expect(calls).toBe(2);
  expect(api.reported).toEqual([]);
});

test("a shared field has one entry for everyone", async () => {
  await api.data("{ noteCount }", { context: { user: { id: 1 }, tenant: 2 } });
  await api.data("{ noteCount }");
  expect(calls).toBe(1);
});

test("any write invalidates a method, unless it names its tables", async () => {
  await api.data("{ noteCount greeting }");
  await api.dataSource.getRepository(Other).insert({});
  await api.data("{ noteCount greeting }");
  expect(calls).toBe(3);
  await api.dataSource.getRepository(Note).delete(3);
  expect(await api.data("{ noteCount }")).toEqual({ noteCount: 2 });
});

test("a getter runs once for each state of its parent", async () => {
  for (let round = 0; round < 2; round++)
    expect((await api.data("{ notes { loud } }")).notes).toEqual([{ loud: "AB" }, { loud: "C" }]);
  await api.dataSource.getRepository(Note).update(2, { text: "e" });
  expect((await api.data("{ notes { loud } }")).notes).toEqual([{ loud: "AB" }, { loud: "E" }]);
  expect(calls).toBe(3);
});

test("the misses of a field resolver still share a loader's statement", async () => {
  const [first, second] = [await api.run("{ notes { again } }"), await api.run("{ notes { again } }")];
  expect(second.data).toEqual({ notes: [{ again: "ab" }, { again: "c" }] });
  expect([first.statements.length, second.statements.length]).toEqual([2, 1]);
});

test("a method that gives a query builder is cached by its statement, subqueries included", async () => {
  await api.data("{ longNotes { id } }");
  expect((await api.run("{ longNotes { id } }")).statements).toEqual([]);
  await api.dataSource.getRepository(Other).insert({});
  expect(await api.data("{ longNotes { id } }")).toEqual({ longNotes: [{ id: "2" }] });
});

test("instances keep their class, and changing one does not change the entry", async () => {
  const all = await Promise.all([1, 2, 3].map(() => api.data("{ summary { size } }")));
  expect([...all, await api.data("{ summary { size } }")]).toEqual(Array(4).fill({ summary: { size: 2 } }));
  expect(calls).toBe(1);
});

test("a method that looks at its selection is keyed by it", async () => {
  expect((await api.data("{ selected { words } }")).selected.words).toEqual(["1"]);
  expect((await api.data("{ selected { words __typename } }")).selected.words).toEqual(["2"]);
});

test("null and lists of promises are cached, and errors are not", async () => {
  for (let round = 0; round < 2; round++)
    expect(await api.data("{ nothing promised(fails: false) }")).toEqual({ nothing: null, promised: ["a", "b"] });
  expect(calls).toBe(2);
  for (let round = 0; round < 2; round++) {
    expect((await api.error("{ failing }")).message).toBe("No.");
    expect(await api.run("{ promised(fails: true) }")).toMatchObject({
      data: { promised: ["a", null] },
      errors: [{ message: "No." }],
    });
  }
  expect(calls).toBe(6);
});

test("a value that would not come back the same is served uncached, and reported once", async () => {
  for (let round = 0; round < 2; round++)
    expect(await api.data("{ opaque { words } }")).toEqual({ opaque: { words: ["a"] } });
  expect(calls).toBe(2);
  expect(api.reported.map(String)).toEqual([
    "Error: NoteResolver.opaque is not cached, since its value holds an instance of URL. Use plain data there.",
  ]);
});

test("a method that races with a write does not store the old value", async () => {
  const held = (gate = new Gate());
  const slow = api.data("{ noteCount }");
  await held.reached;
  gate = undefined;
  await api.dataSource.getRepository(Note).delete(3);
  held.open();
  expect([await slow, await api.data("{ noteCount }")]).toEqual([{ noteCount: 3 }, { noteCount: 2 }]);
});
