import { evaluate, type ListArguments } from "../evaluator";
import type { Random } from "../random";
import { type Input, type ModelShape, type MorphShape, type Row, type ToManyShape, valueFields } from "../shape";
import { fieldsOfKind, generateListArguments, printListArguments } from "./arguments";
import type { GeneratedShape } from "./shapes";

/** A piece of a query, and the answer that it should have for a source. */
export interface Selection<Source> {
  text: string;
  answer: (source: Source) => unknown;
}

/** The rows of a list in order. The primary key ends every order. */
export function findRows(model: ModelShape, rows: Row[], { where, orderBy }: ListArguments): Row[] {
  const byKey = (model as GeneratedShape).key.map((part) => ({ [part]: "ASC" }));
  return evaluate(model, rows, { where, orderBy: [...orderBy, ...byKey] });
}

/** A row's key, some of its values, and up to `depth` levels of its relations. */
export function selectRow(random: Random, model: ModelShape, depth: number): Selection<Row> {
  const { key, unselectable } = model as GeneratedShape;
  const fields = new Map<string, Selection<Row>>();
  const values = random.list(0, 2, () => random.pick(valueFields(model))[0]);
  for (const name of [...key, ...values]) fields.set(name, { text: name, answer: (row) => row[name] });

  const relations = fieldsOfKind(model, "toOne", "toMany", "morph").filter(([name]) => !unselectable.includes(name));
  for (const [name, field] of random.list(0, Math.min(depth * 2, 2), () => random.pick(relations))) {
    let inner: Selection<never>;
    if (field.kind === "toMany") inner = selectList(random, field.target(), field.style, depth - 1, 0.35);
    else if (field.kind === "toOne") inner = selectRow(random, field.target(), depth - 1);
    else inner = selectUnion(random, field);
    fields.set(name, { text: `${name} ${inner.text}`, answer: (row) => row[name] && inner.answer(row[name] as never) });
  }
  return {
    text: `{ ${[...fields.values()].map(({ text }) => text).join(" ")} }`,
    answer: (row) => Object.fromEntries([...fields].map(([name, { answer }]) => [name, answer(row)])),
  };
}

function selectUnion(random: Random, field: MorphShape): Selection<Record<string, Row>> {
  // The members of a union may not share a name between fields of different types, so each field has an alias.
  const members = Object.entries(field.targets()).map(([key, model]) => {
    return { key, model, value: random.pick(valueFields(model))[0] };
  });
  const fragments = members.map(({ key, model, value }) => `... on ${model.name} { ${key}Id: id ${key}: ${value} }`);
  return {
    text: `{ ${fragments.join(" ")} }`,
    answer: (target) => {
      const { key, value } = members.find((member) => member.key in target)!;
      return { [`${key}Id`]: target[key]!.id, [key]: target[key]![value] };
    },
  };
}

/** The arguments and the selection of a list. `filtering` is the probability that it has a filter. */
export function selectList(
  random: Random,
  model: ModelShape,
  style: ToManyShape["style"],
  depth: number,
  filtering: number,
): Selection<Row[]> {
  const args = generateListArguments(random, model, filtering);
  const page = PAGES[style](random, selectRow(random, model, depth));
  return {
    text: `(${printListArguments(args)}${page.window}) ${page.text}`,
    answer: (rows) => page.answer(findRows(model, rows, args)),
  };
}

/** `window` holds the arguments that cut the page. */
type Page = Selection<Row[]> & { window: string };

function selectLimited(random: Random, row: Selection<Row>): Page {
  const limit = random.pick([undefined, undefined, 1, 2, 3, 8]);
  return {
    window: limit === undefined ? "" : `, limit: ${limit}`,
    text: row.text,
    answer: (rows) => rows.slice(0, limit).map(row.answer),
  };
}

function selectNumberedPage(random: Random, row: Selection<Row>): Page {
  const size = random.pick([1, 2, 3, 6]);
  const page = random.pick([1, 2, 2, 3]);
  const hasTotal = random.chance(0.6);
  return {
    window: `, first: ${size}, page: ${page}`,
    text: `{ data ${row.text} paginatorInfo { hasMorePages ${hasTotal ? "total" : ""} } }`,
    answer: (rows) => ({
      data: rows.slice((page - 1) * size, page * size).map(row.answer),
      paginatorInfo: { hasMorePages: rows.length > page * size, ...(hasTotal && { total: rows.length }) },
    }),
  };
}

function selectEndOfConnection(random: Random, row: Selection<Row>): Page {
  if (random.chance(0.1))
    return { window: "", text: "{ totalCount }", answer: (rows) => ({ totalCount: rows.length }) };
  const size = random.pick([1, 2, 3, 8]);
  const isForward = random.chance(0.5);
  const hasTotal = random.chance(0.5);
  return {
    window: `, ${isForward ? "first" : "last"}: ${size}`,
    text: `{ nodes ${row.text} ${hasTotal ? "totalCount" : ""} pageInfo { hasNextPage hasPreviousPage } }`,
    answer: (rows): Input => ({
      nodes: (isForward ? rows.slice(0, size) : rows.slice(-size)).map(row.answer),
      ...(hasTotal && { totalCount: rows.length }),
      pageInfo: { hasNextPage: isForward && rows.length > size, hasPreviousPage: !isForward && rows.length > size },
    }),
  };
}

const PAGES = { list: selectLimited, paginator: selectNumberedPage, connection: selectEndOfConnection };
