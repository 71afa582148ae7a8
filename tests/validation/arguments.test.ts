import { IsEmail, MinLength, ValidateNested } from "class-validator";
import {
  All,
  defineDecorator,
  defineRule,
  EmptyToNull,
  GlobalScope,
  Guard,
  Hash,
  loader,
  Model,
  type RuleCall,
  Rules,
  RulesForArray,
  Transform,
  Trim,
  Validator,
  verifyHash,
} from "fresnel-graphql";
import { parse, subscribe } from "graphql";
import { Arg, Args, ArgsType, Field, ID, InputType, Int, Query, Resolver, Root, Subscription } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { failures } from "./failures";

@Model()
@All()
@GlobalScope(() => ({ name: { notEqual: "secret" } }))
class Label {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;

  @Field(() => String)
  cut(@Arg("length", () => Int) @Rules("min:1") length: number): string {
    return this.name.slice(0, length);
  }
}

const Suffix = defineDecorator((suffix: string) => ({ transform: (value: unknown) => `${String(value)}${suffix}` }));
const even = defineRule({ name: "even", message: "The :attribute is odd.", passes: (n: number) => n % 2 === 0 });
const isLabel = async (id: number, { context }: RuleCall): Promise<boolean | string> =>
  (await loader(context, Label).load(id)) !== null || "No such label.";

@InputType()
class TagInput {
  @Field(() => String) @Trim() @Rules("min:2", "distinct") name!: string;
  @Field(() => String, { nullable: true }) @Suffix("!") note?: string;
  @Field(() => [TagInput], { nullable: true }) children?: TagInput[];
}

@InputType()
@Validator<ArticleInput>(({ title, tags }) =>
  tags?.some((it) => it.name === title) ? { title: "It is a tag." } : true,
)
class ArticleInput {
  @Field(() => String) @Trim() @EmptyToNull() title!: string;
  @Field(() => [TagInput], { nullable: true }) @RulesForArray("max:2") tags?: TagInput[];
}

@ArgsType()
class RangeArgs {
  @Field(() => Int) @Rules(even) from!: number;
  @Field(() => Int)
  @Rules("gt:from", { messages: { gt: "The :attribute is not past :other." }, attribute: "end" })
  to!: number;
}

@InputType()
class ContactInput {
  @Field(() => String) @IsEmail() email!: string;
}

@InputType()
class TeamInput {
  @Field(() => String) @MinLength(2) name!: string;
  @Field(() => [ContactInput]) @ValidateNested() contacts!: ContactInput[];
}

@Resolver()
class Queries {
  @Query(() => String)
  article(@Arg("input", () => ArticleInput) input: ArticleInput): string {
    return JSON.stringify([input instanceof ArticleInput, input]);
  }

  @Query(() => Int)
  range(@Args(() => RangeArgs) { from, to }: RangeArgs): number {
    return to - from;
  }

  @Query(() => String)
  greet(
    @Arg("name", () => String)
    @Trim()
    @Transform(async (name: string, context) => `${String(context.title ?? "")}${name}`)
    @Rules("min:3")
    name: string,
  ): string {
    return name;
  }

  @Query(() => Boolean)
  pick(@Arg("ids", () => [ID]) @Rules("exists:Label") _ids: string[]): boolean {
    return true;
  }

  @Query(() => Boolean)
  load(@Arg("ids", () => [Int]) @Rules(isLabel) _ids: number[]): boolean {
    return true;
  }

  @Query(() => Boolean)
  rename(
    @Arg("id", () => ID) _id: string,
    @Arg("name", () => String) @Rules("unique:Label,name,id") _name: string,
  ): boolean {
    return true;
  }

  @Query(() => String)
  digest(@Arg("secret", () => String) @Rules("max:8") @Hash() secret: string): string {
    return secret;
  }

  @Query(() => Boolean, { nullable: true })
  @Guard()
  guarded(@Arg("name", () => String) @Rules("min:3") _name: string): boolean {
    return true;
  }

  @Query(() => Boolean)
  broken(@Arg("name", () => String) @Rules(() => Promise.reject(new Error("no disk"))) _name: string): boolean {
    return true;
  }

  @Query(() => Boolean)
  teams(@Arg("teams", () => [TeamInput]) _teams: TeamInput[]): boolean {
    return true;
  }
}

@Resolver()
class Subscriptions {
  @Subscription(() => String, {
    async *subscribe({ args }) {
      yield args.topic;
    },
  })
  echo(@Root() event: string, @Arg("topic", () => String) @Trim() @Rules("alpha") topic: string): string {
    return `${event}/${topic}`;
  }
}

const api = useApi({
  entities: [Label],
  seed: (dataSource) => dataSource.manager.save(Label, [{ name: "red" }, { name: "blue" }, { name: "secret" }]),
  options: { resolvers: [Queries] },
});

test("all failures of nested input classes come in one error, each under its path", async () => {
  const tags = `[{ name: " a " }, { name: "ok", children: [{ name: "ok" }, { name: "b" }] }, { name: "ok" }]`;
  expect(await api.error(`{ article(input: { title: "ok", tags: ${tags} }) }`)).toEqual({
    message: "The tags must have at most 2 items.",
    path: ["article"],
    extensions: {
      code: "BAD_USER_INPUT",
      validation: {
        "input.tags": ["The tags must have at most 2 items."],
        "input.tags.0.name": ["The name must have at least 2 characters."],
        "input.tags.1.children.1.name": ["The name must have at least 2 characters."],
        "input.tags.2.name": ["The name cannot have the same value twice."],
        "input.title": ["It is a tag."],
      },
    },
  });
});

test("the resolver gets transformed instances, and a variable that is used twice is transformed once for each", async () => {
  const source = `query ($input: ArticleInput!) { a: article(input: $input) b: article(input: $input) }`;
  const { a, b } = await api.data(source, {
    variables: { input: { title: " T ", tags: [{ name: " ab ", note: "n" }] } },
  });
  expect(JSON.parse(a)).toEqual([true, { title: "T", tags: [{ name: "ab", note: "n!" }] }]);
  expect(b).toBe(a);
});

test("a transform cannot hand null to a non-null field", async () => {
  expect(await failures(api, `{ article(input: { title: "  " }) }`)).toEqual({
    "input.title": ["The title is required."],
  });
});

test("@Args classes take custom rules, siblings and messages", async () => {
  expect(await api.data(`{ range(from: 2, to: 5) }`)).toEqual({ range: 3 });
  expect(await failures(api, `{ range(from: 3, to: 3) }`)).toEqual({
    from: ["The from is odd."],
    to: ["The end is not past from."],
  });
});

test("transforms of a parameter run in written order, before its rules", async () => {
  expect(await api.data(`{ greet(name: " X ") }`, { context: { title: "Dr " } })).toEqual({ greet: "Dr X" });
  expect(Object.keys(await failures(api, `{ greet(name: " X ") }`))).toEqual(["name"]);
});

test("the arguments of a model's method are checked", async () => {
  expect(await api.data(`{ labels(limit: 1) { cut(length: 1) } }`)).toEqual({ labels: [{ cut: "r" }] });
  expect(await failures(api, `{ labels(limit: 1) { cut(length: 0) } }`)).toEqual({
    length: ["The length must be at least 1."],
  });
});

test("exists takes one statement for a list, and sees no hidden or malformed id", async () => {
  const { errors, statements } = await api.run(`{ pick(ids: [1, 3, 2, 9, "x", 1]) }`);
  expect(Object.keys(errors![0]!.extensions.validation)).toEqual(["ids.1", "ids.3", "ids.4"]);
  expect(statements).toHaveLength(1);
});

test("exists takes 70,000 ids", async () => {
  const variables = { ids: Array.from({ length: 70_000 }, (_, index) => 1 + (index % 2)) };
  expect(await failures(api, `query ($ids: [ID!]!) { pick(ids: $ids) }`, { variables })).toEqual({});
});

test("async custom rules share the loader's batch", async () => {
  const { errors, statements } = await api.run(`{ load(ids: [1, 9, 2]) }`);
  expect(errors![0]!.extensions.validation).toEqual({ "ids.1": ["No such label."] });
  expect(statements).toHaveLength(1);
});

test("unique skips the row that a sibling names, and sees hidden rows", async () => {
  const taken = { name: ["This name is already in use."] };
  expect(await failures(api, `{ rename(id: 1, name: "red") }`)).toEqual({});
  expect(await failures(api, `{ rename(id: 2, name: "red") }`)).toEqual(taken);
  expect(await failures(api, `{ rename(id: "x", name: "secret") }`)).toEqual(taken);
});

test("@Hash runs after the rules", async () => {
  expect(await verifyHash("hunter2", (await api.data(`{ digest(secret: "hunter2") }`)).digest)).toBe(true);
});

test("a subscription's arguments are checked before it starts", async () => {
  const pubSub = { publish() {}, async *subscribe() {} };
  const { schema } = await api.build({ resolvers: [Subscriptions], pubSub });
  const start = (topic: string): Promise<any> =>
    Promise.resolve(subscribe({ schema, document: parse(`subscription { echo(topic: "${topic}") }`) }));
  expect(Object.keys((await start("1")).errors[0].extensions.validation)).toEqual(["topic"]);
  expect((await (await start(" a ")).next()).value).toEqual({ data: { echo: "a/a" } });
});

test("a refusal comes before validation", async () => {
  expect((await api.error(`{ guarded(name: "") }`)).extensions).toEqual({ code: "UNAUTHENTICATED" });
});

test("what a rule throws is masked", async () => {
  expect((await api.error(`{ broken(name: "") }`)).message).toBe("Internal server error");
  expect(api.reported).toEqual([new Error("no disk")]);
});

test("type-graphql's own validation error takes the same shape", async () => {
  const client = await api.build({ resolvers: [Queries], validate: true });
  const teams = `[{ name: "ok", contacts: [] }, { name: "x", contacts: [{ email: "a@example.com" }, { email: "b" }] }]`;
  expect((await client.error(`{ teams(teams: ${teams}) }`)).extensions).toEqual({
    code: "BAD_USER_INPUT",
    validation: {
      "teams.1.name": ["name must be longer than or equal to 2 characters"],
      "teams.1.contacts.1.email": ["email must be an email"],
    },
  });
});

test("messages are replaced for the schema, and translated for a request", async () => {
  const seen: unknown[] = [];
  const client = await api.build({
    resolvers: [Queries],
    validation: {
      messages: { even: ":attribute: even, please", gt: "Loses to the decorator's." },
      translate(failure, context) {
        seen.push(failure);
        return context.locale === "fr" && failure.rule === "gt" ? "Doit dépasser :other." : undefined;
      },
    },
  });
  expect(await failures(client, `{ range(from: 3, to: 3) }`, { context: { locale: "fr" } })).toEqual({
    from: ["from: even, please"],
    to: ["Doit dépasser from."],
  });
  const message = "The end is not past from.";
  expect(seen[1]).toEqual({ rule: "gt", parameters: ["from"], path: "to", attribute: "end", message });
});
