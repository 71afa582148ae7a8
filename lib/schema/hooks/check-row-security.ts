import type { Feature } from "../feature";

/**
 * Warns about each table with row-level security if the option `databaseSettings` is missing.
 * Without that option, the database cannot tell which user a statement runs for.
 */
export const checkRowSecurity: Feature = {
  finish({ runtime, graph, problems }, schema) {
    if (runtime.databaseSettings) return schema;
    for (const { metadata, parent } of graph.models) {
      // A subtype shares the table of its parent.
      if (parent) continue;
      const table = runtime.database.facts.get(metadata.tablePath);
      if (!table?.hasRowSecurity) continue;
      problems.warn(
        "ROW_SECURITY_WITHOUT_SETTINGS",
        metadata.name,
        `the table ${metadata.tablePath} has row-level security, but all requests look the same to the database. ` +
          "Add the option databaseSettings. If its policies need none, give () => ({}).",
      );
    }
    return schema;
  },
};
