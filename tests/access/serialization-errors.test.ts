import { All, FieldError, Model } from "fresnel-graphql";
import { GraphQLScalarType } from "graphql";
import { Field, Int, ObjectType, Query, registerEnumType, Resolver } from "type-graphql";
import { PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

const SECRET: any = { token: "secret" };

enum Mood {
  Calm = "calm",
}
registerEnumType(Mood, { name: "Mood" });

const Blank = new GraphQLScalarType({ name: "Blank", serialize: () => undefined });
const Picky = new GraphQLScalarType({
  name: "Picky",
  serialize(value) {
    throw value === "told" ? new FieldError("Not this one.", "CONFLICT") : new Error("secret");
  },
});

@Model()
@All()
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Field(() => String, { nullable: true }) get label(): string {
    return SECRET;
  }
}

@ObjectType()
class Report {
  @Field(() => Int, { nullable: true }) total: number = SECRET;
}

@Resolver()
class Mistakes {
  @Query(() => Int, { nullable: true }) count(): Promise<number> {
    return Promise.resolve(SECRET);
  }
  @Query(() => [[Int]], { nullable: "items" }) counts(): unknown[] {
    return [[1, SECRET, Promise.resolve(SECRET), null]];
  }
  @Query(() => Mood, { nullable: true }) mood(): string {
    return "secret";
  }
  @Query(() => Blank, { nullable: true }) blank(): string {
    return "secret";
  }
  @Query(() => Picky, { nullable: true }) picky(): string {
    return "";
  }
  @Query(() => Picky, { nullable: true }) told(): string {
    return "told";
  }
  @Query(() => Report) report(): Report {
    return new Report();
  }
}

const api = useApi({
  entities: [Account],
  seed: ({ manager }) => manager.insert(Account, {}),
  options: { resolvers: [Mistakes], maskSerializationErrors: true },
});

const MASKED = { message: "Internal server error", extensions: { code: "INTERNAL_SERVER_ERROR" } };

test.each([
  ["count", ["count"]],
  ["mood", ["mood"]],
  ["blank", ["blank"]],
  ["picky", ["picky"]],
  ["report { total }", ["report", "total"]],
  ["accounts { label }", ["accounts", 0, "label"]],
])("the failure to serialize { %s } is masked and reported", async (selection, path) => {
  expect(await api.error(`{ ${selection} }`)).toEqual({ ...MASKED, path });
  expect(api.reported).toHaveLength(1);
});

test("in a list, it fails only its item", async () => {
  const { data, errors } = await api.run("{ counts }");

  expect(data).toEqual({ counts: [[1, null, null, null]] });
  expect(errors).toMatchObject([MASKED, MASKED]);
});

test("a scalar's FieldError reaches the client", async () => {
  expect((await api.error("{ told }")).message).toBe("Not this one.");
});

test("without the option, graphql-js's own error reaches the client", async () => {
  const client = await api.build({ resolvers: [Mistakes] });

  expect((await client.error("{ count }")).message).toMatch("Int cannot represent");
});
