import { All, BelongsToMany, Broadcast, Model, Update } from "fresnel-graphql";
import { PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { openStream } from "./stream";

@Model()
@All()
class Label {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
@Update()
@Broadcast()
class Card {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsToMany(() => Label, { nested: ["sync"] }) labels!: Label[];
}

const api = useApi({
  entities: [Label, Card],
  seed: (db) => db.query(`INSERT INTO label VALUES (1), (2); INSERT INTO card VALUES (1)`),
});

test("a mutation that changes only a row's links announces the row", async () => {
  const stream = await openStream(api.schema, "subscription { cardUpdated { labels { id } } }");
  await api.data(`mutation { updateCard(id: 1, input: { labels: { sync: [2] } }) { id } }`);

  expect(await stream.take(1)).toEqual([{ labels: [{ id: "2" }] }]);
});
