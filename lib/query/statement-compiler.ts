import type { Viewer } from "../access/viewer";
import type { Container, Model } from "../model/model";
import type { Sql } from "../sql/fragment";
import type { Compilation, Origin, Table } from "./compilation";
import { compileFilter } from "./filter";
import type { FilterSettings } from "./operator";

export class StatementCompiler implements Compilation {
  readonly reads = new Set<Model>();
  readonly activeRules: Compilation["activeRules"] = [];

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

  filter(table: Table, where: unknown, origin: Origin, container: Container = table.model): Sql {
    return compileFilter({ compilation: this, table, container }, where, { origin, path: "" });
  }
}
