import { All, BelongsTo, HasMany, HasManyThrough, Model, Paginate } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { badInput } from "./bad-input";
import { ids } from "./ids";

@Model()
@Paginate()
@Paginate({ name: "simple", type: "simple", defaultCount: 2, maxCount: 5 })
@All({ name: "everyone" })
class Customer {
  @PrimaryGeneratedColumn() id!: number;
  @HasMany(() => Invoice) invoices!: Invoice[];
  @HasManyThrough("invoices") @Paginate() paged!: Invoice[];
  @HasManyThrough("invoices") @Paginate({ type: "connection" }) feed!: Invoice[];
}

@Model()
@Paginate({ type: "connection" })
class Invoice {
  @PrimaryGeneratedColumn() id!: number;
  @Column("bigint", { nullable: true }) total!: string | null;
  @BelongsTo(() => Customer) customer!: Relation<Customer>;
}

// Customer 1 has invoices 1 to 4, and so on. The totals 2^53 and 2^53 + 1 are equal as JavaScript numbers.
const api = useApi({
  entities: [Customer, Invoice],
  seed: (db) =>
    db.query(`
      INSERT INTO customer (id) SELECT generate_series(1, 59);
      INSERT INTO invoice (id, "customerId", total)
      SELECT n, (n + 3) / 4, 9007199254740991 + nullif(n % 3, 0) FROM generate_series(1, 236) n`),
});

test("a page and its total take one statement", async () => {
  const { data, statements } = await api.run(
    `{
      customers(first: 3, page: 20) {
        data { id }
        paginatorInfo { count currentPage firstItem hasMorePages lastItem lastPage perPage total }
      }
    }`,
  );

  expect(data.customers).toEqual({
    data: ids(58, 59),
    paginatorInfo: {
      count: 2,
      currentPage: 20,
      firstItem: 58,
      hasMorePages: false,
      lastItem: 59,
      lastPage: 20,
      perPage: 3,
      total: 59,
    },
  });
  expect(statements).toHaveLength(1);
});

test.each([`page: 9`, `first: 0`])("%s gives no rows and the true total", async (args) => {
  expect(await api.data(`{ customers(${args}) { data { id } paginatorInfo { total } } }`)).toEqual({
    customers: { data: [], paginatorInfo: { total: 59 } },
  });
});

test("pages have default sizes, and count nothing unless asked", async () => {
  const { data, statements } = await api.run(
    `{ customers { paginatorInfo { count } } simple { data { id } paginatorInfo { hasMorePages } } }`,
  );

  expect(data).toEqual({
    customers: { paginatorInfo: { count: 25 } },
    simple: { data: ids(1, 2), paginatorInfo: { hasMorePages: true } },
  });
  expect(statements.join()).not.toMatch(/count\(/i);
});

test("filtering and sorting through to-many relations pages distinct parents", async () => {
  expect(
    await api.data(
      `{
        customers(
          first: 10
          where: { invoices: { where: { customer: { where: { invoices: { exists: true } } } } } }
          orderBy: [{ invoices: { count: DESC } }]
        ) {
          data { id }
          paginatorInfo { total }
        }
      }`,
    ),
  ).toEqual({
    customers: { data: ids(1, 2, 3, 4, 5, 6, 7, 8, 9, 10), paginatorInfo: { total: 59 } },
  });
});

test("a limit applies to each parent", async () => {
  const { data, statements } = await api.run(`{ everyone { invoices(limit: 3) { id } } }`);

  expect(data.everyone).toEqual(
    Array.from({ length: 59 }, (_, n) => ({ invoices: ids(4 * n + 1, 4 * n + 2, 4 * n + 3) })),
  );
  expect(statements).toHaveLength(2);
});

test("each alias gets its own rows and columns", async () => {
  expect(
    await api.data(`{ everyone(limit: 1) { a: invoices(limit: 1) { id } b: invoices(limit: 2) { total } } }`),
  ).toEqual({
    everyone: [{ a: ids(1), b: [{ total: "9007199254740992" }, { total: "9007199254740993" }] }],
  });
});

test("relations are paginated per parent", async () => {
  const { data, statements } = await api.run(`{ everyone(limit: 2) {
    paged(first: 1, page: 2, where: { id: { lessThan: 6 } }) { data { id } paginatorInfo { total } }
    feed(last: 1) { nodes { id } totalCount }
  } }`);

  expect(data.everyone).toEqual([
    { paged: { data: ids(2), paginatorInfo: { total: 4 } }, feed: { nodes: ids(4), totalCount: 4 } },
    { paged: { data: [], paginatorInfo: { total: 1 } }, feed: { nodes: ids(8), totalCount: 4 } },
  ]);
  expect(statements).toHaveLength(3);
});

test.each([
  ["ASC", [1, 4, 2, 5, 3, 6]],
  ["DESC", [3, 6, 2, 5, 1, 4]],
  ["ASC_NULLS_FIRST", [3, 6, 1, 4, 2, 5]],
  ["DESC_NULLS_LAST", [2, 5, 1, 4, 3, 6]],
])("a connection in %s order, over NULLs and ties, is walked both ways", async (direction, order) => {
  for (const forward of [true, false]) {
    let cursor: string | null = null;
    for (const index of forward ? order.keys() : [...order.keys()].reverse()) {
      const { invoices } = await api.data(
        `query ($cursor: String) {
          invoices(
            ${forward ? "first: 1, after" : "last: 1, before"}: $cursor
            where: { id: { lessThan: 7 } }
            orderBy: [{ total: ${direction} }]
          ) {
            nodes { id } totalCount pageInfo { hasPreviousPage hasNextPage endCursor }
          }
        }`,
        { variables: { cursor } },
      );
      expect(invoices).toMatchObject({
        nodes: ids(...order.slice(index, index + 1)),
        totalCount: 6,
        pageInfo: { hasPreviousPage: index > 0, hasNextPage: index < 5 },
      });
      cursor = invoices.pageInfo.endCursor as string;
    }
  }
});

test("a cursor that is cut short, or from another ordering, is bad input", async () => {
  const { invoices } = await api.data(`{ invoices(first: 1, orderBy: [{ total: ASC }]) { edges { cursor } } }`);
  const cursor: string = invoices.edges[0].cursor;

  expect(await api.error(`{ invoices(after: "${cursor}", orderBy: [{ total: DESC }]) { totalCount } }`)).toMatchObject(
    badInput("after"),
  );
  expect(
    await api.error(`{ invoices(after: "${cursor.slice(0, -5)}", orderBy: [{ total: ASC }]) { totalCount } }`),
  ).toMatchObject(badInput("after"));
});

test.each([
  [`customers(page: 0)`, "page"],
  [`customers(first: -1)`, "first"],
  [`customers(first: 101)`, "100"],
  [`simple(first: 6)`, "5"],
  [`invoices(first: 1, last: 1)`, "last"],
  [`invoices(last: 1, before: "nonsense")`, "before"],
])("%s is bad input", async (field, text) => {
  expect(await api.error(`{ ${field} { __typename } }`)).toMatchObject(badInput(text));
});
