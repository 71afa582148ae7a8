import { DataSource } from "typeorm";
import { AccessToken } from "./access-token";
import { Comment } from "./comment";
import { Post } from "./post";
import { seed } from "./seed";
import { Tag } from "./tag";
import { User } from "./user";
import { Video } from "./video";

/** A PostgreSQL schema of its own keeps the blog apart from whatever else the database holds. */
const SCHEMA = "fresnel_example";

/** TypeORM cannot declare an index on an expression. In an app, this belongs in a migration. */
const SEARCH_INDEX = `CREATE INDEX post_search ON ${SCHEMA}.post USING gin ((
  setweight(to_tsvector('english', coalesce(title, '')), 'A') || to_tsvector('english', coalesce(body, ''))
))`;

/** The blog's data source, not yet connected. */
export function createDataSource(url: string | undefined): DataSource {
  return new DataSource({
    type: "postgres",
    url,
    schema: SCHEMA,
    entities: [User, AccessToken, Post, Video, Comment, Tag],
    installExtensions: false,
  });
}

/** Connects to the blog, and on the first run creates and seeds its tables. Existing tables are never changed. */
export async function openDatabase(url: string): Promise<DataSource> {
  const dataSource = await createDataSource(url).initialize();

  const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
  const schemas = await dataSource.query<unknown[]>("SELECT 1 FROM pg_namespace WHERE nspname = $1", [SCHEMA]);
  if (schemas.length === 0) {
    // One transaction, so that an interrupted first run leaves nothing half made.
    await dataSource.transaction(async (manager) => {
      await manager.query(`CREATE SCHEMA ${SCHEMA}`);
      for (const { query, parameters } of upQueries) await manager.query(query, parameters);
      await manager.query(SEARCH_INDEX);
      await seed(manager);
    });
  } else if (upQueries.length > 0) {
    console.warn(
      `The tables in the schema "${SCHEMA}" differ from the example's entities, and were left as they are. ` +
        `To start afresh, and lose their rows, run: DROP SCHEMA ${SCHEMA} CASCADE`,
    );
  }
  return dataSource;
}
