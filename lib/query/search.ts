import type { Listing } from "../model/listing";
import { constant, join, type Sql, sql } from "../sql/fragment";
import { attributeValue } from "./attribute-value";
import type { Compilation, Table } from "./compilation";
import { type OrderKey, orderKey } from "./ordering";
import type { Arguments } from "./page-window";

const MAX_LENGTH = 1000;

export interface SearchTerms {
  readonly condition: Sql;
  readonly rank: OrderKey;
}

/**
 * The `search` argument, unless it is absent or blank. An index serves it if it is on the very same expression:
 *
 *     setweight(to_tsvector('english', coalesce(title, '')), 'A') || to_tsvector('english', coalesce(body, ''))
 *
 * with the columns in the order of their properties, and `setweight` only around those that have a weight.
 */
export function compileSearch(
  compilation: Compilation,
  table: Table,
  { takes, model }: Listing,
  args: Arguments,
): SearchTerms | undefined {
  const text = takes.search && typeof args.search === "string" ? searchText(args.search) : "";
  if (!model.search || text === "") return undefined;
  const language = constant(model.search.language);
  const vectors = model.search.columns.map(({ member, weight }) => {
    const vector = sql`to_tsvector(${language}, coalesce(${attributeValue(compilation, table, member, "client")}, ''))`;
    return weight === undefined ? vector : sql`setweight(${vector}, ${constant(weight)})`;
  });
  const [document, query] = [sql`(${join(vectors, " || ")})`, sql`websearch_to_tsquery(${language}, ${text})`];
  return {
    condition: sql`${document} @@ ${query}`,
    rank: orderKey(sql`ts_rank(${document}, ${query})`, "DESC", `search:${text}`, false),
  };
}

/** Any text is a valid search. The database takes no NUL, and its parser runs out of stack on a run of negations. */
function searchText(text: string): string {
  return text
    .slice(0, MAX_LENGTH)
    .toWellFormed()
    .replaceAll("\0", " ")
    .replace(/-[^\p{L}\p{N}"]+/gu, (run) =>
      run.indexOf("-", 1) < 0 ? run : run.slice(run.lastIndexOf("-") - 1).replace(/^-/, ""),
    )
    .trim();
}
