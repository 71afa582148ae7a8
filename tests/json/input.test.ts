import { All, Create, Json, Model, Rules, Trim, Update } from "fresnel-graphql";
import { Field, Int, ObjectType, registerEnumType } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { fieldsOf } from "../read/schema-shape";
import { useApi } from "../support/api";

enum Theme {
  LIGHT = "light",
  DARK = "dark",
}
registerEnumType(Theme, { name: "Theme" });

const nullable = true;

@ObjectType()
class Link {
  @Field(() => String) @Trim() @Rules("url") url!: string;
}

@ObjectType()
class Settings {
  @Field(() => Theme, { defaultValue: Theme.LIGHT }) theme!: Theme;
  @Field(() => Int, { nullable, name: "fontSize" }) @Rules("min:6") font_size?: number;
  @Field(() => Date, { nullable }) seenAt?: Date;
  @Field(() => String, { nullable }) note?: string;
  @Field(() => [Link], { nullable }) links?: Link[];
}

@Model()
@All()
@Create()
@Update()
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column("jsonb", { nullable }) @Json(() => Settings) settings!: Settings | null;
  @Column("json", { nullable }) @Json(() => [Link]) links!: Link[] | null;
}

const api = useApi({ entities: [Account] });
const stored = () => api.dataSource.query("SELECT settings, links FROM account");

beforeEach(() => api.dataSource.query("TRUNCATE account RESTART IDENTITY"));

test("a shape has an input type of its own", () => {
  expect(fieldsOf(api.schema, "SettingsInput")).toEqual({
    ...{ theme: "Theme!", fontSize: "Int", seenAt: "DateTime", note: "String", links: "[LinkInput!]" },
  });
});

test("input is stored under property names, and reads and filters back", async () => {
  const created = await api.data(`mutation {
    createAccount(input: {
      settings: { fontSize: 9, seenAt: "2021-01-01 10:00", links: [{ url: " https://a.example " }] }
      links: [{ url: "https://b.example" }]
    }) { settings { theme fontSize seenAt } links { url } }
  }`);

  const [seenAt, links] = ["2021-01-01T10:00:00.000Z", [{ url: "https://b.example" }]];
  expect(created).toEqual({ createAccount: { settings: { theme: "LIGHT", fontSize: 9, seenAt }, links } });
  expect(await stored()).toEqual([
    { settings: { theme: "light", font_size: 9, seenAt, links: [{ url: "https://a.example" }] }, links },
  ]);
  expect(await api.data(`{ accounts(where: { settings: { seenAt: { equal: "2021-01-01 10:00" } } }) { id } }`)).toEqual(
    {
      accounts: [{ id: "1" }],
    },
  );
});

test("an update replaces the whole value, null clears it, and omitting keeps it", async () => {
  await api.data("mutation { createAccount(input: { settings: { fontSize: 9 }, links: [] }) { id } }");

  await api.data("mutation { updateAccount(id: 1, input: { settings: { theme: DARK } }) { id } }");
  expect(await stored()).toEqual([{ settings: { theme: "dark" }, links: [] }]);
  await api.data("mutation { updateAccount(id: 1, input: { settings: null }) { id } }");
  expect(await stored()).toEqual([{ settings: null, links: [] }]);
});

test("rules inside shapes fail with their paths, and nothing is written", async () => {
  const error = await api.error(`mutation {
    createAccount(input: {
      settings: { fontSize: 1, links: [{ url: "https://a.example" }, { url: "no" }] }
      links: [{ url: "no" }]
    }) { id }
  }`);

  const failed = [expect.any(String)];
  expect(error.extensions).toEqual({
    code: "BAD_USER_INPUT",
    validation: {
      "input.settings.fontSize": failed,
      "input.settings.links.1.url": failed,
      "input.links.0.url": failed,
    },
  });
  expect(await stored()).toEqual([]);
});

test("text that jsonb cannot hold is the client's mistake", async () => {
  const error = await api.error(`mutation { createAccount(input: { settings: { note: "a\\u0000" } }) { id } }`);

  expect(error.extensions.code).toBe("BAD_USER_INPUT");
  expect(api.reported).toEqual([]);
});
