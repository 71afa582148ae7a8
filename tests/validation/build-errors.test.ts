import { All, Hash, Model, Rules, RulesForArray, type SchemaError, Trim } from "fresnel-graphql";
import { Arg, Ctx, Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
class Sound {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
@All()
class Faulty {
  @PrimaryGeneratedColumn() id!: number;
  // @ts-expect-error -- a typo
  @Column("text") @Rules("emial") email!: string;
  // @ts-expect-error -- not a number, no number, a needless parameter, and Laravel's pipes
  @Column("text") @Rules("max:ten", "min", "uuid:4", "required|email") code!: string;
  @Column("text") @Rules("same:emale", "regex:/(/", "between:5,1", "after:tomorow") other!: string;
  @Column("int") @Rules("exists", "exists:Suond", "exists:Sound,name") @RulesForArray("max:1") soundId!: number;
  @Column("varchar", { length: 60 }) @Hash() @Rules("unique") password!: string;
  @Trim() stray!: string;
}

@Resolver()
class Queries {
  @Query(() => Boolean)
  check(
    @Arg("name", () => String) @Rules("unique", "confirmed") _name: string,
    @Ctx() @Trim() _context: object,
  ): boolean {
    return true;
  }
}

const api = useApi({ entities: [Sound, Faulty], options: { models: [Sound] } });

const problemsOf = (options: object): Promise<unknown> => api.build(options).catch((it: SchemaError) => it.problems);

test("each mistake on a model is reported with its class, property and fix", async () => {
  expect(await problemsOf({})).toEqual([
    'Faulty.email: the rule "emial" does not exist. Did you mean "email"?',
    'Faulty.code: the rule "max:ten" has "ten" where it needs a number. Write one such as 10 or 2.5.',
    'Faulty.code: the rule "min" needs a number. Add it after a colon.',
    'Faulty.code: the rule "uuid:4" has a parameter too many. Remove "4".',
    'Faulty.code: the rule "required|email" does not exist. Give each rule as an argument of its own.',
    'Faulty.other: the rule "same:emale" names "emale", which is not a sibling. Did you mean "email"?',
    expect.stringMatching(/^Faulty.other: the rule "regex:\/\(\/" is no JavaScript pattern/),
    'Faulty.other: the rule "between:5,1" can never pass. Put the smaller number first.',
    expect.stringContaining('names "tomorow", which is neither a date such as 2021-02-01 or "today" nor a sibling.'),
    'Faulty.soundId: the rule "exists" cannot tell where to look. Name the model, as in "exists:User" or "exists:User,email".',
    'Faulty.soundId: the rule "exists:Suond" names "Suond", which is neither a model nor a table. Did you mean "Sound"?',
    'Faulty.soundId: the rule "exists:Sound,name" needs a column "name" in Sound, which has none. Use one of: id.',
    "Faulty.soundId: @RulesForArray needs a list. Use @Rules.",
    'Faulty.password: a hash has 92 characters, and the column 60. Use "text".',
    'Faulty.password: equal inputs have different hashes, so "unique" could never fail. Remove it.',
    "Faulty.stray: it has rules or transforms, but is in no input. Make it a column, or add @WriteOnly().",
  ]);
});

test("so is each on a resolver", async () => {
  expect(await problemsOf({ models: [Sound], resolvers: [Queries] })).toEqual([
    'Queries.check(name): the rule "unique" needs a column, and "name" is none. Name one, as in "unique:User,email".',
    'Queries.check(name): the rule "confirmed" compares with "nameConfirmation". Declare that beside it.',
    expect.stringContaining("Queries.check: it has rules or transforms that stand on no argument."),
  ]);
});
