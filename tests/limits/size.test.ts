import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { BelongsTo, buildSchema, Crud, HasMany, Model } from "fresnel-graphql";
import { Column, DataSource, PrimaryGeneratedColumn } from "typeorm";
import { createDatabase, type TestDatabase } from "../support/database";
import { times } from "./music";

jest.setTimeout(180_000);

let database: TestDatabase;
beforeAll(async () => {
  database = await createDatabase();
});
afterAll(() => database.drop());

test("a process with a 256 MB heap refuses billions of objects, and lives on", async () => {
  const sources = [
    `{ tracks { playlists { tracks { playlists { tracks { id name } } } } } }`,
    `{ ${times(1000, (n) => `a${n}: tracks { id name }`)} }`,
    `{ ${times(300, (n) => `a${n}: tracks(limit: 3500) { id playlists { id } }`)} }`,
    `{ tracks { ${times(200, (n) => `a${n}: playlists { id }`)} } }`,
    `{ tracks { ${times(140, (n) => `a${n}: playlists { id }`)} } }`,
    `{ tracks { ${times(5000, (n) => `a${n}: name`)} } }`,
    `{ tracks { ${times(5000, (n) => `a${n}: __typename`)} } }`,
    `{ artist(id: 1) { name } }`,
  ];
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ["--max-old-space-size=256", "--import", "tsx", join(__dirname, "small-heap-program.ts"), database.url, ...sources],
    {
      cwd: join(__dirname, "../.."),
      env: { ...process.env, TSX_TSCONFIG_PATH: join(__dirname, "tsconfig.small-heap.json") },
    },
  );

  expect(JSON.parse(stdout)).toEqual([...Array(7).fill("QUERY_TOO_COMPLEX"), { artist: { name: "Ada" } }]);
});

/** The number of types for `count` models, from each of which all the others can be reached. */
async function countTypes(count: number): Promise<number> {
  const entities = Array.from({ length: count }, (_, n) =>
    Object.defineProperty(class {}, "name", { value: `Ring${count}Link${n}` }),
  );
  entities.forEach((entity, n) => {
    PrimaryGeneratedColumn()(entity.prototype, "id");
    Column("text")(entity.prototype, "name");
    for (const step of [1, 2, 5]) {
      BelongsTo(() => entities[(n + step) % count]!, { nullable: true, nested: ["connect", "create"] })(
        entity.prototype,
        `to${step}`,
      );
      HasMany(() => entities[(n + count - step) % count]!, `to${step}`)(entity.prototype, `from${step}`);
    }
    Crud()(entity);
    Model()(entity);
  });
  const dataSource = new DataSource({ type: "postgres", url: database.url, entities });
  try {
    return Object.keys((await buildSchema({ dataSource })).getTypeMap()).length;
  } finally {
    if (dataSource.isInitialized) await dataSource.destroy();
  }
}

test("500 models that refer to each other build, with the same number of types for each", async () => {
  const [ten, twenty, all] = [await countTypes(10), await countTypes(20), await countTypes(500)];

  expect(all).toBe(ten + 49 * (twenty - ten));
});
