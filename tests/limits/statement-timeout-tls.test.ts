import { execFileSync, spawnSync } from "node:child_process";
import { chmod, chown, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { buildSchema } from "fresnel-graphql";
import { DataSource } from "typeorm";
import { type OwnPostgres, startOwnPostgres } from "../faults/own-postgres";
import { runStatement } from "../support/database";
import { createExecutor } from "../support/execute";
import { Nap } from "./nap";

/** Restarts the server with a certificate that it signed itself, and returns that. */
async function enableTls(postgres: OwnPostgres): Promise<string> {
  const [key, certificate] = [join(postgres.dataDirectory, "server.key"), join(postgres.dataDirectory, "server.crt")];
  // pg 8.21 checks the certificate of any IP address against the name localhost.
  const names = "subjectAltName=IP:127.0.0.1,DNS:localhost";
  const request = `req -x509 -nodes -newkey rsa:2048 -days 1 -subj /CN=test -addext ${names}`;
  execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", certificate], { stdio: "pipe" });
  const { uid, gid } = await stat(postgres.dataDirectory);
  for (const file of [key, certificate]) {
    await chown(file, uid, gid);
    await chmod(file, 0o600);
  }
  await runStatement(postgres.url, "ALTER SYSTEM SET ssl = on");
  await postgres.halt("fast");
  await postgres.resume();
  return readFile(certificate, "utf8");
}

const hasOpenssl = !spawnSync("openssl", ["version"]).error;

(hasOpenssl ? describe : describe.skip)("over TLS", () => {
  let postgres: OwnPostgres;
  let ca: string;

  beforeAll(async () => {
    postgres = await startOwnPostgres();
    await runStatement(postgres.url, "CREATE TABLE nap AS SELECT 1 AS id, 0 AS seconds");
    ca = await enableTls(postgres);
  }, 120_000);

  afterAll(() => postgres?.stop());

  test.each(["postgres", "direct"])("with %s negotiation, a slow statement is cancelled", async (sslnegotiation) => {
    const dataSource = await new DataSource({
      type: "postgres",
      url: postgres.url,
      entities: [Nap],
      poolSize: 1,
      ssl: { ca },
      extra: { sslnegotiation },
    }).initialize();
    const connection = () => dataSource.query("SELECT pid, ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()");
    try {
      const execute = createExecutor(await buildSchema({ dataSource, limits: { statementTimeout: 300 } }));
      const [{ pid }] = await connection();

      const { errors } = await execute(`{ naps(sleep: 600) { id } }`);

      expect(errors).toMatchObject([{ extensions: { code: "QUERY_TOO_COMPLEX" } }]);
      expect(await connection()).toEqual([{ pid, ssl: true }]);
    } finally {
      await dataSource.destroy();
    }
  });
});
