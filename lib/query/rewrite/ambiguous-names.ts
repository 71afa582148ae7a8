import { withSubtypes } from "../../model/model";
import type { Rows, TableSource } from "../../tree/expression";
import { listNodes } from "../../tree/transform";
import { compileStoredValue } from "../compilation";
import type { RewriteContext } from "./rewrite-context";

/** Matches a name that follows no dot. Its groups are the name with quotes, and one without. */
const UNQUALIFIED_NAME = /(?<![.\w"])(?:"([^"]+)"|([\p{L}_][\p{L}\p{N}_$]*))/gu;

/**
 * Whether the app's own SQL may name a column that two of these tables have, without saying which.
 * It was written for one table, so such tables must stay in separate queries.
 */
export function hasAmbiguousNames(rows: Rows, { knowledge }: RewriteContext): boolean {
  const tables = rows.sources.filter((source) => source.kind === "table");
  const texts = [
    ...listNodes(rows.where).map((node) => (node.kind === "computed" ? (node.appSql ?? "") : "")),
    ...tables.flatMap(listVirtualColumns),
  ];
  return [...texts.join(" ").matchAll(UNQUALIFIED_NAME)].some(([, quoted, plain]) => {
    const name = quoted ?? plain!.toLowerCase();
    return tables.filter(({ model }) => knowledge.hasColumn(model, name)).length > 1;
  });
}

function listVirtualColumns({ model, alias }: TableSource): string[] {
  const columns = withSubtypes(model).flatMap((subtype) => subtype.columns);
  const virtual = columns.filter(({ metadata }) => metadata.isVirtualProperty);
  return virtual.map((column) => compileStoredValue({ model, alias }, column).text);
}
