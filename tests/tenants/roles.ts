import { randomBytes } from "node:crypto";
import { runStatement } from "../support/database";

/** Roles belong to the whole server, which other tests share. */
export function uniqueRole(): string {
  return `fresnel_app_${randomBytes(6).toString("hex")}`;
}

/** Creates a role that may do anything to the present tables of these schemas, short of passing their policies. */
export function createRole(role: string, schemas = "public"): string {
  return `
    CREATE ROLE ${role} ROLE CURRENT_USER;
    GRANT USAGE ON SCHEMA ${schemas} TO ${role};
    GRANT ALL ON ALL TABLES IN SCHEMA ${schemas} TO ${role};
    GRANT ALL ON ALL SEQUENCES IN SCHEMA ${schemas} TO ${role};`;
}

export async function dropRole(url: string, role: string): Promise<void> {
  const found = await runStatement(url, `SELECT FROM pg_roles WHERE rolname = '${role}'`);
  if (found.length > 0) await runStatement(url, `DROP OWNED BY ${role}; DROP ROLE ${role}`);
}
