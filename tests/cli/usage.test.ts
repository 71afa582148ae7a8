import { DataSource } from "typeorm";
import { Project } from "./project";

const project = new Project({ "app.js": "" });
const failure = (text: string) => ({ code: 2, stdout: "", stderr: expect.stringContaining(text) });

test.each(["print-schema", "check", "make", "pull"])("%s has its own help", async (command) => {
  expect((await project.run(["--help"])).stdout).toContain(`\n  ${command} `);
  const help = { code: 0, stdout: expect.stringContaining(`Usage: fresnel ${command}`), stderr: "" };
  expect(await project.run([command, "--help"])).toEqual(help);
  expect(await project.run(["help", command])).toEqual(help);
});

test("--version gives the package's", async () => {
  const { version } = jest.requireActual("../../package.json");
  expect(await project.run(["--version"])).toEqual({ code: 0, stdout: `${version}\n`, stderr: "" });
});

test.each([
  [[], "Usage: fresnel COMMAND"],
  [["chek"], 'Did you mean "check"?'],
  [["check", "--stict"], "Unknown option '--stict'"],
  [["check", "a", "b"], 'Unexpected argument "b"'],
  [["print-schema", "--check"], "argument missing"],
  [["check"], "There is no fresnel.config.{ts,js,mjs,cjs,mts}"],
  [["check", "gone.ts"], "Cannot find the module gone.ts"],
  [["check", "app.js"], "exports neither the options of buildSchema nor a DataSource"],
  [["make"], "model, policy or resolver"],
  [["make", "modle", "Post"], 'Did you mean "model"?'],
  [["make", "model"], "Give the model a name"],
  [["make", "model", "../Post"], "cannot name a class"],
  [["make", "model", "Query"], "is taken"],
])("%j exits with 2", async (args, message) => {
  expect(await project.run(args)).toEqual(failure(message));
});

test("a module that throws is named", async () => {
  const exports = () => Promise.reject(new Error("no settings"));
  expect(await project.run(["check", "app.js"], { exports })).toEqual(
    failure("Cannot load app.js: Error: no settings"),
  );
});

test("a build error is a finding for check, and stops print-schema", async () => {
  const exports = new DataSource({ type: "postgres" });
  expect(await project.run(["check", "app.js"], { exports })).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^error: Query: the schema has no query field.*\n1 error\.\n$/),
  });
  expect(await project.run(["print-schema", "app.js"], { exports })).toEqual(failure("no query field"));
});
