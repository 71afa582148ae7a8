import type { TextSearch } from "../../dialect/expressions";
import type { QuerySpec } from "../../model/query-spec";
import type { Sql } from "../../sql/fragment";
import type { Slot } from "../../sql/recording";
import type { Condition, Value } from "../../tree/expression";
import { computed } from "../../tree/nodes";
import { compileAttribute } from "../attribute-value";
import type { Compilation, Table } from "../compilation";
import type { Arguments } from "../paging/page-window";

/** A compiled full-text search: which rows match, and how well. */
export interface SearchTerms {
  readonly text: Slot<string>;
  readonly condition: Condition;
  readonly rank: Value;
}

/** Compiles the `search` argument. Returns `undefined` if it is absent or blank. */
export function compileSearch(
  compilation: Compilation,
  table: Table,
  { takes, model }: QuerySpec,
  args: Slot<Arguments>,
): SearchTerms | undefined {
  if (!takes.search || !model.search) return undefined;
  const { expressions } = compilation.settings.dialect;
  const text = args.map(({ search }) =>
    typeof search === "string" ? expressions.cleanSearch(search) : "",
  );
  if (text.decide((value) => value === "")) return undefined;

  const { language, columns } = model.search;
  const values = columns.map(({ member }) =>
    compileAttribute(compilation, table, member, "client"),
  );
  const toSearch = (printed: readonly Sql[]): TextSearch => {
    const texts = printed.map((value, index) => ({ value, weight: columns[index]!.weight }));
    return { texts, language, search: text };
  };
  return {
    text,
    condition: computed(values, (...printed) => expressions.searchMatches(toSearch(printed))),
    rank: computed(values, (...printed) => expressions.searchRank(toSearch(printed))),
  };
}
