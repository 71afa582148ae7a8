import { All, Broadcast, createPubSub, Model } from "fresnel-graphql";
import { Column, PrimaryColumn } from "typeorm";
import { useApi } from "../support/api";
import { openStream } from "./stream";

@Model()
@All()
@Broadcast()
class Device {
  @PrimaryColumn("uuid") id!: string;
  @Column("text") name!: string;
}

@Model()
@Broadcast()
class Seat {
  @PrimaryColumn("int") line!: number;
  @PrimaryColumn("int") place!: number;
  @Column("text") name!: string;
}

const api = useApi({ entities: [Device, Seat] });
const listen = (field: string) => openStream(api.schema, `subscription { ${field} { name } }`);

test("a UUID picks its row in either case", async () => {
  const [mine, other] = ["a", "b"].map((it) => `${it.repeat(8)}-0000-4000-8000-000000000000`) as [string, string];
  const devices = api.dataSource.getRepository(Device);
  await devices.save([mine, other].map((id) => ({ id, name: "new" })));
  const stream = await listen(`deviceUpdated(id: "${mine.toUpperCase()}")`);
  await devices.save({ id: other, name: "other" });
  await devices.save({ id: mine, name: "mine" });

  expect(await stream.take(1)).toEqual([{ name: "mine" }]);
});

test("a composite key picks one row, and a part of it picks several", async () => {
  const seats = api.dataSource.getRepository(Seat);
  const rows = [
    { line: 2, place: 2, name: "far" },
    { line: 1, place: 1, name: "near" },
    { line: 1, place: 2, name: "mine" },
  ];
  await seats.save(rows.map((row) => ({ ...row, name: "free" })));
  const one = await listen(`seatUpdated(line: 1, place: 2)`);
  const line = await listen(`seatUpdated(line: 1)`);
  for (const row of rows) await seats.save(row);

  expect(await one.take(1)).toEqual([{ name: "mine" }]);
  expect(await line.take(2)).toEqual([{ name: "near" }, { name: "mine" }]);
});

test("a subscription that is executed like a query asks for a streaming transport", async () => {
  expect((await api.error(`subscription { seatCreated { name } }`)).message).toBe(
    "A subscription needs a transport that can stream, such as graphql-ws.",
  );
});

test("createPubSub keeps the ids of a topic apart", async () => {
  const pubSub = createPubSub();
  const streams = [1, 2, undefined].map((id) => pubSub.subscribe("typing", id)[Symbol.asyncIterator]());
  pubSub.publish("typing", 3, "unheard");
  pubSub.publish("typing", "plain");
  pubSub.publish("typing", 2, "second");
  pubSub.publish("typing", 1, "first");

  expect(await Promise.all(streams.map(async (it) => (await it.next()).value))).toEqual(["first", "second", "plain"]);
  await Promise.all(streams.map(async (it) => it.return?.()));
});
