import { type OwnPlan, render, type Sql, type Statement } from "../../sql/fragment";
import type { Select } from "../../tree/select";
import type { Compilation } from "../compilation";
import { needsOwnPlan } from "../rewrite/own-plan";
import { rewriteSelect } from "../rewrite/rewrites";
import type { BuilderRows } from "../rows/builder-rows";

/** A statement, and the paths of the tables that it reads. Its values may still be slots. */
export interface TableStatement {
  readonly statement: Statement;
  readonly tablePaths: readonly string[];
}

/** Options of `finishSelect`. */
interface FinishOptions {
  /** The query builder whose rows the statement has. */
  readonly builder?: BuilderRows | undefined;
  /** Prints the rewritten tree. The default is the dialect's `select`. */
  readonly print?: (select: Select) => Sql;
}

/** Rewrites a described statement, and prints it for the dialect. */
export function finishSelect(
  compilation: Compilation,
  described: Select,
  { builder, print }: FinishOptions = {},
): TableStatement {
  const { settings, tables } = compilation;
  const { dialect, knowledge, skippedRewrites } = settings;
  const createAlias = (): string => tables.createAlias();
  const context = { knowledge, storedTables: tables.stored, createAlias };
  const select = rewriteSelect(described, context, skippedRewrites);
  const fragment = print ? print(select) : dialect.reads.select(select);

  // The keys get their values when the statement runs, after the parent level has been read.
  const leadingValues = builder?.parameters ?? select.keys?.columns.map(() => null);
  let statement = render(fragment, leadingValues);
  if (needsOwnPlan(select, context)) {
    const smallTables = builder ? undefined : findSmallTables(compilation, select);
    statement = withOwnPlan(statement, { smallTables });
  }

  const tablePaths = new Set([...tables.getPaths(), ...(builder?.tablePaths ?? [])]);
  return { statement, tablePaths: [...tablePaths] };
}

/** Checking their size costs as much as planning for one table, so only a join gains by it. */
function findSmallTables(
  { settings, tables }: Compilation,
  { keys }: Select,
): string[] | undefined {
  const { dialect, knowledge } = settings;
  const models = [...tables.stored.values()];
  const isJoin = models.length > (keys ? 0 : 1);
  if (!isJoin || tables.hasRawSql) return undefined;
  if (!models.every((model) => knowledge.isSmall(model))) return undefined;

  return [...new Set(models.map((model) => dialect.quoteTableName(model)))];
}

function withOwnPlan(statement: Statement, ownPlan: OwnPlan): Statement {
  const { fallback } = statement;
  return { ...statement, ownPlan, fallback: fallback && withOwnPlan(fallback, ownPlan) };
}
