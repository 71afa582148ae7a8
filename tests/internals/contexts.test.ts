import { All, loader, Model } from "fresnel-graphql";
import { Ctx, Int, Query, Resolver } from "type-graphql";
import { PrimaryColumn } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
class Stone {
  @PrimaryColumn("int") id!: number;
}

@Resolver()
class Stones {
  @Query(() => Int) async firstId(@Ctx() context: object): Promise<number> {
    return (await loader(context, Stone).load(1))!.id;
  }
}

const api = useApi({
  entities: [Stone],
  options: { resolvers: [Stones] },
  seed: (dataSource) => dataSource.query("INSERT INTO stone VALUES (1)"),
});

test.each([
  ["a plain", {}],
  ["a frozen", Object.freeze({})],
])("%s context leads to its operation each time, and gets no property", async (_, context) => {
  for (let run = 0; run < 2; run++) expect(await api.data("{ firstId }", { context })).toEqual({ firstId: 1 });
  expect(Reflect.ownKeys(context)).toEqual([]);
});

test("a context that is no object has no operation", () => {
  expect(() => loader(undefined as never, Stone).load(1)).toThrow("needs the context object");
});
