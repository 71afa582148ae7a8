import fc from "fast-check";
import type { Client } from "../support/api";
import { arbitraryGroupArguments, arbitraryListArguments, arbitraryOrderBy } from "./arbitrary-arguments";
import { arbitrarySearch, arbitraryWhere } from "./arbitrary-arguments";
import { aggregateQuery } from "./arbitrary-query";
import { evaluate, evaluateGroups } from "./evaluator";
import { type Input, type ModelShape, type Row, type ToManyShape, valueFields } from "./shape";
import { ids, runs } from "./tables";
import { testEveryVariantWasUsed, useVariants } from "./variants";
import { entities, roots, seedWarehouse } from "./warehouse";

jest.setTimeout(300_000);

const variants = useVariants({ entities, seed: seedWarehouse });

function expectData(source: string, variables: Input, expected: unknown) {
  return variants.check(async (api) => expect(await api.data(source, { variables })).toEqual(expected));
}

const declare = ({ name }: ModelShape) => `$where: ${name}Where, $orderBy: [${name}OrderBy!]`;
const pass = "where: $where, orderBy: $orderBy";

/** For each style of list: how to ask for `$size` rows, and what comes back for all the matching `rows`. */
const firstPage = {
  list: { field: `(${pass}, limit: $size) { id }`, of: (rows: Row[], size: number) => ids(rows.slice(0, size)) },
  paginator: {
    field: `(${pass}, first: $size) { data { id } paginatorInfo { total hasMorePages } }`,
    of: (rows: Row[], size: number) => ({
      data: ids(rows.slice(0, size)),
      paginatorInfo: { total: rows.length, hasMorePages: rows.length > size },
    }),
  },
  connection: {
    field: `(${pass}, first: $size) { nodes { id } totalCount pageInfo { hasNextPage } }`,
    of: (rows: Row[], size: number) => ({
      nodes: ids(rows.slice(0, size)),
      totalCount: rows.length,
      pageInfo: { hasNextPage: rows.length > size },
    }),
  },
};

interface Walk {
  model: ModelShape;
  /** Puts the connection's arguments and selection in a query, under the alias `page`. */
  place: (connection: string) => string;
  variables: Input;
  size: number;
  expected: Row[];
}

/** Follows the cursors from each end, and compares every page with its slice of the expected rows. */
async function expectWalks(api: Client, { model, place, variables, size, expected }: Walk) {
  for (const forwards of [true, false]) {
    const window = forwards ? "first: $size, after: $cursor" : "last: $size, before: $cursor";
    const query = `query (${declare(model)}, $size: Int!, $cursor: String) { ${place(`(${pass}, ${window}) {
      nodes { id } totalCount pageInfo { hasPreviousPage hasNextPage cursor: ${forwards ? "endCursor" : "startCursor"} }
    }`)} }`;
    let cursor: unknown;
    for (let seen = 0; seen === 0 || seen < expected.length; seen += size) {
      const [start, end] = forwards ? [seen, seen + size] : [expected.length - seen - size, expected.length - seen];
      const data = await api.data(query, { variables: { ...variables, size, cursor } });
      const { page } = data.parent ?? data;
      expect(page).toEqual({
        nodes: ids(expected.slice(Math.max(start, 0), end)),
        totalCount: expected.length,
        pageInfo: {
          hasPreviousPage: start > 0,
          hasNextPage: end < expected.length,
          cursor: expected.length > 0 ? expect.any(String) : null,
        },
      });
      cursor = page.pageInfo.cursor;
    }
  }
}

describe.each(roots)("$list, compared with an evaluator in memory", ({ model, single, list, rows, share }) => {
  const listQuery = `query (${declare(model)}) { rows: ${list}(${pass}) { id } }`;

  it("returns the values that were stored", async () => {
    const fields = valueFields(model);
    const shown = (row: Row) =>
      fields.map(([name, { scalar }]) => [
        name,
        row[name] !== null && scalar.shown ? scalar.shown(row[name]) : row[name],
      ]);

    const query = `{ rows: ${list} { ${fields.map(([name]) => name).join(" ")} } }`;
    await expectData(query, {}, { rows: rows.map((row) => Object.fromEntries(shown(row))) });
  });

  it("filters", async () => {
    await fc.assert(
      fc.asyncProperty(arbitraryWhere(model, 3), async (where) => {
        await expectData(listQuery, { where }, { rows: ids(evaluate(model, rows, { where, orderBy: [] })) });
      }),
      runs(140 * share),
    );
  });

  it("sorts", async () => {
    await fc.assert(
      fc.asyncProperty(arbitraryOrderBy(model), async (orderBy) => {
        await expectData(listQuery, { orderBy }, { rows: ids(evaluate(model, rows, { where: {}, orderBy })) });
      }),
      runs(40 * share),
    );
  });

  it("aggregates", async () => {
    await fc.assert(
      fc.asyncProperty(arbitraryGroupArguments(model), async (args) => {
        const { source, variables } = aggregateQuery(model, list, args);
        await expectData(source, variables, { root: evaluateGroups(model, rows, args) });
      }),
      runs(15 * share),
    );
  });

  if (model.searched) {
    it("searches", async () => {
      const query = `query (${declare(model)}, $search: String) { rows: ${list}(${pass}, search: $search) { id } }`;
      await fc.assert(
        fc.asyncProperty(arbitraryListArguments(model, 1), arbitrarySearch, async ({ where, orderBy }, search) => {
          const args = { where, search, orderBy: [...orderBy, { id: "ASC" }] };
          await expectData(query, args, { rows: ids(evaluate(model, rows, args)) });
        }),
        runs(40),
      );
    });
  }

  it("numbers its pages", async () => {
    const query = `query (${declare(model)}, $size: Int!, $page: Int!) {
      page: ${single}Page(${pass}, first: $size, page: $page) { data { id } paginatorInfo { total hasMorePages } }
    }`;
    const small = fc.integer({ min: 1, max: 5 });
    await fc.assert(
      fc.asyncProperty(arbitraryListArguments(model, 1), small, small, async (args, size, page) => {
        const expected = evaluate(model, rows, args);
        const data = ids(expected.slice((page - 1) * size, page * size));
        const paginatorInfo = { total: expected.length, hasMorePages: expected.length > page * size };
        await expectData(query, { ...args, size, page }, { page: { data, paginatorInfo } });
      }),
      runs(12 * share),
    );
  });

  it("walks a connection in both directions", async () => {
    const place = (connection: string) => `page: ${single}Connection${connection}`;
    await fc.assert(
      fc.asyncProperty(arbitraryListArguments(model, 1), fc.integer({ min: 2, max: 7 }), async (args, pages) => {
        const expected = evaluate(model, rows, args);
        const size = Math.ceil(expected.length / pages) || 1;
        await variants.check((api) => expectWalks(api, { model, place, variables: { ...args }, size, expected }));
      }),
      runs(15 * share),
    );
  });

  const relations = Object.entries(model.fields).filter(
    (entry): entry is [string, ToManyShape] => entry[1].kind === "toMany",
  );

  for (const [name, relation] of relations) {
    const target = relation.target();
    const anyArguments = arbitraryListArguments(target, 1);
    const anySize = fc.integer({ min: 1, max: 4 });

    it(`filters, sorts and limits ${name} per parent`, async () => {
      const { field, of } = firstPage[relation.style];
      const query = `query (${declare(target)}, $size: Int!) { rows: ${list} { related: ${name}${field} } }`;
      await fc.assert(
        fc.asyncProperty(anyArguments, anySize, async (args, size) => {
          const expected = rows.map((row) => ({ related: of(evaluate(target, row[name] as Row[], args), size) }));
          await expectData(query, { ...args, size }, { rows: expected });
        }),
        runs(18),
      );
    });

    if (relation.style !== "connection") continue;

    it(`walks the ${name} of one parent in both directions`, async () => {
      const anyParent = fc.nat(rows.length - 1);
      await fc.assert(
        fc.asyncProperty(anyArguments, anySize, anyParent, async (args, size, index) => {
          const parent = rows[index] as Row;
          const place = (connection: string) => `parent: ${single}(id: ${parent.id}) { page: ${name}${connection} }`;
          const expected = evaluate(target, parent[name] as Row[], args);
          const walk = { model: target, place, variables: { ...args }, size, expected };
          await variants.check((api) => expectWalks(api, walk));
        }),
        runs(12),
      );
    });
  }
});

testEveryVariantWasUsed();
