import { IsNotEmpty, IsUrl, Length, Max, ValidateIf } from "class-validator";
import {
  All,
  BelongsTo,
  BelongsToMany,
  Create,
  EmptyToNull,
  GlobalScope,
  Hash,
  HasMany,
  Json,
  Model,
  Rules,
  RulesForArray,
  Transform,
  Trim,
  Update,
  Validator,
  verifyHash,
  WriteOnly,
} from "fresnel-graphql";
import { Field, Int, ObjectType } from "type-graphql";
import { Column, DeleteDateColumn, Index, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { failures } from "./failures";

@Model()
@All()
@Create({ many: true })
@Update({ many: true })
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Trim() @Transform((it: string) => it.toLowerCase()) @Rules("email", "unique") email!: string;
  @Column("text", { nullable: true }) @Trim() @Rules("min:8", "max:20", "confirmed") @Hash() password!: string | null;
  @Column("text", { nullable: true }) @Trim() @EmptyToNull() @Rules("url") website!: string | null;
  @Column("text", { nullable: true, unique: true }) @Rules({ messages: { unique: "Pick another." } }) handle!:
    string | null;
  @Column("text", { nullable: true })
  @Index({ unique: true, where: `"deletedAt" IS NULL` })
  @Rules("unique")
  phone!: string | null;
  @DeleteDateColumn() deletedAt!: Date | null;
}

@Model()
@Create()
@GlobalScope(() => ({ name: { notEqual: "closed" } }))
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Book, "shelf", { nested: ["create"] }) books!: Book[];
  @BelongsToMany(() => Account, { nested: ["connect"] }) @RulesForArray("max:1") keepers!: Account[];
}

@Model()
@Create({ many: true })
@Update()
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("unique_with:shelf") title!: string;
  @BelongsTo(() => Shelf) shelf!: Relation<Shelf>;
  @Column("int", { nullable: true }) @Rules("exists:Shelf") formerShelf!: number | null;
}

class Venue {
  @Column("varchar", { length: 5, nullable: true }) @Trim() zip!: string | null;
  @Column("text", { nullable: true }) @Rules("required_with:zip") city!: string | null;
}

@ObjectType()
class Slot {
  @Field(() => String) @Trim() @Rules("min:2") label!: string;
  @Field(() => Int) @Max(10) seats!: number;
}

@Model()
@Create()
@Update()
@Validator<Show>(({ name }, { stored }) =>
  stored?.state === "over" && name ? { name: "The show is over." } : undefined,
)
class Show {
  @PrimaryGeneratedColumn() id!: number;
  @Column("varchar", { length: 5, default: "new" }) @Length(2) name!: string;
  @Column("text", { default: "open" }) state!: string;
  @Column("text", { nullable: true }) @Rules("required_if:state,cancelled") reason!: string | null;
  @Column("date", { nullable: true }) startsOn!: string | null;
  @Column("date", { nullable: true }) @Rules("after:startsOn") endsOn!: string | null;
  @Column("numeric", { precision: 4, scale: 2, nullable: true }) price!: string | null;
  @Column("smallint", { nullable: true }) seats!: number | null;
  @Column("bigint", { nullable: true }) views!: string | null;
  @Column("text", { nullable: true }) @IsUrl() link!: string | null;
  @Column("text", { nullable: true }) @ValidateIf((it: Show) => it.state === "streamed") @IsNotEmpty() channel!:
    string | null;
  @Column("text", { array: true, default: "{}" }) @RulesForArray("max:2") @Trim() @Rules("alpha") tags!: string[];
  @Column(() => Venue) venue!: Venue;
  @Column("jsonb", { nullable: true }) @Json(() => [Slot]) slots!: Slot[] | null;

  @WriteOnly()
  @Rules("uppercase")
  set code(code: string) {
    this.reason = code;
  }
}

const api = useApi({
  entities: [Account, Shelf, Book, Show],
  async seed({ manager }) {
    await manager.save(Account, [{ email: "ada@example.com", handle: "ada" }, { email: "bob@example.com" }]);
    await manager.save(Account, { email: "gone@example.com", phone: "1", deletedAt: new Date() });
    const [first, second] = await manager.save(Shelf, [{ name: "first" }, { name: "second" }, { name: "closed" }]);
    await manager.save(Book, [
      { title: "Emma", shelf: first },
      { title: "Emma", shelf: second },
    ]);
    await manager.save(Show, [
      { name: "x", startsOn: "2021-02-01", endsOn: "2021-02-05", link: "legacy" },
      { state: "cancelled", reason: "Rain" },
      { state: "over" },
    ]);
  },
});

const attempt = (field: string): Promise<Record<string, string[]>> => failures(api, `mutation { ${field} { id } }`);
const paths = async (field: string): Promise<string[]> => Object.keys(await attempt(field));

describe("unique", () => {
  const taken = ["This email is already in use."];

  test("sees the transformed value, and rows that the user cannot", async () => {
    expect(await attempt(`createAccount(input: { email: " ADA@example.com " })`)).toEqual({ "input.email": taken });
    expect(await attempt(`createAccount(input: { email: "gone@example.com" })`)).toEqual({ "input.email": taken });
  });

  test("leaves out the rows that a partial unique index does", async () => {
    expect(await attempt(`createAccount(input: { email: "new@example.com", phone: "1" })`)).toEqual({});
  });

  test("ignores the row being edited, and only that", async () => {
    expect(await attempt(`updateAccount(id: 1, input: { email: "ada@example.com" })`)).toEqual({});
    expect(await attempt(`updateAccount(id: 2, input: { email: "ada@example.com" })`)).toEqual({
      "input.email": taken,
    });
  });

  test("takes one statement for a list, and finds duplicates in it", async () => {
    const inputs = Array.from({ length: 1_000 }, (_, index) => ({ email: `u${index % 999}@example.com` }));
    inputs[5] = { email: "bob@example.com" };
    const source = `mutation ($inputs: [${inputType("createAccount")}]!) { createAccounts(inputs: $inputs) { id } }`;
    const { errors, statements } = await api.run(source, { variables: { inputs } });
    expect(errors![0]!.extensions.validation).toEqual({ "inputs.5.email": taken, "inputs.999.email": taken });
    expect(statements.filter((it) => it.startsWith("SELECT"))).toHaveLength(1);
  });

  test("words a violated constraint as the rule, with the property's message", async () => {
    const field = `createAccount(input: { email: "h@example.com", handle: "ada" })`;
    expect(await attempt(field)).toEqual({ "input.handle": ["Pick another."] });
  });

  test("unique_with holds within an owner, and is checked when only the owner changes", async () => {
    expect(await paths(`createBook(input: { title: "Emma", shelf: { connect: 1 } })`)).toEqual(["input.title"]);
    expect(await paths(`updateBook(id: 2, input: { shelf: { connect: 1 } })`)).toEqual(["input.title"]);
    expect(await paths(`updateBook(id: 2, input: { title: "Emma" })`)).toEqual([]);
    const [one, other] = [1, 2].map((id) => `{ title: "Kim", shelf: { connect: ${id} } }`);
    expect(await paths(`createBooks(inputs: [${one}, ${other}])`)).toEqual([]);
  });

  test("unique_with holds within an owner that is being created", async () => {
    const shelf = (titles: string[]): string =>
      `createShelf(input: { name: "n", books: { create: [${titles.map((it) => `{ title: "${it}" }`).join()}] } })`;
    expect(await paths(shelf(["Emma", "Kim", "Emma"]))).toEqual(["input.books.create.2.title"]);
    expect(await paths(shelf(["Emma", "Kim"]))).toEqual([]);
  });
});

function inputType(mutation: string): string {
  return String(api.schema.getMutationType()!.getFields()[mutation]!.args[0]!.type);
}

test("exists sees only the rows that the user may view", async () => {
  expect(await paths(`updateBook(id: 1, input: { formerShelf: 2 })`)).toEqual([]);
  expect(await attempt(`updateBook(id: 1, input: { formerShelf: 3 })`)).toEqual({
    "input.formerShelf": ["This former shelf does not exist."],
  });
});

describe("a password", () => {
  test("is confirmed and checked as it was typed, and stored as a hash", async () => {
    const input = (confirmation: string): string =>
      `updateAccount(id: 2, input: { password: " correct horse ", passwordConfirmation: "${confirmation}", website: " " })`;
    expect(await attempt(input("wrong"))).toEqual({ "input.password": ["The password and its confirmation differ."] });
    expect(await attempt(input(" correct horse "))).toEqual({});
    expect(await attempt(`updateAccount(id: 2, input: { handle: "bob" })`)).toEqual({});
    const { password, website } = await api.dataSource.manager.findOneByOrFail(Account, { id: 2 });
    expect([await verifyHash("correct horse", password), website]).toEqual([true, null]);
  });

  test("is in inputs alone", () => {
    const holders = Object.values(api.schema.getTypeMap()).filter(
      (it) => "getFields" in it && "password" in it.getFields(),
    );
    expect(holders.length).toBeGreaterThan(0);
    expect(holders.map(String).filter((name) => !name.endsWith("Input"))).toEqual([]);
  });
});

describe("on update", () => {
  test("an omitted sibling has its stored value", async () => {
    expect(await paths(`updateShow(id: 1, input: { endsOn: "2021-01-31" })`)).toEqual(["input.endsOn"]);
    expect(await paths(`updateShow(id: 2, input: { reason: null })`)).toEqual(["input.reason"]);
  });

  test("a kept value is checked against a changed sibling", async () => {
    expect(await paths(`updateShow(id: 1, input: { startsOn: "2021-03-01" })`)).toEqual(["input.endsOn"]);
    expect(await paths(`updateShow(id: 1, input: { state: "cancelled" })`)).toEqual(["input.reason"]);
    expect(await paths(`updateShow(id: 2, input: { state: "cancelled" })`)).toEqual([]);
  });

  test("other kept values are not judged again", async () => {
    expect(await paths(`updateShow(id: 1, input: { seats: 3 })`)).toEqual([]);
  });

  test("null for a required column or owner is a failure with its path", async () => {
    expect(await attempt(`updateShow(id: 1, input: { state: null })`)).toEqual({
      "input.state": ["The state is required."],
    });
    expect(await paths(`updateBook(id: 1, input: { title: null })`)).toEqual(["input.title"]);
  });

  test("@Validator sees the stored row", async () => {
    expect(await attempt(`updateShow(id: 3, input: { name: "ab" })`)).toEqual({ "input.name": ["The show is over."] });
  });
});

test("columns set limits of their own", async () => {
  const input = `name: "abcdef", price: "100", seats: 40000, views: "9223372036854775808", reason: "a\\u0000"`;
  expect(await attempt(`createShow(input: { ${input} })`)).toEqual({
    "input.name": ["The name must have at most 5 characters."],
    "input.reason": [expect.stringContaining("must not contain a NUL character")],
    "input.price": ["The price must be from -99.99 to 99.99."],
    "input.seats": [expect.stringContaining("from -32768 to 32767")],
    "input.views": [expect.stringContaining("from -9223372036854775808 to 9223372036854775807")],
  });
  expect(await attempt(`createShow(input: { price: "1.005" })`)).toEqual({
    "input.price": ["The price can have at most 2 digits after the point."],
  });
  expect(await attempt(`createShow(input: { name: "😀😀😀😀😀", price: "-99.990" })`)).toEqual({});
});

test("class-validator's decorators count", async () => {
  expect(await attempt(`createShow(input: { name: "a", link: "no", state: "streamed" })`)).toEqual({
    "input.name": ["name must be longer than or equal to 2 characters"],
    "input.link": ["link must be a URL address"],
    "input.channel": ["channel should not be empty"],
  });
});

test("lists, embedded entities, JSON shapes and setters have rules and paths", async () => {
  const slots = `[{ label: "ok", seats: 1 }, { label: " a ", seats: 11 }]`;
  const input = `tags: ["a", "1", "b"], venue: { zip: "123456" }, slots: ${slots}, code: "a"`;
  expect((await paths(`createShow(input: { ${input} })`)).sort()).toEqual([
    "input.code",
    "input.slots.1.label",
    "input.slots.1.seats",
    "input.tags",
    "input.tags.1",
    "input.venue.city",
    "input.venue.zip",
  ]);
});

test("lists, embedded entities and JSON shapes are stored transformed", async () => {
  const input = `tags: [" a "], venue: { zip: " 12345 ", city: "X" }, slots: [{ label: " ab ", seats: 1 }]`;
  expect(await api.data(`mutation { createShow(input: { ${input} }) { tags venue { zip } slots { label } } }`)).toEqual(
    {
      createShow: { tags: ["a"], venue: { zip: "12345" }, slots: [{ label: "ab" }] },
    },
  );
});

test("the rules of a to-many relation count the rows that the input attaches", async () => {
  expect(await attempt(`createShelf(input: { name: "n", keepers: { connect: [1, 2] } })`)).toEqual({
    "input.keepers": ["The keepers must have at most 1 item."],
  });
});
