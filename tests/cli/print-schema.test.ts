import { codegen } from "@graphql-codegen/core";
import * as typescript from "@graphql-codegen/typescript";
import * as operations from "@graphql-codegen/typescript-operations";
import { Create, Model, Paginate } from "fresnel-graphql";
import { parse } from "graphql";
import { Column, DataSource, PrimaryGeneratedColumn } from "typeorm";
import { Project } from "./project";

@Model()
@Paginate()
@Create()
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("enum", { enum: ["draft", "in-review"], default: "draft" }) status!: string;
  @Column("timestamptz", { nullable: true }) publishedAt!: Date | null;
}

const project = new Project({ "fresnel.config.js": "" });
const dataSource = new DataSource({ type: "postgres", entities: [Post] });
const printSchema = (...args: string[]) => project.run(["print-schema", ...args], { exports: { dataSource } });

async function checkAgainst(edit: (schema: string) => string) {
  project.write("schema.graphql", edit((await printSchema()).stdout));
  return printSchema("--check", "schema.graphql");
}

test("it prints the schema without connecting", async () => {
  expect(await printSchema()).toEqual({ code: 0, stdout: expect.stringContaining("type Post {"), stderr: "" });
  expect(dataSource.isInitialized).toBe(false);
});

test("--check passes an unchanged schema, and one that only grew", async () => {
  const passed = { code: 0, stdout: "No breaking changes.\n", stderr: "" };
  expect(await checkAgainst((schema) => schema)).toEqual(passed);
  expect(
    await checkAgainst((schema) => schema.replace(/(type Post \{[^}]*) {2}publishedAt: DateTime\n/, "$1")),
  ).toEqual(passed);
});

test("--check lists what breaks clients, and what may", async () => {
  const edit = (schema: string) =>
    schema.replace("type Post {", "type Post { body: String").replace("  IN_REVIEW\n", "");
  expect(await checkAgainst(edit)).toMatchObject({
    code: 1,
    stdout:
      "breaking: Post.body was removed.\ndangerous: IN_REVIEW was added to enum type PostStatus.\n1 breaking change.\n",
  });
});

test("--check needs a schema", async () => {
  expect(await checkAgainst(() => "type {")).toMatchObject({ code: 2, stderr: expect.stringContaining("Syntax") });
  expect(await checkAgainst(() => "{ posts }")).toMatchObject({ code: 2, stderr: expect.stringContaining("no query") });
  expect(await printSchema("--check", "gone.graphql")).toMatchObject({ code: 2 });
});

test("GraphQL Code Generator makes client types from it", async () => {
  const document = parse("query Posts($where: PostWhere) { posts(where: $where) { data { title publishedAt } } }");
  const types = await codegen({
    filename: "types.ts",
    schema: parse((await printSchema()).stdout),
    documents: [{ document }],
    config: { scalars: { DateTime: "string" } },
    plugins: [{ typescript: {} }, { operations: {} }],
    pluginMap: { typescript, operations },
  });
  project.write("client/types.ts", types);
  project.write(
    "client/use.ts",
    `import type { Post, PostsQuery, PostsQueryVariables } from "./types";
    export const titles = ({ posts }: PostsQuery): Post["title"][] => posts.data.map(({ title }) => title);
    export const right: PostsQueryVariables = { where: { title: { contains: "a" } } };
    // @ts-expect-error
    export const wrong: PostsQueryVariables = { where: { titel: { contains: "a" } } };`,
  );
  expect(project.compile("client")).toEqual([]);
}, 240_000);
