import { getOrCreate } from "../../util/collections";
import { getKeyword, type Token, tokenize, truncateName } from "../parse/sql-tokens";
import { findWrites, type TableWrite, WRITE_KINDS } from "../parse/written-tables";
import type { TableCatalog } from "./table-catalog";

/** What a piece of SQL touches, through the functions that it calls. */
interface Reach {
  readonly tables: Set<string>;
  readonly functions: Set<string>;
  readonly writes: TableWrite[];
  /** It runs SQL that is not in its text. */
  isOpaque: boolean;
}

/** Tells which writes can change what a statement reads. In doubt, it names too many. */
export class TableGraph {
  private readonly tables: ReadonlySet<string>;
  private readonly schemas: ReadonlySet<string>;
  private readonly bodies = new Map<string, (string | null)[]>();
  private readonly uses = new Map<string, TableCatalog["uses"][number][]>();
  /** For each write, those that make the database do it. */
  private readonly causes = new Map<string, TableWrite[]>();
  /** Writes whose triggers may write anything. */
  private readonly wildWrites: TableWrite[] = [];

  constructor(catalog: TableCatalog) {
    this.tables = new Set(catalog.tables);
    this.schemas = new Set(catalog.schemas);
    for (const { name, body } of catalog.functions) append(this.bodies, name, body);
    for (const use of catalog.uses) {
      append(this.uses, use.user, use);
      if (use.isView && !use.isFunction) this.mirror(use.user, use.name);
    }
    for (const { parent, child } of catalog.heirs) {
      this.mirror(parent, child);
      this.mirror(child, parent);
    }
    for (const { parent, child, onDelete, onUpdate } of catalog.foreignKeys) {
      this.link([{ table: parent, kind: "truncate" }], [{ table: child, kind: "truncate" }]);
      if (onDelete) {
        this.link([{ table: parent, kind: "delete" }], [{ table: child, kind: onDelete }]);
      }
      if (onUpdate) {
        this.link([{ table: parent, kind: "update" }], [{ table: child, kind: "update" }]);
      }
    }
    for (const { table, name } of catalog.rules) this.link(allWritesTo(table), allWritesTo(name));
    for (const trigger of catalog.triggers) {
      const reach = newReach();
      this.call(trigger.function, reach);
      if (reach.isOpaque) this.wildWrites.push(...allWritesTo(trigger.table));
      else this.link(allWritesTo(trigger.table), reach.writes);
    }
  }

  /** The writes that can change the result of `text`, or the rows of `tables`. `undefined` stands for every write. */
  writesAffecting(text: string, tables: readonly string[]): TableWrite[] | undefined {
    const reach = newReach();
    for (const words of tokenize(text)) this.scan(words, reach);
    for (const table of tables) this.read(truncateName(table), reach);
    if (reach.isOpaque) return undefined;
    const found = new Map<string, TableWrite>();
    const start = [
      ...[...reach.tables].flatMap(allWritesTo),
      ...(reach.tables.size > 0 ? this.wildWrites : []),
    ];
    for (const write of start) found.set(idOf(write), write);
    // A Map's iterator also visits what is added on the way.
    for (const id of found.keys()) {
      for (const cause of this.causes.get(id) ?? []) found.set(idOf(cause), cause);
    }
    return [...found.values()];
  }

  /** Any name of a table counts, wherever it stands, so subqueries in raw SQL and virtual columns need no parser. */
  private scan(words: readonly Token[], reach: Reach): void {
    words.forEach(({ text, kind }, index) => {
      const isColumn =
        getKeyword(words, index - 1) === "." && !this.schemas.has(words[index - 2]?.text ?? "");
      if (kind === "mark" || isColumn) return;
      const name = truncateName(text);
      if (this.tables.has(name)) this.read(name, reach);
      if (getKeyword(words, index + 1) === "(") this.call(name, reach);
    });
  }

  private read(table: string, reach: Reach): void {
    if (reach.tables.has(table)) return;
    reach.tables.add(table);
    for (const { name, isFunction } of this.uses.get(table) ?? []) {
      if (isFunction) this.call(name, reach);
      else this.read(name, reach);
    }
  }

  private call(name: string, reach: Reach): void {
    if (reach.functions.has(name)) return;
    reach.functions.add(name);
    for (const body of this.bodies.get(name) ?? []) {
      if (body === null) reach.isOpaque = true;
      for (const words of tokenize(body ?? "")) {
        if (words.some((_, index) => getKeyword(words, index) === "execute")) reach.isOpaque = true;
        reach.writes.push(...findWrites(words));
        this.scan(words, reach);
      }
    }
  }

  private mirror(from: string, to: string): void {
    for (const kind of WRITE_KINDS) this.link([{ table: from, kind }], [{ table: to, kind }]);
  }

  private link(causes: readonly TableWrite[], effects: readonly TableWrite[]): void {
    for (const effect of effects) {
      for (const cause of causes) append(this.causes, idOf(effect), cause);
    }
  }
}

/** Every kind of write to a table. */
export function allWritesTo(table: string): TableWrite[] {
  return WRITE_KINDS.map((kind) => ({ table: truncateName(table), kind }));
}

function idOf({ table, kind }: TableWrite): string {
  return `${kind} ${table}`;
}

function newReach(): Reach {
  return { tables: new Set(), functions: new Set(), writes: [], isOpaque: false };
}

function append<T>(lists: Map<string, T[]>, key: string, item: T): void {
  getOrCreate(lists, key, () => []).push(item);
}
