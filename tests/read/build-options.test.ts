import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { All, BelongsTo, buildSchema, Model } from "fresnel-graphql";
import { lexicographicSortSchema, printSchema } from "graphql";
import { Column, DataSource, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") caption!: string;
}

const api = useApi({ entities: [Tag] });

describe("emitSchemaFile", () => {
  let path: string;
  beforeEach(async () => {
    path = join(await mkdtemp(join(tmpdir(), "fresnel-")), "api.graphql");
  });
  afterEach(() => rm(join(path, ".."), { recursive: true }));

  test("writes the sorted schema to a path", async () => {
    const { schema } = await api.build({ emitSchemaFile: path });

    expect(await readFile(path, "utf8")).toContain(printSchema(lexicographicSortSchema(schema)));
  });

  test("can keep the declared order", async () => {
    const { schema } = await api.build({ emitSchemaFile: { path, sortedSchema: false } });

    expect(await readFile(path, "utf8")).toContain(printSchema(schema));
  });
});

test.each([
  [undefined, "dataSource: it is missing. Pass buildSchema({ dataSource })."],
  [
    { options: { type: "mysql" } },
    `dataSource: its driver is "mysql", and Fresnel needs PostgreSQL. Use type: "postgres".`,
  ],
])("the data source %j is refused", async (dataSource, problem) => {
  await expect(buildSchema({ dataSource: dataSource as DataSource })).rejects.toMatchObject({ problems: [problem] });
});

test("a relation's target must be in the data source", async () => {
  @Model()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => Tag) tag!: Tag;
  }
  const dataSource = new DataSource({ type: "postgres", url: api.url, entities: [Post] });

  await expect(buildSchema({ dataSource })).rejects.toMatchObject({
    problems: ["Post.tag: its target is not in the data source. Add it to the entities."],
  });
});
