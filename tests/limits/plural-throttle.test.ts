import { All, Create, Delete, Model, Throttle } from "fresnel-graphql";
import { Mutation, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { type Client, useApi } from "../support/api";
import { times } from "./music";

@Model()
@All()
@Create({ many: true, use: [Throttle({ max: 3, window: 60, perRow: true })] })
@Create({ name: "draftPost", many: true, use: [Throttle({ max: 1, window: 60 })] })
@Delete({ many: true, use: [Throttle({ max: 2, window: 60, perRow: true })] })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) title!: string;
}

const api = useApi({ entities: [Post] });

let client: Client;
beforeEach(async () => {
  await api.dataSource.query("TRUNCATE post RESTART IDENTITY");
  client = await api.build();
});

const inputs = (count: number) => `inputs: [${times(count, () => "{}")}]`;
const outcomeOf = async (field: string) =>
  (await client.run(`mutation { ${field} { id } }`)).errors?.[0]?.extensions.code ?? "done";

test("with perRow, the singular and the plural spend one budget, a call for each row", async () => {
  expect(await outcomeOf("createPost(input: {})")).toBe("done");
  expect(await outcomeOf(`createPosts(${inputs(3)})`)).toBe("RATE_LIMITED");
  expect(await outcomeOf(`createPosts(${inputs(2)})`)).toBe("done");
  expect(await outcomeOf("createPost(input: {})")).toBe("RATE_LIMITED");
  expect((await client.data("{ posts { id } }")).posts).toHaveLength(3);
});

test("with perRow, more ids than the whole budget are refused as such", async () => {
  await client.data(`mutation { createPosts(${inputs(3)}) { id } }`);

  expect((await client.error("mutation { deletePosts(ids: [1, 2, 3]) { id } }")).message).toMatch(
    '"deletePosts" was given 3 rows, which is more than the whole limit of 2.',
  );
  expect(await outcomeOf("deletePosts(ids: [1, 2])")).toBe("done");
});

test("without perRow, the plural has a budget of its own, in which a call is one", async () => {
  expect(await outcomeOf("draftPost(input: {})")).toBe("done");
  expect(await outcomeOf(`draftPosts(${inputs(5)})`)).toBe("done");
  expect(await outcomeOf(`draftPosts(${inputs(1)})`)).toBe("RATE_LIMITED");
});

test("perRow on a field without a plural is a build error", async () => {
  @Resolver()
  class Pings {
    @Throttle({ max: 1, window: 60, perRow: true })
    @Mutation(() => Boolean)
    ping(): boolean {
      return true;
    }
  }

  await expect(api.build({ resolvers: [Pings] })).rejects.toThrow("perRow needs a generated mutation with `many`");
});
