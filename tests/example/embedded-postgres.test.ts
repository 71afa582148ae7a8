import { startEmbeddedPostgres } from "fresnel-graphql/testing";
import { runStatement } from "../support/database";
import { until, useProcesses } from "./run-process";

jest.setTimeout(90_000);

const run = useProcesses();

function startThen(code: string) {
  const start = `require("./lib/testing/database/embedded-postgres.ts").startEmbeddedPostgres()`;
  return run([
    process.execPath,
    "--require",
    "tsx/cjs",
    "--eval",
    `${start}.then(({ url }) => { console.log(url); ${code} })`,
  ]);
}

test("the server speaks UTF-8 on loopback, asks for its password, and can be stopped twice", async () => {
  const { url, stop } = await startEmbeddedPostgres();
  try {
    const sql = "SELECT upper('é') AS upper, length('😀') AS length, current_setting('listen_addresses') AS address";
    expect(await runStatement(url, sql)).toEqual([{ upper: "É", length: 1, address: "127.0.0.1" }]);
    await expect(runStatement(url.replace(/:\w+@/, ":wrong@"), "SELECT 1")).rejects.toThrow("password");
  } finally {
    await stop();
  }
  await stop();
  await expect(runStatement(url, "SELECT 1")).rejects.toThrow("ECONNREFUSED");
});

test("a process that forgets to stop the server still ends, and leaves nothing", async () => {
  const script = startThen("");
  const url = await script.printed(/postgres:\S+/);

  expect(await script.ended).toBe(0);
  await until(() => script.databaseFolders().length === 0);
  await expect(runStatement(url, "SELECT 1")).rejects.toThrow("ECONNREFUSED");
});

test("a killed process leaves nothing", async () => {
  const script = startThen("setInterval(() => {}, 1000);");
  const url = await script.printed(/postgres:\S+/);
  expect(script.databaseFolders()).toHaveLength(1);

  script.signal("SIGKILL");
  await until(() => script.databaseFolders().length === 0);
  await expect(runStatement(url, "SELECT 1")).rejects.toThrow("ECONNREFUSED");
});
