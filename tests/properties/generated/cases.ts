import { aggregateQuery } from "../arbitrary-query";
import { evaluateGroups } from "../evaluator";
import type { Random } from "../random";
import type { Input, ModelShape, Row } from "../shape";
import { fieldsOfKind, generateListArguments, generateWhere, printListArguments } from "./arguments";
import { tableOf } from "./entities";
import { findRows, selectList, selectRow } from "./selections";

/** Sends a query, fails unless its data is as expected, and returns the data. */
export type Ask = (source: string, variables: Input, expected: unknown) => Promise<any>;

/** One or more queries with their answers. It makes no random choice, so each variant gets the same queries. */
export type Case = (ask: Ask) => Promise<unknown>;

/** Makes a case from the models and the rows that its user may see. */
export type CaseGenerator = (random: Random, models: ModelShape[], visible: Record<string, Row[]>) => Case;

const ROOT_FIELDS = { list: "List", paginator: "Paginator", connection: "Connection" };

/** A filter at the root, with no page that could hide a wrong row. */
export const generateFilter: CaseGenerator = (random, models, visible) => {
  const model = random.pick(models);
  const args = { where: generateWhere(random, model, random.pick([1, 2, 2])), orderBy: [] };
  const row = selectRow(random, model, 0);
  const source = `{ root: ${tableOf(model.name)}List(${printListArguments(args)}) ${row.text} }`;
  const root = findRows(model, visible[model.name] as Row[], args).map(row.answer);
  return (ask) => ask(source, {}, { root });
};

/** A page at the root, with computed fields and pages of relations in it. */
export const generateTree: CaseGenerator = (random, models, visible) => {
  const model = random.pick(models);
  const style = random.pick(["list", "paginator", "paginator", "connection"]);
  const list = selectList(random, model, style, random.pick([0, 1, 1, 2]), 0.35);
  const source = `{ root: ${tableOf(model.name)}${ROOT_FIELDS[style]} ${list.text} }`;
  const root = list.answer(visible[model.name] as Row[]);
  return (ask) => ask(source, {}, { root });
};

/** A page of one relation for every row of a model. */
export const generatePagePerParent: CaseGenerator = (random, models, visible) => {
  const { parent, name, field } = random.pick(findToManyRelations(models));
  const list = selectList(random, field.target(), field.style, random.pick([0, 0, 1]), 0.35);
  const source = `{ root: ${tableOf(parent.name)}List { page: ${name} ${list.text} } }`;
  const root = (visible[parent.name] as Row[]).map((row) => ({ page: row[name] && list.answer(row[name] as Row[]) }));
  return (ask) => ask(source, {}, { root });
};

/** An `@Aggregate` field with a filter and groups. */
export const generateGroups: CaseGenerator = (random, models, visible) => {
  const model = random.pick(models);
  const groupBy = random.shuffle(["rank", "size", "name", "flag", "secret"]).slice(0, random.integer(0, 2));
  const args = { where: generateWhere(random, model, 2), search: "", groupBy };
  const { source, variables } = aggregateQuery(model, tableOf(model.name), args);
  const root = evaluateGroups(model, visible[model.name] as Row[], args);
  return (ask) => ask(source, variables, { root });
};

/** A walk through a root connection, from one end to the other. */
export const generateRootWalk: CaseGenerator = (random, models, visible) => {
  const model = random.pick(models);
  const rows = visible[model.name] as Row[];
  return generateWalk(random, {
    model,
    rows,
    lists: [rows],
    place: (connection) => `page: ${tableOf(model.name)}Connection ${connection}`,
    wrap: ([page]) => ({ page }),
    unwrap: (data) => [data.page],
  });
};

/** A walk through the connection of the largest parent. All the other parents get its cursors too. */
export const generateRelationWalk: CaseGenerator = (random, models, visible) => {
  const connections = findToManyRelations(models).filter(({ field }) => field.style === "connection");
  if (connections.length === 0) return generateRootWalk(random, models, visible);
  const { parent, name, field } = random.pick(connections);
  const parents = visible[parent.name] as Row[];
  return generateWalk(random, {
    model: field.target(),
    rows: visible[field.target().name] as Row[],
    lists: parents.map((row) => (row[name] ?? []) as Row[]),
    place: (connection) => `root: ${tableOf(parent.name)}List { page: ${name} ${connection} }`,
    wrap: (pages) => ({ root: pages.map((page, index) => ({ page: parents[index]![name] && page })) }),
    unwrap: (data) => data.root.map(({ page }: Input) => page),
  });
};

function findToManyRelations(models: ModelShape[]) {
  return models.flatMap((parent) => fieldsOfKind(parent, "toMany").map(([name, field]) => ({ parent, name, field })));
}

/** Where the connections of a walk stand in a query and in its data. */
interface WalkSite {
  model: ModelShape;
  /** All visible rows of the model. */
  rows: Row[];
  /** The rows of each connection. */
  lists: Row[][];
  place: (connection: string) => string;
  wrap: (pages: Input[]) => Input;
  unwrap: (data: any) => any[];
}

function generateWalk(random: Random, { model, rows, lists, place, wrap, unwrap }: WalkSite): Case {
  const args = generateListArguments(random, model, 0.3);
  const row = selectRow(random, model, 0);
  const isForward = random.chance(0.5);
  const hasTotal = random.chance(0.4);

  const inWalkOrder = (list: Row[]) => (isForward ? list : [...list].reverse());
  const order = inWalkOrder(findRows(model, rows, args));
  const walks = lists.map((list) => order.filter((it) => list.includes(it)));
  const longest = walks.reduce((best, walk) => (walk.length > best.length ? walk : best), []);
  const size = Math.max(1, Math.ceil(longest.length / random.integer(2, 5)));

  const window = isForward ? `first: ${size}, after: $cursor` : `last: ${size}, before: $cursor`;
  const [ahead, behind] = isForward ? ["hasNextPage", "hasPreviousPage"] : ["hasPreviousPage", "hasNextPage"];
  const pageInfo = `pageInfo { ${ahead} ${behind} cursor: ${isForward ? "endCursor" : "startCursor"} }`;
  const selection = `{ nodes ${row.text} ${hasTotal ? "totalCount" : ""} ${pageInfo} }`;
  const source = `query ($cursor: String) { ${place(`(${printListArguments(args)}, ${window}) ${selection}`)} }`;

  /** The page that follows the row at `position` in `order`. */
  function expectPage(walk: Row[], position: number): Input {
    const rest = walk.filter((it) => order.indexOf(it) > position);
    return {
      nodes: inWalkOrder(rest.slice(0, size)).map(row.answer),
      ...(hasTotal && { totalCount: walk.length }),
      pageInfo: {
        [ahead]: rest.length > size,
        [behind]: rest.length < walk.length,
        cursor: rest.length > 0 ? expect.any(String) : null,
      },
    };
  }

  return async (ask) => {
    let cursor: unknown = null;
    // The last request starts at the last row, and so gets an empty page.
    for (let start = 0; start < longest.length + size; start += size) {
      const position = order.indexOf(longest[Math.min(start, longest.length) - 1] as Row);
      const data = await ask(source, { cursor }, wrap(walks.map((walk) => expectPage(walk, position))));
      cursor = unwrap(data)[walks.indexOf(longest)]?.pageInfo.cursor;
    }
  };
}
