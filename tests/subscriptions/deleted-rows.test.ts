import { Broadcast, Delete, Find, Model } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { openStream } from "./stream";

@Model()
@Find()
@Delete()
@Broadcast()
class Parcel {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) body!: string;
  @Column("hstore", { name: "it's tags", nullable: true, hstoreType: "object" }) tags!: Record<string, string> | null;
}

const api = useApi({ entities: [Parcel] });

beforeEach(() => api.dataSource.query("TRUNCATE parcel RESTART IDENTITY"));

test.each<[string, (id: number) => Promise<unknown>]>([
  ["a mutation", (id) => api.data(`mutation { deleteParcel(id: ${id}) { id } }`)],
  ["remove", (id) => api.dataSource.manager.remove(Object.assign(new Parcel(), { id }))],
  ["delete", (id) => api.dataSource.manager.delete(Parcel, id)],
])("a row with an hstore is announced when %s deletes it", async (_, remove) => {
  await api.dataSource.query(`INSERT INTO parcel ("it's tags") VALUES ('a => "b, \\"c\\"", d => NULL'), (''), (NULL)`);
  const stream = await openStream(api.schema, "subscription { parcelDeleted { id tags } }");
  const expected = [];
  for (const id of [1, 2, 3]) {
    expected.push((await api.data(`{ parcel(id: ${id}) { id tags } }`)).parcel);
    await remove(id);
  }

  expect(await stream.take(3)).toEqual(expected);
});

describe("50 rows of 400 KB", () => {
  beforeEach(() =>
    api.dataSource.query("INSERT INTO parcel (body) SELECT repeat('x', 400000) FROM generate_series(1, 50)"),
  );

  test("are more than may wait for a subscriber, who gets 16 MiB of them and then an error", async () => {
    const stream = await openStream(api.schema, "subscription { parcelDeleted { id } }");
    for (let id = 1; id <= 50; id++) await api.dataSource.manager.delete(Parcel, id);

    expect(await stream.take(41)).toHaveLength(41);
    await expect(stream.next()).rejects.toMatchObject({
      message: "This subscription fell more than 16 MiB behind. Subscribe again.",
      extensions: { code: "RATE_LIMITED" },
    });
  });

  test("all reach a subscriber who keeps up", async () => {
    const stream = await openStream(api.schema, "subscription { parcelDeleted { id } }");
    for (let id = 1; id <= 50; id++) {
      await api.dataSource.manager.delete(Parcel, id);
      expect(await stream.take(1)).toEqual([{ id: String(id) }]);
    }
  });

  test("all reach a subscriber when one statement updates them, in several reads", async () => {
    const stream = await openStream(api.schema, "subscription { parcelUpdated { id body } }");
    await api.dataSource
      .createQueryBuilder()
      .update(Parcel, { tags: { a: "b" } })
      .execute();

    expect(new Set((await stream.take(50)).map(({ id }) => id)).size).toBe(50);
  });
});
