import { satisfies } from "./operators";
import { type Aggregate, type Rank, smallInt } from "./scalars";
import { fieldOf, type Input, type ModelShape, type Row } from "./shape";

/** The arguments that choose and order the rows of a list. */
export interface ListArguments {
  where: Input;
  orderBy: Input[];
}

/** The rows that a list should have, worked out in memory from the documented rules alone. */
export function evaluate(model: ModelShape, rows: Row[], { where, orderBy }: ListArguments): Row[] {
  return rows.filter((row) => matches(model, row, where)).sort((a, b) => compareRows(model, a, b, orderBy));
}

function matches(model: ModelShape, row: Row, where: Input): boolean {
  return Object.entries(where).every(([key, input]) => {
    if (key === "allOf") return (input as Input[]).every((part) => matches(model, row, part));
    if (key === "anyOf") return (input as Input[]).some((part) => matches(model, row, part));
    if (key === "not") return !matches(model, row, input as Input);
    return fieldMatches(model, row, key, input as Input);
  });
}

function fieldMatches(model: ModelShape, row: Row, name: string, input: Input): boolean {
  const field = fieldOf(model, name);
  switch (field.kind) {
    case "value":
      return satisfies(field.scalar, row[name], input);
    case "toOne":
      return relationMatches(field.target(), row[name] ? [row[name] as Row] : [], input);
    case "toMany":
      return relationMatches(field.target(), row[name] as Row[], input);
  }
}

function relationMatches(model: ModelShape, related: Row[], { where, every, exists, count }: Input): boolean {
  if (every) return related.every((row) => matches(model, row, every as Input));
  const found = related.filter((row) => matches(model, row, (where ?? {}) as Input)).length;
  if (count) return satisfies(smallInt, found, count as Input);
  return exists === false ? found === 0 : found > 0;
}

interface SortKey {
  rank: Rank | null;
  direction: string;
}

function compareRows(model: ModelShape, a: Row, b: Row, orderBy: Input[]): number {
  for (const item of orderBy) {
    const { rank: left, direction } = sortKey(model, a, item);
    const { rank: right } = sortKey(model, b, item);
    if (left === right) continue;
    const nullsFirst = direction === "DESC" || direction.endsWith("NULLS_FIRST");
    if (left === null || right === null) return (left === null) === nullsFirst ? -1 : 1;
    return left < right === direction.startsWith("ASC") ? -1 : 1;
  }
  return Number(a.id) - Number(b.id);
}

const onlyEntry = (input: unknown) => Object.entries(input as Input)[0] as [string, unknown];

function sortKey(model: ModelShape, row: Row | null, item: unknown): SortKey {
  const [name, input] = onlyEntry(item);
  const field = fieldOf(model, name);
  const value = row?.[name] ?? null;
  switch (field.kind) {
    case "value":
      return { rank: value === null ? null : (field.scalar.rank?.(value) ?? null), direction: input as string };
    case "toOne":
      return sortKey(field.target(), value as Row | null, input);
    case "toMany":
      return aggregateKey(field.target(), value as Row[], input);
  }
}

function aggregateKey(model: ModelShape, related: Row[], item: unknown): SortKey {
  const [aggregate, input] = onlyEntry(item);
  if (aggregate === "count") return { rank: related.length, direction: input as string };
  const ranks = related.map((row) => sortKey(model, row, input).rank).filter((rank) => rank !== null);
  return {
    rank: ranks.length === 0 ? null : aggregators[aggregate as Aggregate](ranks.map((rank) => BigInt(rank))),
    direction: onlyEntry(input)[1] as string,
  };
}

const sum = (values: bigint[]) => values.reduce((total, value) => total + value);

const aggregators: Record<Aggregate, (values: bigint[]) => Rank> = {
  sum,
  avg: (values) => Number(sum(values)) / values.length,
  min: (values) => values.reduce((least, value) => (value < least ? value : least)),
  max: (values) => values.reduce((most, value) => (value > most ? value : most)),
};
