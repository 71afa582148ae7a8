import { execFile } from "node:child_process";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "@swc/core";
import { createDatabase, runStatement } from "../support/database";
import { type Outcome, Project, ROOT } from "./project";

jest.setTimeout(240_000);

const project = new Project();
const PACKAGE = "node_modules/fresnel-graphql";

// The executable as an app has it: compiled, in node_modules, and with no loader of ours.
beforeAll(() => {
  project.write(`${PACKAGE}/package.json`, readFileSync(join(ROOT, "package.json"), "utf8"));
  const files = ["lib", "decorators"].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).map((file) => join(folder, file)),
  );
  for (const file of files.filter((it) => it.endsWith(".ts"))) {
    const { code } = transformSync(readFileSync(join(ROOT, file), "utf8"), {
      jsc: { target: "es2022", parser: { syntax: "typescript" }, transform: { useDefineForClassFields: false } },
      module: { type: "commonjs", ignoreDynamic: true, exportInteropAnnotation: true } as { type: "commonjs" },
    });
    project.write(join(PACKAGE, "dist", file.replace(/ts$/, "js")), code);
  }
});

function fresnel(args: string[], env: Record<string, string> = {}): Promise<Outcome> {
  const main = join(project.folder, PACKAGE, "dist/lib/cli/main.js");
  return new Promise((resolve) => {
    const options = { cwd: project.folder, env: { ...process.env, ...env }, timeout: 200_000 };
    const child = execFile(process.execPath, [main, ...args], options, (_, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    );
  });
}

test.each(["commonjs", "module"])("what pull writes loads through tsx in a %s app", async (type) => {
  const database = await createDatabase();
  try {
    await runStatement(
      database.url,
      "CREATE TABLE users (id serial PRIMARY KEY); CREATE TABLE posts (id int PRIMARY KEY, user_id int REFERENCES users)",
    );
    project.write(`${type}/package.json`, JSON.stringify({ type }));
    await project.run(["pull", "--url", database.url, "--out", type]);
    project.write(
      `${type}/connected.ts`,
      `import { dataSource } from "./fresnel.config.js";
      console.log("Starting");
      setInterval(() => {}, 1000);
      export default () => dataSource.initialize();`,
    );
    expect(await fresnel(["print-schema", `${type}/connected.ts`], { DATABASE_URL: database.url })).toEqual({
      code: 0,
      stdout: expect.stringMatching(/^(?!Starting)[^]*type User \{[^]*\}\n$/),
      stderr: "Starting\n",
    });
  } finally {
    await database.drop();
  }
});

test("plain JavaScript needs no tsx, and findings reach the exit code", async () => {
  project.write(
    "fresnel.config.mjs",
    'import { DataSource } from "typeorm"; export default new DataSource({ type: "postgres" });',
  );
  expect(await fresnel(["check"])).toEqual({ code: 1, stdout: expect.stringContaining("1 error."), stderr: "" });
});

test("a tsconfig.json without experimentalDecorators is pointed out", async () => {
  project.write("standard/tsconfig.json", "{}");
  await project.run(["make", "model", "Post", "--dir", "standard"]);
  expect(await fresnel(["check", "standard/post.ts"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Decorators need "experimentalDecorators"'),
  });
});

test("an app without tsx gets the install command", async () => {
  const bare = new Project({ "fresnel.config.ts": "" });
  rmSync(join(bare.folder, "../node_modules"));
  expect(await fresnel(["check", bare.folder], { NODE_PATH: "" })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("npm install --save-dev tsx"),
  });
});
