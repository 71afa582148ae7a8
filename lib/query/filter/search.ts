import type { QuerySpec } from "../../model/query-spec";
import { constant, join, type Sql, sql, trusted, withFallback } from "../../sql/fragment";
import { compileAttribute } from "../attribute-value";
import type { Compilation, Table } from "../compilation";
import { createOrderKey, type OrderKey } from "../paging/ordering";
import type { Arguments } from "../paging/page-window";

const MAX_LENGTH = 1000;

/** A search vector holds 1 MB. That of a text can be four times its size, with its positions and its compound words. */
const SAFE_BYTES = 200_000;
/** In characters, which take up to four bytes each. Pieces overlap, so that a word at a border is whole in one. */
const PIECE_LENGTH = 50_000;
const PIECE_OVERLAP = 1000;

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
  { takes, model }: QuerySpec,
  args: Arguments,
): SearchTerms | undefined {
  const text = takes.search && typeof args.search === "string" ? searchText(args.search) : "";
  if (!model.search || text === "") return undefined;
  const language = constant(model.search.language);
  const maxBytes = Math.floor(SAFE_BYTES / model.search.columns.length);
  const vectors = model.search.columns.map(({ member, weight }) => {
    const value = sql`coalesce(${compileAttribute(compilation, table, member, "client")}, '')`;
    const whole = sql`to_tsvector(${language}, ${value})`;
    const isShort = sql`octet_length(${value}) <= ${trusted(String(maxBytes))}`;
    // One row with too many words would fail the statement, even for users who cannot see it.
    const safe = sql`CASE WHEN ${isShort} THEN ${whole} ELSE ${searchedWordsIn(value, language, text)} END`;
    const vector = withFallback(whole, safe);
    return weight === undefined ? vector : sql`setweight(${vector}, ${constant(weight)})`;
  });
  const [document, query] = [
    sql`(${join(vectors, " || ")})`,
    sql`websearch_to_tsquery(${language}, ${text})`,
  ];
  return {
    condition: sql`${document} @@ ${query}`,
    rank: createOrderKey(sql`ts_rank(${document}, ${query})`, "DESC", `search:${text}`, false),
  };
}

/** The vector of a long text, reduced to the words of the search. It is made piece by piece, so it always fits. */
function searchedWordsIn(value: Sql, language: Sql, search: string): Sql {
  const [length, step] = [PIECE_LENGTH, PIECE_LENGTH - PIECE_OVERLAP].map((it) =>
    trusted(String(it)),
  );
  const piece = sql`to_tsvector(${language}, substr(${value}, piece.start, ${length}))`;
  const words = sql`tsvector_to_array(to_tsvector(${language}, ${search}))`;
  // A weight marks the words to keep, since a vector can be filtered by nothing else.
  const kept = sql`setweight(ts_filter(setweight(${piece}, 'A', ${words}), '{a}'), 'D')`;
  const pieces = sql`generate_series(1, length(${value}), ${step}) piece(start)`;
  return sql`(SELECT string_agg((${kept})::text, ' ')::tsvector FROM ${pieces})`;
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
