import type { Viewer } from "../../access/viewer";
import type { Container, JoinStep, Model } from "../../model/model";
import { type Sql, TRUE } from "../../sql/fragment";
import {
  type Compilation,
  compileTableSource,
  type FilterOrigin,
  type RowSet,
  type Table,
} from "../compilation";
import { compileFilter } from "../filter/filter";
import type { FilterSettings } from "../operators/operator";

/** The standard `Compilation`. Use a new one for each statement. */
export class StatementCompiler implements Compilation {
  readonly reads = new Set<Model>();
  readonly activeRules: Compilation["activeRules"] = [];
  hasRawSql = false;

  private aliasCount = 0;

  constructor(
    readonly viewer: Viewer,
    readonly settings: FilterSettings,
  ) {}

  createAlias(): string {
    return `s${++this.aliasCount}`;
  }

  createTable(model: Model): Table {
    return { model, alias: this.createAlias() };
  }

  compileStepRows(joinStep: JoinStep, source: Table | undefined, target: Table): RowSet {
    const from = compileTableSource(this, target);
    if (!source?.unwritten) return { from, where: TRUE };
    return { from, where: source.unwritten.noteStep(joinStep) };
  }

  compileFilter(
    table: Table,
    where: unknown,
    origin: FilterOrigin,
    container: Container = table.model,
  ): Sql {
    return compileFilter({ compilation: this, table, container }, where, { origin, path: "" });
  }
}
