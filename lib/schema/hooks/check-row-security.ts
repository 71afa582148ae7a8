import type { Feature } from "../feature";

/** Warns of tables with row-level security where no request can tell the database who is asking. */
export const checkRowSecurity: Feature = {
  finish({ runtime, graph, problems }, schema) {
    if (runtime.databaseSettings) return schema;
    for (const { metadata, parent } of graph.models) {
      if (parent || !runtime.database.facts.get(metadata.tablePath)?.hasRowSecurity) continue;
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
