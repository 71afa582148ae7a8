import { lexicographicSortSchema, printSchema } from "graphql";
import config from "../../entities-example/fresnel.config";
import { buildBlogSchema } from "../../entities-example/schema";
import { useBlog } from "./blog";

const { database } = useBlog();

// After a change that is meant, run: npx jest tests/example/schema --updateSnapshot
test("the blog's schema changes only on purpose", async () => {
  expect(printSchema(lexicographicSortSchema(await buildBlogSchema(database.dataSource)))).toMatchSnapshot();
});

test("loading the configuration of the fresnel command connects to nothing", () => {
  expect(config.dataSource.isInitialized).toBe(false);
});
