import { describeLifetime } from "../../tenants/lifetime-cases";
import { describeWithPgBouncer, OwnPgBouncer } from "./own-pgbouncer";

describeWithPgBouncer("behind PgBouncer in transaction mode", () => {
  const pooler = new OwnPgBouncer();
  describeLifetime({ open: (url) => pooler.start(url), close: () => pooler.stop(), poolSize: 8, prepare: false });
});
