import { DataSource } from "typeorm";
import { createDatabase, type TestDatabase } from "../support/database";
import { entities } from "./media";

// TypeORM's migration:generate never calls buildSchema, so neither do these tests.
let database: TestDatabase;
let dataSource: DataSource;

async function pendingStatements(source: DataSource): Promise<string[]> {
  const { upQueries } = await source.driver.createSchemaBuilder().log();
  return upQueries.map(({ query }) => query);
}

async function lines(sql: string): Promise<string[]> {
  return (await dataSource.query<{ line: string }[]>(sql)).map(({ line }) => line).sort();
}

beforeAll(async () => {
  database = await createDatabase();
  dataSource = await new DataSource({ type: "postgres", url: database.url, entities }).initialize();
  for (const statement of await pendingStatements(dataSource)) await dataSource.query(statement);
});

afterAll(async () => {
  await dataSource.destroy();
  await database.drop();
});

test("a generated migration makes the two columns of each @MorphTo, and one junction for all who share it", async () => {
  expect(
    await lines(`
      SELECT concat_ws(' ', table_name || '.' || column_name, udt_name, CASE is_nullable WHEN 'YES' THEN 'null' END) line
      FROM information_schema.columns WHERE table_schema = 'public' AND column_name LIKE '%\\_%'`),
  ).toEqual([
    "comment.commentable_id varchar null",
    "comment.commentable_type varchar null",
    "image.imageable_id int4",
    "image.imageable_type varchar",
    "taggables.tag_id int4",
    "taggables.taggable_id varchar",
    "taggables.taggable_type varchar",
  ]);
});

test("it indexes each pair, and ties the junction to the shared model", async () => {
  expect(
    await lines(`
      SELECT tablename || substring(indexdef FROM ' \\(.*') line FROM pg_indexes
        WHERE schemaname = 'public' AND indexdef NOT LIKE '%(id)'
      UNION ALL SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'f'`),
  ).toEqual([
    "FOREIGN KEY (tag_id) REFERENCES tag(id) ON UPDATE CASCADE ON DELETE CASCADE",
    "comment (commentable_type, commentable_id)",
    "image (imageable_type, imageable_id)",
    "taggables (tag_id, taggable_type, taggable_id)",
    "taggables (taggable_type, taggable_id)",
  ]);
});

test("a second migration is empty, from a second data source too", async () => {
  const second = await new DataSource({ type: "postgres", url: database.url, entities }).initialize();
  const pending = [await pendingStatements(dataSource), await pendingStatements(second)];
  await second.destroy();

  expect(pending).toEqual([[], []]);
});
