import { createHash } from "node:crypto";
import { createRequire } from "node:module";
import { join } from "node:path";
import { findPostmaster } from "./cpu.mjs";
import { log } from "./log.mjs";
import { FRESNEL } from "./paths.mjs";

// What it loads exists only once the library is installed and compiled.
const load = createRequire(join(FRESNEL, "package.json"));

/** The server in DATABASE_URL, or else an embedded one. Only databases named `fresnel_bench_*` are touched. */
export async function openPostgres() {
  const embedded = process.env.DATABASE_URL ? undefined : await load("fresnel-graphql/testing").startEmbeddedPostgres();
  const serverUrl = embedded?.url ?? process.env.DATABASE_URL;
  const admin = await connect(serverUrl);
  const { rows } = await admin.query(
    "SELECT pg_backend_pid() AS pid, current_setting('server_version') AS version, current_setting('fsync') AS fsync",
  );

  /** Returns the URL of a database made by these scripts. One from an earlier run serves unless `fresh` is set. */
  async function database(suffix, scripts, { fresh = false } = {}) {
    const name = `fresnel_bench_${suffix}`;
    const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
    const digest = createHash("sha256").update(scripts.join("\n")).digest("hex");
    const found = await admin.query(
      "SELECT FROM pg_database WHERE datname = $1 AND shobj_description(oid, 'pg_database') = $2",
      [name, digest],
    );
    if (found.rowCount > 0 && !fresh) return url;

    log(`loading ${name}`);
    await admin.query(`DROP DATABASE IF EXISTS ${name}`);
    await admin.query(`CREATE DATABASE ${name}`);
    for (const script of [...scripts, "VACUUM ANALYZE"]) await query(url, script);
    await admin.query(`COMMENT ON DATABASE ${name} IS '${digest}'`);
    return url;
  }

  async function close() {
    await admin.end();
    await embedded?.stop();
  }

  const [{ pid, version, fsync }] = rows;
  return { version, fsync, embedded: Boolean(embedded), postmaster: findPostmaster(pid), serverUrl, database, close };
}

export async function query(url, text, values) {
  const client = await connect(url);
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

async function connect(connectionString) {
  const { Client } = load("pg");
  const client = new Client({ connectionString });
  await client.connect();
  return client;
}
