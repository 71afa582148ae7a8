import { join, type Sql, sql, trusted, withFallback } from "../../../sql/fragment";
import type { Slot } from "../../../sql/recording";
import type { TextSearch } from "../../expressions";
import { constant } from "../quoting";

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

/** Whether the texts match the search. */
export function searchMatches(search: TextSearch): Sql {
  return sql`${compileDocument(search)} @@ ${compileQuery(search)}`;
}

/** How well the texts match the search. */
export function searchRank(search: TextSearch): Sql {
  return sql`ts_rank(${compileDocument(search)}, ${compileQuery(search)})`;
}

function compileQuery({ language, search }: TextSearch): Sql {
  return sql`websearch_to_tsquery(${constant(language)}, ${search})`;
}

/**
 * The database can use an index only if that is on exactly the same expression:
 *
 *     setweight(to_tsvector('english', coalesce(title, '')), 'A')
 *       || to_tsvector('english', coalesce(body, ''))
 *
 * The columns are in the order of their properties, and only those that have a weight are wrapped
 * in `setweight`.
 */
function compileDocument({ texts, language, search }: TextSearch): Sql {
  const maxBytes = Math.floor(SAFE_TEXT_BYTES / texts.length);
  const vectors = texts.map(({ value, weight }) => {
    const vector = compileVector(sql`coalesce(${value}, '')`, constant(language), search, maxBytes);
    if (weight === undefined) return vector;
    return sql`setweight(${vector}, ${constant(weight)})`;
  });
  return sql`(${join(vectors, " || ")})`;
}

/**
 * Compiles the search vector of a column, with a fallback for long texts. Without it, one row with
 * too many words would fail the statement, even for users who cannot see that row.
 */
function compileVector(value: Sql, language: Sql, search: Slot, maxBytes: number): Sql {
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
function compileReducedVector(value: Sql, language: Sql, search: Slot): Sql {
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
export function cleanSearch(text: string): string {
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
