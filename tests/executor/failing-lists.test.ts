import { setImmediate } from "node:timers/promises";
import { All, FieldError, Model } from "fresnel-graphql";
import { Int, Query, Resolver } from "type-graphql";
import { PrimaryGeneratedColumn } from "typeorm";
import { useServers } from "../serve/harness";
import { useApi } from "../support/api";

@Model()
@All()
class Item {
  @PrimaryGeneratedColumn() id!: number;
}

const secret = () => Promise.reject(new Error("secret"));

function* breaking() {
  yield 1;
  throw new Error("secret");
}

@Resolver()
class Lists {
  @Query(() => [Int], { nullable: true }) iterator() {
    return breaking();
  }
  @Query(() => [Int], { nullable: true }) laterIterator() {
    return Promise.resolve(breaking());
  }
  @Query(() => [Int], { nullable: "items" }) failsLast() {
    return [setImmediate().then(secret), Promise.resolve(2)];
  }
  @Query(() => [Int], { nullable: "items" }) failsFirst() {
    return [setImmediate(1), secret()];
  }
  @Query(() => [Item], { nullable: "items" }) someItems() {
    return [{ id: 1 }, secret(), new Error("secret"), new FieldError("Gone.")];
  }
}

const api = useApi({
  entities: [Item],
  options: { resolvers: [Lists] },
  seed: (db) => db.query("INSERT INTO item VALUES (1)"),
});
const start = useServers(api);
const MASKED = "Internal server error";

test.each([
  ["iterator", null, { iterator: MASKED }],
  ["laterIterator", null, { laterIterator: MASKED }],
  ["failsLast", [null, 2], { "failsLast.0": MASKED }],
  ["failsFirst", [1, null], { "failsFirst.1": MASKED }],
  [
    "someItems { id }",
    [{ id: "1" }, null, null, null],
    { "someItems.1": MASKED, "someItems.2": MASKED, "someItems.3": "Gone." },
  ],
])("%s fails in its place, before and after it is compiled", async (field, value, messages) => {
  const { post } = await start();

  for (let run = 0; run < 4; run++) {
    const { data, errors } = (await post(`{ ${field} }`)).body;

    expect(Object.values(data)).toEqual([value]);
    expect(Object.fromEntries(errors.map(({ path, message }) => [path.join("."), message]))).toEqual(messages);
  }
  expect(api.reported).toHaveLength(4 * Object.values(messages).filter((it) => it === MASKED).length);
});
