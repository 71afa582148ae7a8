import { satisfies } from "./operators";
import { type Aggregate, type Rank, smallInt } from "./scalars";
import { fieldOf, type Input, type ModelShape, type Row, valueFields } from "./shape";

/** The arguments that choose and order the rows of a list. */
export interface ListArguments {
  where: Input;
  orderBy: Input[];
  /** Only chooses rows here. Their rank is the database's own measure, so it needs an `orderBy` beside it. */
  search?: string;
}

export interface GroupArguments {
  where: Input;
  search: string;
  groupBy: string[];
}

/** The rows that a list should have, worked out in memory from the documented rules alone. */
export function evaluate(model: ModelShape, rows: Row[], { where, orderBy, search }: ListArguments): Row[] {
  return rows
    .filter((row) => matches(model, row, where) && (!search || isFound(model, row, search)))
    .sort((a, b) => compareRows(model, a, b, orderBy));
}

function isFound({ searched = [] }: ModelShape, row: Row, search: string): boolean {
  const words = searched.flatMap((name) => ((row[name] as string | null) ?? "").split(" "));
  const holds = (term: string) => (term.startsWith("-") ? !words.includes(term.slice(1)) : words.includes(term));
  return search.split(" or ").some((terms) => terms.split(" ").every(holds));
}

/** The columns whose sums and extremes are compared. */
export function measuredFields(model: ModelShape): string[] {
  return valueFields(model).flatMap(([name, field]) => (field.scalar === smallInt && !field.computed ? [name] : []));
}

/** The groups that an aggregate should have, as `aggregateQuery` selects them. */
export function evaluateGroups(model: ModelShape, rows: Row[], { groupBy, ...args }: GroupArguments): Input[] {
  const keyOf = (row: Row) => JSON.stringify(Object.fromEntries(groupBy.map((name) => [name, row[name]])));
  const found = evaluate(model, rows, { ...args, orderBy: groupBy.map((name) => ({ [name]: "ASC" })) });
  return [...new Set(groupBy.length > 0 ? found.map(keyOf) : ["{}"])].map((key) => {
    const members = found.filter((row) => keyOf(row) === key);
    const measure = (aggregate: Aggregate) => {
      const results = measuredFields(model).map((name) => {
        const values = members.flatMap((row) => (row[name] === null ? [] : [BigInt(row[name] as number)]));
        return [name, values.length > 0 ? Number(aggregators[aggregate](values)) : null];
      });
      return results.length > 0 ? Object.fromEntries(results) : undefined;
    };
    const group = groupBy.length > 0 ? JSON.parse(key) : undefined;
    return { group, count: members.length, sum: measure("sum"), min: measure("min"), max: measure("max") };
  });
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
      return satisfies(field.scalar, row[name] ?? null, input);
    case "toOne":
      return relationMatches(field.target(), row[name] ? [row[name] as Row] : [], input);
    case "toMany":
      return relationMatches(field.target(), (row[name] ?? []) as Row[], input);
    case "morph": {
      const holds = ([key, filter]: [string, unknown]) => {
        const target = (row[name] as Record<string, Row> | null)?.[key];
        return relationMatches(field.targets()[key] as ModelShape, target ? [target] : [], filter as Input);
      };
      return Object.keys(input).length === 0 || Object.entries(input).some(holds);
    }
    case "json":
      if (field.isList) return relationMatches(field.target, (row[name] ?? []) as Row[], input);
      return "isNull" in input ? !row[name] === input.isNull : matches(field.target, (row[name] ?? {}) as Row, input);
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
      return aggregateKey(field.target(), (value ?? []) as Row[], input);
    case "json":
      return sortKey(field.target, value as Row | null, input);
    case "morph":
      throw new Error("A polymorphic relation cannot be sorted by.");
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
