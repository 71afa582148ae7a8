import { type App, type Reference, referencesFrom, referencesTo, type Table } from "./app";
import { CODE } from "./keys";

/** The model of one stored row. Its label never changes, and stands for it in links. */
export interface Row {
  table: string;
  label: string;
  /** Unknown until the database has generated it. */
  key: string[] | undefined;
  code: string | null;
  name: string;
  note: string;
  active: boolean;
  version: number;
  touches: number;
  isDeleted: boolean;
  links: Record<string, string | null>;
}

export interface Pair {
  item: string;
  tag: string;
  weight: number;
  isDeleted: boolean;
}

export interface World {
  rows: Row[];
  pairs: Pair[];
  /** The number for the next label, name and key. */
  next: number;
}

export const rowsOf = ({ rows }: World, table: Table) => rows.filter((row) => row.table === table.name);
export const rowNamed = ({ rows }: World, label: string | null | undefined) => rows.find((row) => row.label === label);

export function childrenOf(world: World, { table, name }: Reference, parent: Row): Row[] {
  return rowsOf(world, table).filter(({ links }) => links[name] === parent.label);
}

export function newRow(app: App, table: Table, n: number): Row {
  const label = `${table.name}${n}`;
  const links = Object.fromEntries(referencesFrom(app, table).map(({ name }) => [name, null]));
  const values = { name: label, note: "", active: true, code: null, version: 1, touches: 0, isDeleted: false };
  return { table: table.name, label, key: table.parts.map((part) => part.nth(n)), links, ...values };
}

/** Four rows in each table but two details. The last row is frozen, and the last owner has no code. */
export function firstWorld(app: App): World {
  const rows = app.tables.flatMap((table) =>
    (table.name === "detail" ? [0, 1] : [0, 1, 2, 3]).map((n) => {
      const row = newRow(app, table, n);
      if (n === 3) row.note = table.trigger === "changes" ? "FROZEN" : "frozen";
      if (table.hasCode && n < 3) row.code = CODE.nth(n);
      for (const { name, targets } of referencesFrom(app, table)) {
        if (name === "parent") row.links[name] = n === 0 ? null : `item${n >> 1}`;
        else row.links[name] = `${targets[n % targets.length]!.name}${n % 3}`;
      }
      return row;
    }),
  );
  const pairs = ["00", "01", "11", "22"].map(([item, tag]) => ({ item: `item${item}`, tag: `tag${tag}` }));
  return { rows, pairs: pairs.map((pair) => ({ ...pair, weight: 0, isDeleted: false })), next: 4 };
}

/** The row and those above it in its tree. A cycle ends the list with a repeated label. */
export function ancestorsOf(world: World, row: Row): string[] {
  const labels: string[] = [];
  for (let it: Row | undefined = row; it; it = rowNamed(world, it.links.parent)) {
    const isRepeated = labels.includes(it.label);
    labels.push(it.label);
    if (isRepeated) break;
  }
  return labels;
}

/** Takes a row out, with what foreign keys and junctions take with it. */
export function dropRow(app: App, world: World, table: Table, row: Row, isCascade = false): void {
  world.rows = world.rows.filter((it) => it !== row);
  // Fresnel does not hear of the rows that the database's cascades remove.
  if (!isCascade || app.junction !== "polymorphic") world.pairs = world.pairs.filter(({ item }) => item !== row.label);
  world.pairs = world.pairs.filter(({ tag }) => tag !== row.label);
  for (const reference of referencesTo(app, table)) {
    if (reference.kind === "polymorphic" || reference.onDelete !== "CASCADE") continue;
    for (const child of childrenOf(world, reference, row)) dropRow(app, world, reference.table, child, true);
  }
}

/** The codes with which a mutation must fail if it leaves this world. */
export function findViolations(app: App, world: World): string[] {
  const codes: string[] = [];
  for (const table of app.tables) {
    const rows = rowsOf(world, table);
    const names = rows.filter(({ active }) => active || table.unique !== "partial").map(({ name }) => name);
    const isUnique = table.unique !== "none" || table.hasUniqueRule;
    if (isUnique && new Set(names).size < names.length) codes.push(...codesForTakenName(table));
    if (!table.tree) continue;
    const hasCycle = rows.map((row) => ancestorsOf(world, row)).some((it) => new Set(it).size < it.length);
    const roots = rows.filter(({ links }) => links.parent === null);
    if (hasCycle || (table.tree === "nested-set" && roots.length > 1)) codes.push("BAD_USER_INPUT");
  }
  for (const { table, name, kind } of app.references) {
    const isBroken = ({ links }: Row) => links[name] !== null && !rowNamed(world, links[name]);
    if (kind !== "polymorphic" && rowsOf(world, table).some(isBroken)) codes.push("CONFLICT");
  }
  return codes;
}

export function codesForTakenName({ unique, hasUniqueRule }: Table): string[] {
  return unique === "deferred" && !hasUniqueRule ? ["CONFLICT"] : ["BAD_USER_INPUT"];
}

/** The world as `readWorld` reads it, in a fixed order. A link to a row that is gone leads to "nothing". */
export function describeWorld(app: App, world: World): object[] {
  const labelOf = (label: string | null) => label && (rowNamed(world, label)?.label ?? "nothing");
  const rows = app.tables.flatMap((table) =>
    rowsOf(world, table).map((row) => ({
      ...row,
      version: table.hasVersion ? row.version : 1,
      links: Object.fromEntries(Object.entries(row.links).map(([name, label]) => [name, labelOf(label)])),
      ancestors: table.tree ? ancestorsOf(world, row).sort() : [],
    })),
  );
  return sorted([...rows, ...world.pairs.map((pair) => ({ ...pair, item: labelOf(pair.item) }))]);
}

export function sorted(facts: any[]): any[] {
  const idOf = ({ label, item, tag, weight, isDeleted }: any): string => label ?? [item, tag, weight, isDeleted].join();
  return facts.toSorted((one, other) => (idOf(one) < idOf(other) ? -1 : 1));
}
