import type { StatementParser } from "../dialect/parser";
import type { ForeignKeyActions, ReadDependency, TableCatalog } from "../dialect/table-catalog";
import { getKeyword, type Token } from "../sql/parse/sql-tokens";
import { type TableWrite, WRITE_KINDS } from "../sql/parse/written-tables";
import { getOrCreate } from "../util/collections";

/** What a piece of SQL reads, calls and writes, directly or through views and functions. */
interface Usage {
  readonly tables: Set<string>;
  readonly functions: Set<string>;
  readonly writes: TableWrite[];
  /** Whether it runs SQL that cannot be analysed, so that the other properties are incomplete. */
  isOpaque: boolean;
}

/**
 * Finds the writes that can change what a statement reads, following views, row security,
 * inheritance, foreign keys, rules and triggers. When in doubt, it reports too many writes and
 * never too few.
 */
export class TableGraph {
  private readonly tables: ReadonlySet<string>;
  private readonly schemas: ReadonlySet<string>;
  /** One name may have several functions. A body is `null` if it cannot be analysed. */
  private readonly bodiesByFunction = new Map<string, (string | null)[]>();
  private readonly dependenciesByTable = new Map<string, ReadDependency[]>();
  /** For the id of each write, the writes that cause the database to perform it. */
  private readonly causesByWrite = new Map<string, TableWrite[]>();
  /** The writes that fire a trigger which may write to any table. */
  private readonly opaqueWrites: TableWrite[] = [];

  constructor(
    catalog: TableCatalog,
    private readonly parser: StatementParser,
  ) {
    this.tables = new Set(catalog.tables);
    this.schemas = new Set(catalog.schemas);
    for (const { name, body } of catalog.functions) append(this.bodiesByFunction, name, body);
    for (const dependency of catalog.uses) this.addReadDependency(dependency);
    for (const { parent, child } of catalog.heirs) {
      this.forwardWrites(parent, child);
      this.forwardWrites(child, parent);
    }
    for (const foreignKey of catalog.foreignKeys) this.addForeignKey(foreignKey);
    for (const { table, name } of catalog.rules) {
      this.addEdges(getAllWritesTo(table), getAllWritesTo(name));
    }
    for (const trigger of catalog.triggers) this.addTrigger(trigger.table, trigger.function);
  }

  /**
   * Returns the writes that can change the result of the SQL in `text`, or the rows of `tables`.
   * `undefined` means that any write can.
   */
  findWritesAffecting(text: string, tables: readonly string[]): TableWrite[] | undefined {
    const usage = createUsage();
    for (const tokens of this.parser.tokenize(text)) this.visitStatement(tokens, usage);
    for (const table of tables) this.visitTable(this.parser.normalizeName(table), usage);
    if (usage.isOpaque) return undefined;

    const writesById = new Map<string, TableWrite>();
    function addWrites(writes: readonly TableWrite[]): void {
      for (const write of writes) writesById.set(getWriteId(write), write);
    }

    for (const table of usage.tables) addWrites(getAllWritesTo(table));
    if (usage.tables.size > 0) addWrites(this.opaqueWrites);
    // The loop also visits the writes that it adds, and so finds indirect causes.
    for (const id of writesById.keys()) addWrites(this.causesByWrite.get(id) ?? []);
    return [...writesById.values()];
  }

  private addReadDependency(dependency: ReadDependency): void {
    const { user, name, isView, isFunction } = dependency;
    append(this.dependenciesByTable, user, dependency);
    // A write to a view is a write to its tables.
    if (isView && !isFunction) this.forwardWrites(user, name);
  }

  private addForeignKey({ parent, child, onDelete, onUpdate }: ForeignKeyActions): void {
    this.addEdge({ table: parent, kind: "truncate" }, { table: child, kind: "truncate" });
    if (onDelete) this.addEdge({ table: parent, kind: "delete" }, { table: child, kind: onDelete });
    if (onUpdate) this.addEdge({ table: parent, kind: "update" }, { table: child, kind: "update" });
  }

  private addTrigger(table: string, functionName: string): void {
    const usage = createUsage();
    this.visitFunction(functionName, usage);
    if (usage.isOpaque) this.opaqueWrites.push(...getAllWritesTo(table));
    else this.addEdges(getAllWritesTo(table), usage.writes);
  }

  /** Records that each kind of write to one table causes the same kind of write to another. */
  private forwardWrites(from: string, to: string): void {
    for (const kind of WRITE_KINDS) this.addEdge({ table: from, kind }, { table: to, kind });
  }

  private addEdges(causes: readonly TableWrite[], effects: readonly TableWrite[]): void {
    for (const effect of effects) {
      for (const cause of causes) this.addEdge(cause, effect);
    }
  }

  private addEdge(cause: TableWrite, effect: TableWrite): void {
    append(this.causesByWrite, getWriteId(effect), cause);
  }

  /**
   * Any token that is the name of a table counts as a read of it, wherever it appears. That covers
   * the subqueries in raw SQL and in virtual columns without a full parser.
   */
  private visitStatement(tokens: readonly Token[], usage: Usage): void {
    for (let index = 0; index < tokens.length; index++) {
      const token = tokens[index]!;
      if (token.kind === "mark" || this.isQualifiedColumn(tokens, index)) continue;
      const name = this.parser.normalizeName(token.text);
      if (this.tables.has(name)) this.visitTable(name, usage);
      if (getKeyword(tokens, index + 1) === "(") this.visitFunction(name, usage);
    }
  }

  /** Whether the token follows a dot, and what comes before the dot is not a schema. */
  private isQualifiedColumn(tokens: readonly Token[], index: number): boolean {
    if (getKeyword(tokens, index - 1) !== ".") return false;
    const qualifier = tokens[index - 2]?.text ?? "";
    return !this.schemas.has(qualifier);
  }

  private visitTable(table: string, usage: Usage): void {
    if (usage.tables.has(table)) return;
    usage.tables.add(table);
    for (const { name, isFunction } of this.dependenciesByTable.get(table) ?? []) {
      if (isFunction) this.visitFunction(name, usage);
      else this.visitTable(name, usage);
    }
  }

  private visitFunction(name: string, usage: Usage): void {
    if (usage.functions.has(name)) return;
    usage.functions.add(name);
    for (const body of this.bodiesByFunction.get(name) ?? []) {
      if (body === null) {
        usage.isOpaque = true;
        continue;
      }
      for (const tokens of this.parser.tokenize(body)) {
        if (this.parser.runsDynamicSql(tokens)) usage.isOpaque = true;
        for (const write of this.parser.findWrites(tokens)) usage.writes.push(write);
        this.visitStatement(tokens, usage);
      }
    }
  }
}

/** Returns one write of each kind to the table, given its name as the catalog has it. */
export function getAllWritesTo(table: string): TableWrite[] {
  return WRITE_KINDS.map((kind) => ({ table, kind }));
}

function getWriteId({ table, kind }: TableWrite): string {
  return `${kind} ${table}`;
}

function createUsage(): Usage {
  return { tables: new Set(), functions: new Set(), writes: [], isOpaque: false };
}

function append<T>(lists: Map<string, T[]>, key: string, item: T): void {
  getOrCreate(lists, key, () => []).push(item);
}
