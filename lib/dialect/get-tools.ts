import { POSTGRES_TOOLS } from "./postgres/tools/postgres-tools";
import type { DatabaseTools } from "./tools";

const TOOLS = { postgres: POSTGRES_TOOLS };

/** Returns the tools of an engine, given the type of its TypeORM driver. */
export function getTools(type: keyof typeof TOOLS): DatabaseTools {
  return TOOLS[type];
}
