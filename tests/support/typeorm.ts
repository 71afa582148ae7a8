// What differs between the supported versions of TypeORM, as far as the tests' own set-up meets it.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { DataSource } from "typeorm";

const manifest = JSON.parse(readFileSync(join(dirname(require.resolve("typeorm")), "package.json"), "utf8"));

export const IS_TYPEORM_0: boolean = manifest.version.startsWith("0.");

export const KNOWS_JSONPATH = new DataSource({ type: "postgres" }).driver.supportedDataTypes.includes("jsonpath");
