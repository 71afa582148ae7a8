import { type App, referencesTo, type Table } from "./app";
import { toClient } from "./keys";
import {
  childrenOf,
  codesForTakenName,
  dropRow,
  findViolations,
  type Row,
  rowNamed,
  rowsOf,
  type World,
} from "./world";

export type Input = Record<string, any>;

/** One mutation while it is made up: the random choices, and what it does to a copy of the world. */
export class Step {
  readonly world: World;
  /** The mutation must fail if there is any. Which of them it reports is open. */
  private readonly failures: string[] = [];
  /** It may also fail with these, depending on the order of its statements. */
  private readonly risks: string[] = [];
  /** The outcome of naming a row twice in different parts of one input is open, so each is named once. */
  private readonly named = new Set<string>();
  private readonly removed: { table: Table; row: Row }[] = [];

  /** How many rows and pairs have changed so far. */
  changeCount = 0;

  constructor(
    readonly app: App,
    readonly before: World,
    private readonly random: Iterator<number>,
  ) {
    this.world = structuredClone(before);
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.random.next().value % choices.length]!;
  }

  oneIn(count: number): boolean {
    return this.random.next().value % count === 0;
  }

  fail(...codes: string[]): void {
    this.failures.push(...codes);
  }

  risk(...codes: string[]): void {
    this.risks.push(...codes);
  }

  riskViolations(): void {
    this.risk(...findViolations(this.app, this.world));
  }

  /** Takes one of the rows that were stored before, and that nothing has named yet. Few that it takes are deleted. */
  take(rows: readonly Row[], takesDeleted = this.oneIn(8)): Row | undefined {
    const isFree = (row: Row) => !this.named.has(row.label) && rowNamed(this.before, row.label) !== undefined;
    const row = this.pick(rows.filter((it) => isFree(it) && (takesDeleted || !it.isDeleted)));
    if (row) this.named.add(row.label);
    return row;
  }

  /** The same for a write that cannot see deleted rows. */
  takeVisible(rows: readonly Row[]): Row | undefined {
    const row = this.take(rows);
    if (row?.isDeleted) this.fail("NOT_FOUND");
    return row;
  }

  isNamed({ label }: Row): boolean {
    return this.named.has(label);
  }

  keyOf({ parts }: Table, { key }: Row): Input {
    return Object.fromEntries(parts.map((part, index) => [part.name, toClient(part, key![index]!)]));
  }

  idOf(table: Table, row: Row): unknown {
    const key = this.keyOf(table, row);
    return table.parts.length === 1 ? key.id : key;
  }

  /** Mostly a new name, and now and then one that a row has or had. */
  chooseName(table: Table, row: Row): string {
    const others = [...rowsOf(this.before, table), ...rowsOf(this.world, table)].filter((it) => it.label !== row.label);
    if (others.length === 0 || !this.oneIn(8)) return `name${this.world.next++}`;
    if (table.unique !== "none" || table.hasUniqueRule) this.riskTakenName(table);
    return this.pick(others).name;
  }

  /** A constraint that is not deferred judges each row as it is written, and a rule every value that is given. */
  riskTakenName(table: Table): void {
    if (table.unique === "plain" || table.unique === "partial") this.risk(...codesForTakenName(table));
  }

  /** Notes a statement that writes a row with this note. */
  send({ trigger }: Table, note: string): void {
    if (trigger === "skips" && note === "frozen") this.fail("CONFLICT");
    this.changeCount++;
  }

  update(table: Table, row: Row, values: Partial<Row>): void {
    this.send(table, row.note);
    Object.assign(row, values);
    if (table.trigger === "changes") row.note = row.note.toUpperCase();
    row.version++;
    if (table.hasListener && values.isDeleted === undefined) row.touches++;
  }

  delete(table: Table, row: Row): void {
    if (table.softDeletes) this.update(table, row, { isDeleted: true });
    else this.remove(table, row);
  }

  remove(table: Table, row: Row): void {
    this.send(table, row.note);
    this.removed.push({ table, row });
    for (const reference of referencesTo(this.app, table)) {
      // They may be gone or moved by the end, but not yet when this row goes.
      if (childrenOf(this.before, reference, row).length > 0) this.risk("CONFLICT");
      for (const child of childrenOf(this.world, reference, row)) this.named.add(child.label);
    }
  }

  /** Ends the mutation, and gives the outcomes that are right: error codes, or "OK". */
  finish(): string[] {
    const named = new Set(this.removed.map(({ row }) => row.label));
    for (const { table, row } of this.removed) {
      dropRow(this.app, this.world, table, row);
      for (const reference of referencesTo(this.app, table).filter(({ kind }) => kind === "polymorphic")) {
        for (const child of childrenOf(this.world, reference, row)) {
          if (reference.onDelete === "CASCADE") this.remove(reference.table, child);
          if (reference.onDelete === "SET NULL") this.update(reference.table, child, { links: { subject: null } });
        }
      }
    }
    for (const table of this.app.tables.filter(({ hasUniqueRule }) => hasUniqueRule)) {
      // A rule does not know which rows a cascade will remove.
      const cascaded = rowsOf(this.before, table).filter(
        ({ label }) => !named.has(label) && !rowNamed(this.world, label),
      );
      const names = rowsOf(this.world, table).map(({ name }) => name);
      if (cascaded.some(({ name }) => names.includes(name))) this.risk("BAD_USER_INPUT");
    }
    this.fail(...findViolations(this.app, this.world));
    return [...new Set([...(this.failures.length > 0 ? this.failures : ["OK"]), ...this.risks])];
  }
}
