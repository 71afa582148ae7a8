import { constant } from "../../dialect/postgres/quoting";
import type { QuerySpec } from "../../model/query-spec";
import { join, type Sql, sql, trusted, withFallback } from "../../sql/fragment";
import { compileAttribute } from "../attribute-value";
import type { Compilation, Table } from "../compilation";
import { createOrderKey, type OrderKey } from "../paging/ordering";
import type { Arguments } from "../paging/page-window";

/** The text of a search is cut off after this many characters. */
const MAX_SEARCH_LENGTH = 1000;

/**
 * How much text certainly fits in a search vector. A vector is limited to 1 MB, and with its
 * positions and compound words it can be four times the size of its text.
 */
const SAFE_TEXT_BYTES = 200_000;
/** A longer text is processed in chunks of this many characters, of up to four bytes each. */
const CHUNK_LENGTH = 50_000;
/** Chunks overlap, so that a word on a boundary is complete in one of them. */
const CHUNK_OVERLAP = 1000;

/** A compiled full-text search: which rows match, and how to sort them by relevance. */
export interface SearchTerms {
  readonly condition: Sql;
  readonly rank: OrderKey;
}

/**
 * Compiles the `search` argument. Returns `undefined` if it is absent or blank.
 *
 * The database can use an index only if that is on exactly the same expression:
 *
 *     setweight(to_tsvector('english', coalesce(title, '')), 'A')
 *       || to_tsvector('english', coalesce(body, ''))
 *
 * The columns are in the order of their properties, and only those that have a weight are wrapped
 * in `setweight`.
 */
export function compileSearch(
  compilation: Compilation,
  table: Table,
  { takes, model }: QuerySpec,
  args: Arguments,
): SearchTerms | undefined {
  if (!takes.search || !model.search || typeof args.search !== "string") return undefined;
  const text = sanitizeSearchText(args.search);
  if (text === "") return undefined;

  const language = constant(model.search.language);
  const maxBytes = Math.floor(SAFE_TEXT_BYTES / model.search.columns.length);
  const vectors = model.search.columns.map(({ member, weight }) => {
    const value = sql`coalesce(${compileAttribute(compilation, table, member, "client")}, '')`;
    const vector = compileVector(value, language, text, maxBytes);
    if (weight === undefined) return vector;
    return sql`setweight(${vector}, ${constant(weight)})`;
  });

  const document = sql`(${join(vectors, " || ")})`;
  const query = sql`websearch_to_tsquery(${language}, ${text})`;
  const rank = sql`ts_rank(${document}, ${query})`;
  return {
    condition: sql`${document} @@ ${query}`,
    rank: createOrderKey(rank, "DESC", { id: `search:${text}`, nullable: false }),
  };
}

/**
 * Compiles the search vector of a column, with a fallback for long texts. Without it, one row with
 * too many words would fail the statement, even for users who cannot see that row.
 */
function compileVector(value: Sql, language: Sql, search: string, maxBytes: number): Sql {
  const fullVector = sql`to_tsvector(${language}, ${value})`;
  const isShort = sql`octet_length(${value}) <= ${trusted(String(maxBytes))}`;
  const reducedVector = compileReducedVector(value, language, search);
  const fallback = sql`CASE WHEN ${isShort} THEN ${fullVector} ELSE ${reducedVector} END`;
  return withFallback(fullVector, fallback);
}

/**
 * Compiles the vector of a long text, reduced to the words of the search. It is built chunk by
 * chunk, so it never exceeds the size limit.
 */
function compileReducedVector(value: Sql, language: Sql, search: string): Sql {
  const length = trusted(String(CHUNK_LENGTH));
  const step = trusted(String(CHUNK_LENGTH - CHUNK_OVERLAP));
  const chunkVector = sql`to_tsvector(${language}, substr(${value}, piece.start, ${length}))`;
  const words = sql`tsvector_to_array(to_tsvector(${language}, ${search}))`;
  // A vector can only be filtered by weight, so the words to keep are temporarily given weight A.
  const kept = sql`setweight(ts_filter(setweight(${chunkVector}, 'A', ${words}), '{a}'), 'D')`;
  const chunks = sql`generate_series(1, length(${value}), ${step}) piece(start)`;
  return sql`(SELECT string_agg((${kept})::text, ' ')::tsvector FROM ${chunks})`;
}

/**
 * Makes any text a valid search. The database rejects NUL characters, and its parser runs out of
 * stack on a long run of negations.
 */
function sanitizeSearchText(text: string): string {
  return text
    .slice(0, MAX_SEARCH_LENGTH)
    .toWellFormed()
    .replaceAll("\0", " ")
    .replace(/-[^\p{L}\p{N}"]+/gu, collapseNegations)
    .trim();
}

/** Reduces a run of punctuation that starts with `-`, so that only its last `-` remains. */
function collapseNegations(run: string): string {
  const lastDash = run.lastIndexOf("-");
  if (lastDash === 0) return run;
  // The character before that dash stays too, unless it is another dash.
  return run.slice(lastDash - 1).replace(/^-/, "");
}
