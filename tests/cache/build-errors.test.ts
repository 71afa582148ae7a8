import { All, buildSchema, Cache, Create, Model } from "fresnel-graphql";
import { Column, DataSource, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
class Plain {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
@Cache()
@Create({ use: [Cache()] })
@All({ name: "negative", use: [Cache({ maxAge: -1 })] })
@All({ name: "both", use: [Cache({ private: true, shared: true })] })
@All({ name: "unknown", use: [Cache({ tables: [Date] })] })
class Wrong {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Cache() name!: string;
}

const api = useApi({ entities: [Plain] });

test("a schema that caches nothing does not observe statements", () => {
  expect(api.dataSource.subscribers).toEqual([]);
});

test("every misplaced @Cache is reported", async () => {
  const dataSource = new DataSource({ type: "postgres", url: api.url, entities: [Wrong] });
  const message = await buildSchema({ dataSource }).then(() => "", String);
  await dataSource.destroy();
  for (const part of [
    "Wrong: @Cache stands on a field, not on a class.",
    "Wrong.createWrong: @Cache cannot stand on a mutation.",
    "Wrong.negative: @Cache has the maxAge -1.",
    "Wrong.both: @Cache is both private and shared.",
    "Wrong.unknown: @Cache names Date in tables, which is not an entity.",
    "Wrong.name: @Cache has nothing to save here",
  ]) {
    expect(message).toContain(part);
  }
});
