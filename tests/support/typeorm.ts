// What differs between the supported versions of TypeORM, as far as the tests' own set-up meets it.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { DataSource } from "typeorm";

const manifest = JSON.parse(readFileSync(join(dirname(require.resolve("typeorm")), "package.json"), "utf8"));

/** TypeORM 0.3 and 1.0 write "undefined" into the SQL for an order that is an object without `nulls`. */
export const NEEDS_NULLS_IN_ORDER = /^(0\.3|1\.0)\./.test(manifest.version);

export const KNOWS_JSONPATH = new DataSource({ type: "postgres" }).driver.supportedDataTypes.includes("jsonpath");
