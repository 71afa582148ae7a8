import type { Shape } from "../shape";
import type { Direction, RowChoice } from "../sql/rows";
import { describeRelations } from "../tables/relations";
import { getPart, type Table } from "../tables/table";
import { describeTable, type TableName } from "../tables/tables";
import { ADMIN, LOCAL, MEMBER, type Viewer } from "../viewers";
import { prepareAggregateField } from "./aggregate-field";
import { Random } from "./random";
import { prepareRelationField, type RelationPaging } from "./relation-field";
import { type Paging, prepareRootField } from "./root-field";

// An item that a list repeats is picked more often.
const VIEWERS = [ADMIN, ADMIN, MEMBER, MEMBER, LOCAL];
const KINDS = [generateRootField, generateRelationField, generateAggregateField];
const KIND_WEIGHTS = [12, 7, 1];
const ROOT_TABLES: TableName[] = ["post", "comment", "member", "note", "reaction", "attachment", "ticket"];
const ROOT_TABLE_WEIGHTS = [12, 5, 4, 1, 1, 1, 1];
const AGGREGATED_TABLES: TableName[] = ["post", "post", "comment", "member", "reaction"];
const DIRECTIONS: Direction[] = ["ASC", "DESC"];
const NULL_DIRECTIONS: Direction[] = [...DIRECTIONS, "ASC_NULLS_FIRST", "DESC_NULLS_LAST"];
const RELATION_PAGINGS: RelationPaging[] = ["limit", "limit", "limit", "second page", "first", "first", "last", "none"];

/** Generates shapes named `g1`, `g2` and so on. Each depends only on the seed and its own number. */
export function generateShapes(seed: number, count: number): Shape[] {
  return Array.from({ length: count }, (_, index) => {
    const random = new Random(`${seed}/${index}`);
    const generate = random.pickWeighted(KINDS, KIND_WEIGHTS);
    const viewer = random.pick(VIEWERS);
    const { name, prepare } = generate(random, viewer);
    return { name: `g${index + 1} ${name}; as ${viewer.role}`, prepare };
  });
}

function generateRootField(random: Random, viewer: Viewer): Shape {
  const name = random.pickWeighted(ROOT_TABLES, ROOT_TABLE_WEIGHTS);
  const table = describeTable(name, viewer);
  const choice = { filters: pickFilters(random, table, [3, 6, 1]), sort: pickSort(random, table) };
  const [firstKey] = choice.sort;
  const hasNulls = firstKey !== undefined && getPart(table.sortKeys, firstKey[0]).nullable === true;
  const paging = pickPaging(random, hasNulls);
  const selection = random.chance(0.35) ? random.pickKey(table.selections) : undefined;

  const words = [`${name}s`, ...describeChoice(choice), describePaging(paging)];
  if (selection) words.push(`with ${selection}`);
  return {
    name: words.join("; "),
    prepare: (lookups) => prepareRootField({ table: name, viewer, ...choice, paging, selection }, lookups),
  };
}

function generateRelationField(random: Random, viewer: Viewer): Shape {
  const [name, relation] = random.pick(Object.entries(describeRelations(viewer)));
  const table = describeTable(relation.child, viewer);
  const choice = { filters: pickFilters(random, table, [6, 4]), sort: pickSort(random, table) };
  const parents = random.pick(["large", "small"] as const);
  const paging = relation.isPaginated ? random.pick(RELATION_PAGINGS) : "limit";
  const total = paging === "none" || (paging !== "limit" && random.chance(0.5));

  const words = [name, `${parents} parents`, ...describeChoice(choice)];
  if (paging !== "none") words.push(paging);
  if (total) words.push("total");
  return {
    name: words.join("; "),
    prepare: () => prepareRelationField({ relation: name, viewer, ...choice, parents, paging, total }),
  };
}

function generateAggregateField(random: Random, viewer: Viewer): Shape {
  const name = random.pick(AGGREGATED_TABLES);
  const table = describeTable(name, viewer);
  const filters = pickFilters(random, table, [1, 8, 1]);
  const grouping = random.chance(0.7) ? random.pickKey(table.groupings) : undefined;

  const words = [`${name}sAggregate`, ...describeChoice({ filters })];
  if (grouping) words.push(`grouped by ${grouping}`);
  return { name: words.join("; "), prepare: () => prepareAggregateField({ table: name, viewer, filters, grouping }) };
}

/** `weights` are those of no filter, one and two. */
function pickFilters(random: Random, table: Table, weights: readonly number[]): string[] {
  const count = random.pickWeighted([0, 1, 2], weights);
  const names = Array.from({ length: count }, () => random.pickKey(table.filters));
  return [...new Set(names)].filter((name) => name !== undefined);
}

function pickSort(random: Random, table: Table): [string, Direction][] {
  if (random.chance(0.25)) return [];
  const keys = Object.entries(table.sortKeys);
  const columns = keys.filter(([, { forms }]) => forms.every(({ join }) => join === undefined));
  const first = random.pick(random.chance(0.4) ? columns : keys);
  const second = random.pick(columns);
  const hasSecond = first[0] !== "id" && second[0] !== first[0] && random.chance(0.3);
  const picked = hasSecond ? [first, second] : [first];
  return picked.map(([name, { nullable }]) => [name, random.pick(nullable ? NULL_DIRECTIONS : DIRECTIONS)]);
}

function pickPaging(random: Random, hasNulls: boolean): Paging {
  const kind = random.pickWeighted(["list", "page", "first", "last"] as const, [3, 2, 4, 2]);
  if (kind === "list") return { kind };
  if (kind === "page") return { kind, page: random.pick([1, 2, 200]), total: random.chance(0.5) };
  const places = [undefined, "second page", "deep", "deep", hasNulls ? "among nulls" : "deep"] as const;
  const cursor = random.pick(places);
  return { kind, cursor, looksBehind: cursor !== undefined && random.chance(0.4), total: random.chance(0.15) };
}

function describeChoice({ filters = [], sort = [] }: RowChoice): string[] {
  const words: string[] = [];
  if (filters.length > 0) words.push(`where ${filters.join(" and ")}`);
  if (sort.length > 0) words.push(`by ${sort.map((key) => key.join(" ")).join(", ")}`);
  return words;
}

function describePaging(paging: Paging): string {
  if (paging.kind === "list") return "list";
  const words: string[] = [];
  if (paging.kind === "page") {
    words.push(`page ${paging.page}`);
  } else {
    words.push(paging.kind);
    if (paging.cursor) words.push(paging.cursor);
    if (paging.looksBehind) words.push("both flags");
  }
  if (paging.total) words.push("total");
  return words.join(", ");
}
