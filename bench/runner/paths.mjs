import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

export const BENCH = dirname(import.meta.dirname);
export const ROOT = dirname(BENCH);
export const FRESNEL = join(BENCH, "fresnel");
/** The compiled library, placed where the Fresnel contenders find it by its package name. */
export const LIBRARY = join(FRESNEL, "node_modules", "fresnel-graphql");
/** The Node that every contender runs on. */
export const NODE = join(BENCH, "node_modules", "node", "bin", "node");

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

export const installedVersion = (folder, name) => readJson(folder, "node_modules", name, "package.json").version;
