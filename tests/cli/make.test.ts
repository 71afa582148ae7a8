import { Project } from "./project";

test("what it makes compiles, and builds a schema", async () => {
  const project = new Project({
    "src/config.ts": `
      import { Can } from "fresnel-graphql";
      import { DataSource } from "typeorm";
      import { BlogPost } from "./blog-post";
      import { BlogPostPolicy } from "./blog-post-policy";
      import { BlogPostResolver } from "./blog-post-resolver";
      Can(BlogPostPolicy)(BlogPost);
      export default {
        dataSource: new DataSource({ type: "postgres", entities: [BlogPost] }),
        resolvers: [BlogPostResolver],
        requirePolicies: true,
      };`,
  });
  for (const line of ["model blog-post", "policy BlogPostPolicy", "resolver BlogPost", "policy Unwritten"]) {
    expect(await project.run(["make", ...line.split(" ")])).toMatchObject({ code: 0 });
  }
  expect(project.read("src/blog-post-policy.ts")).toContain("implements Policy<BlogPost>");
  expect(project.compile("src")).toEqual([]);
  expect(await project.run(["check", "src/config.ts"])).toMatchObject({ code: 0, stdout: "No problems found.\n" });
}, 240_000);

test("it creates the folder, and never overwrites", async () => {
  const project = new Project();
  const args = ["make", "model", "Post", "--dir", "app/models"];
  await project.run(args);
  expect(project.list("app/models")).toEqual(["post.ts"]);
  project.write("app/models/post.ts", "mine");
  expect(await project.run(args)).toMatchObject({ code: 2, stderr: expect.stringContaining("already exists") });
  expect(project.read("app/models/post.ts")).toBe("mine");
});
