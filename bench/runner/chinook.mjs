import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { BenchError } from "./log.mjs";
import { userPath } from "./options.mjs";

export const ARTISTS = 275;
export const TRACKS = 3503;

/** The SQL that creates and fills Chinook's tables. */
export function chinookSql() {
  const path = process.env.CHINOOK_SQL && userPath(process.env.CHINOOK_SQL);
  // What precedes this line drops and creates a database of the dump's own.
  const sql = path && existsSync(path) && readFileSync(path, "utf8").split("\\c chinook_serial;")[1];
  if (sql) return sql;
  throw new BenchError("CHINOOK_SQL must name Chinook_PostgreSql_SerialPKs.sql, from lerocha/chinook-database 1.4.5.");
}

export const chinook = (postgres) => postgres.database("chinook", [chinookSql()]);

/** Chinook with `factor` times its rows, and the indexes that the sorted workloads call for. */
export function grownChinook(postgres, factor) {
  const grow = readFileSync(join(import.meta.dirname, "grow.sql"), "utf8").replaceAll(":factor", factor);
  return postgres.database(`x${factor}`, [chinookSql(), grow]);
}
