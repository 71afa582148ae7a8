import { All, BelongsTo, Broadcast, HasMany, Model } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { openStream } from "./stream";

@Model()
@All()
@Broadcast()
class Rack {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Server, "rack") servers!: Server[];
}

@Model()
class Server {
  @PrimaryGeneratedColumn() id!: number;
  @Column("inet") address!: string;
  @BelongsTo(() => Rack) rack!: Relation<Rack>;
}

const api = useApi({
  entities: [Rack, Server],
  seed: (dataSource) => dataSource.query(`INSERT INTO rack VALUES (1, 'A'); INSERT INTO server VALUES (1, '::1', 1)`),
});

test("a subscriber gets a list that another began to read, and gave up after an error of its own", async () => {
  const bad = `bad: servers(where: { address: { equal: "nowhere" } }) { id }`;
  const common = `servers(where: { address: { equal: "::1" } }) { id }`;
  const failing = await openStream(api.schema, `subscription { rackUpdated { ${bad} ${common} } }`);
  const other = await openStream(api.schema, `subscription { rackUpdated { ${common} } }`);
  await api.dataSource.manager.save(Rack, { id: 1, name: "B" });

  await expect(failing.next()).rejects.toMatchObject({ extensions: { code: "BAD_USER_INPUT" } });
  expect(await other.take(1)).toEqual([{ servers: [{ id: "1" }] }]);
});
