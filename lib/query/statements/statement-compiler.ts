import type { Viewer } from "../../access/viewer";
import type { Container, Hop, Model } from "../../model/model";
import { type Sql, TRUE } from "../../sql/fragment";
import { type Compilation, type Origin, type RowSet, type Table, tableSource } from "../compilation";
import { compileFilter } from "../filter/filter";
import type { FilterSettings } from "../filter/operator";

export class StatementCompiler implements Compilation {
  readonly reads = new Set<Model>();
  readonly activeRules: Compilation["activeRules"] = [];
  hasRawSql = false;

  private aliasCount = 0;

  constructor(
    readonly viewer: Viewer,
    readonly settings: FilterSettings,
  ) {}

  alias(): string {
    return `s${++this.aliasCount}`;
  }

  table(model: Model): Table {
    return { model, alias: this.alias() };
  }

  stepRows(hop: Hop, source: Table | undefined, target: Table): RowSet {
    return { from: tableSource(this, target), where: source?.unwritten?.noteStep(hop) ?? TRUE };
  }

  filter(table: Table, where: unknown, origin: Origin, container: Container = table.model): Sql {
    return compileFilter({ compilation: this, table, container }, where, { origin, path: "" });
  }
}
