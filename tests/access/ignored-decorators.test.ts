import { All, BelongsTo, Cache, Can, Count, Create, Crud, defineDecorator, Event, GlobalScope } from "fresnel-graphql";
import { Guard, Hash, HasMany, Hidden, Inject, Json, Model, ReadOnly, Rules, Searchable } from "fresnel-graphql";
import { SoftDeletes, Throttle, Trim, Validator, With, WriteOnly } from "fresnel-graphql";
import { buildSchema, type BuildSchemaOptions, type SchemaWarning } from "fresnel-graphql";
import { Arg, Args, ArgsType, Directive, Extensions, Field, FieldResolver, InputType, Mutation } from "type-graphql";
import { ObjectType, Query, Resolver } from "type-graphql";
import { Column, DataSource, DeleteDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { createDatabase, type TestDatabase } from "../support/database";

type Class = new () => object;

let database: TestDatabase;
beforeAll(async () => (database = await createDatabase()));
afterAll(() => database.drop());

@Model()
@All()
class Plain {
  @PrimaryGeneratedColumn() id!: number;
}

async function build(entities: Class[], options: Partial<BuildSchemaOptions>): Promise<void> {
  const dataSource = new DataSource({ type: "postgres", url: database.url, entities: [Plain, ...entities] });
  await buildSchema({ dataSource, ...options }).finally(() => dataSource.destroy());
}

async function warningsOf(entities: Class[], resolvers: Class[] = []): Promise<SchemaWarning[]> {
  const warnings: SchemaWarning[] = [];
  await build(entities, { resolvers, onWarning: (warning) => warnings.push(warning) });
  return warnings;
}

/** The first sentence of each warning. */
async function findings(entities: Class[], resolvers: Class[] = []): Promise<string[]> {
  return (await warningsOf(entities, resolvers)).map(({ message }) => message.split(/\. (?=[A-Z])/)[0]!).sort();
}

test("a warning has a code, and names the class, the property and the fix", async () => {
  @InputType()
  class NoteInput {
    @Field() @Inject("user.id") ownerId!: string;
  }
  @Resolver()
  class NoteResolver {
    @Mutation(() => Boolean) note(@Arg("input") _input: NoteInput) {}
  }

  expect(await warningsOf([], [NoteResolver])).toEqual([
    {
      code: "IGNORED_DECORATOR",
      message:
        "NoteInput.ownerId: @Inject does nothing on a field of an input class. " +
        "Move it to a model's column, or read the context in the resolver.",
    },
  ]);
});

test("on a model", async () => {
  @Guard()
  class Address {
    @Column("text") street!: string;
  }
  @Model()
  @Hidden()
  @Searchable()
  class Firm {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") @Directive("@inaccessible") code!: string;
    @Column("text") @Extensions({ owner: "billing" }) @With("code") name!: string;
    @Column("boolean") @GlobalScope({ active: { equal: true } }) active!: boolean;
    @Column(() => Address) address!: Address;
  }

  expect(await findings([Firm])).toEqual([
    "Address: @Guard does nothing on an embedded class",
    "Firm.active: @GlobalScope does nothing on a column",
    "Firm.code: @Directive does nothing without @Field",
    "Firm.name: @Extensions does nothing without @Field",
    "Firm.name: @With does nothing on a column",
    "Firm: @Hidden does nothing on a model's class",
    "Firm: @Searchable does nothing on a model's class",
  ]);
});

test("in a use option", async () => {
  @Model()
  @All({ use: [Event(() => {}), Hidden(), Directive("@inaccessible") as PropertyDecorator] })
  @Create({ many: true, use: [Rules("max:3"), Inject("user.id"), SoftDeletes()] })
  class Memo {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") text!: string;
  }

  expect(await findings([Memo])).toEqual([
    "Memo.createMemo: @Inject does nothing on a generated mutation",
    "Memo.createMemo: @Rules does nothing on a generated mutation",
    "Memo.createMemo: @SoftDeletes does nothing on a generated mutation",
    "Memo.memos: @Directive does nothing on a generated query",
    "Memo.memos: @Event does nothing on a generated query",
    "Memo.memos: @Hidden does nothing on a generated query",
  ]);
});

test("on hand-written types and resolvers", async () => {
  @InputType("ProfileInput")
  @ObjectType()
  class Profile {
    @Field() @ReadOnly() role!: string;
    @Rules("email") contact!: string;
  }
  @InputType()
  class SignUp {
    @Field() @Can(() => false) isAdmin!: boolean;
    @Field() profile!: Profile;
  }
  @ArgsType()
  class Paging {
    @Field() @Hidden() debug!: boolean;
  }
  @ObjectType()
  class Report {
    @Field() @Trim() title!: string;
  }
  @Resolver()
  @(Throttle({ max: 1, window: 1 }) as ClassDecorator)
  class ReportResolver {
    @Query(() => Report) @Hidden() report(@Args() _paging: Paging) {}
    @Mutation(() => Profile) signUp(@Arg("input") _input: SignUp) {}
    @Guard() helper() {}
  }

  expect(await findings([], [ReportResolver])).toEqual([
    "Paging.debug: @Hidden does nothing on a field of an input class",
    "Profile.contact: @Rules does nothing on a property or method that is no field",
    "Profile.role: @ReadOnly does nothing on a field of an input class",
    "Report.title: A transform does nothing on a field of an object type",
    "ReportResolver.helper: @Guard does nothing on a property or method that is no field",
    "ReportResolver.report: @Hidden does nothing on a hand-written root field",
    "ReportResolver: @Throttle does nothing on a resolver class",
    "SignUp.isAdmin: @Can does nothing on a field of an input class",
  ]);
});

test("a decorator that works in any of the places that its class has gives no warning", async () => {
  const Upper = defineDecorator(() => ({ transform: (value) => String(value).toUpperCase() }));
  abstract class Owned {
    @Inject("user.id") ownerId!: number;
    @Rules("max:9") @Upper() title!: string;
  }
  @ObjectType()
  class Settings {
    @Field() @Rules("max:9") theme!: string;
    @Field({ nullable: true }) @ReadOnly() plan?: string;
  }
  @Model()
  @Crud({ use: [Guard(), Event(() => {}), SoftDeletes(), Throttle({ max: 1, window: 1 })] })
  @Validator(() => undefined)
  class Board extends Owned {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int") override ownerId!: number;
    @Column("text") @Field() @Directive("@inaccessible") override title!: string;
    @Column("jsonb") @Json(() => Settings) settings!: Settings;
    @DeleteDateColumn() deletedAt!: Date;
    @HasMany(() => Card, "board") @Cache() cards!: Card[];
    @Count("cards") cardCount!: number;
    @Hidden() scratch!: string;
  }
  @Model()
  class Card {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => Board) board!: Relation<Board>;
  }
  @InputType()
  class BoardInput extends Owned {
    @Field() override title!: string;
    @Field() @Hash() password!: string;
    @Field() @WriteOnly() token!: string;
  }
  @Resolver(() => Board)
  @Guard()
  class BoardResolver {
    @Mutation(() => Boolean) @Directive("@inaccessible") copy(@Arg("input") _input: BoardInput) {}
    @FieldResolver(() => String) @With("title") heading() {}
  }

  expect(await warningsOf([Board, Card], [BoardResolver])).toEqual([]);
});

describe("where warnings go", () => {
  @Model()
  @ReadOnly()
  class Frozen {
    @PrimaryGeneratedColumn() id!: number;
  }

  test("by default each is printed once", async () => {
    const warn = jest.spyOn(console, "warn").mockImplementation(() => {});
    await build([Frozen], {});
    await build([Frozen], {});
    const { calls } = warn.mock;
    warn.mockRestore();

    expect(calls).toEqual([[expect.stringMatching(/^Fresnel warning: Frozen: @ReadOnly does nothing/)]]);
  });

  test("an onWarning that throws fails the build", async () => {
    const onWarning = ({ code }: SchemaWarning) => {
      throw new Error(code);
    };
    await expect(build([Frozen], { onWarning })).rejects.toThrow("IGNORED_DECORATOR");
  });
});
