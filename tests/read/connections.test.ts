import { BelongsTo, Count, HasMany, Model, Paginate } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";

@Model()
@Paginate({ type: "connection" })
class Reading {
  @PrimaryGeneratedColumn() id!: number;
  @Column("timestamptz") takenAt!: Date;
  @Column("numeric") amount!: string;
  @Column("real") ratio!: number;
  @Column("enum", { enum: ["low", "high"] }) level!: string;
  @BelongsTo(() => Reading, { nullable: true }) parent!: Relation<Reading> | null;
  @HasMany(() => Reading, "parent") children!: Reading[];
  @Count("children") childCount!: number;
}

const api = useApi({ entities: [Reading] });

beforeEach(() =>
  api.dataSource.query(`
    TRUNCATE reading;
    INSERT INTO reading (id, "takenAt", amount, ratio, level, "parentId") VALUES
      (1, '2021-01-01 00:00:00.000001Z', 1.1000000000000000002, 0.1, 'high', NULL),
      (2, '2021-01-01 00:00:00.000002Z', 1.1000000000000000001, 0.1, 'low', 1),
      (3, '2021-01-01 00:00:00.000003Z', 1.10, 0.05, 'high', 1)`),
);

async function twoAfter(after: string | null, orderBy: string) {
  const { readings } = await api.data(
    `query ($after: String) {
      readings(first: 2, after: $after, orderBy: [${orderBy}]) { edges { cursor node { id } } }
    }`,
    { variables: { after } },
  );
  const edges: { cursor: string; node: { id: string } }[] = readings.edges;
  return { nodes: edges.map((edge) => edge.node), cursors: edges.map((edge) => edge.cursor) };
}

test.each([
  [`{ takenAt: ASC }`, [1, 2, 3]],
  [`{ amount: ASC }`, [3, 2, 1]],
  [`{ ratio: ASC }`, [3, 1, 2]],
  [`{ level: ASC }, { amount: ASC }`, [2, 3, 1]],
  [`{ parent: { amount: ASC } }`, [2, 3, 1]],
  [`{ childCount: ASC }`, [2, 3, 1]],
  [`{ children: { max: { amount: DESC } } }`, [2, 3, 1]],
])("a cursor keeps its exact place under orderBy: [%s]", async (orderBy, order) => {
  const first = await twoAfter(null, orderBy);
  const second = await twoAfter(first.cursors[1] ?? null, orderBy);

  expect([...first.nodes, ...second.nodes]).toEqual(ids(...order));
});

test("a cursor outlives its row, and is not moved by rows inserted before it", async () => {
  const { cursors } = await twoAfter(null, `{ id: ASC }`);
  await api.dataSource.query(`
    DELETE FROM reading WHERE id = 2;
    INSERT INTO reading (id, "takenAt", amount, ratio, level)
    SELECT n, now(), 0, 0, 'low' FROM unnest('{-1,0,4}'::int[]) n`);

  expect((await twoAfter(cursors[1] ?? null, `{ id: ASC }`)).nodes).toEqual(ids(3, 4));
});

test("a cursor with one changed digit is refused, though it is well-formed", async () => {
  const { cursors } = await twoAfter(null, `{ id: ASC }`);
  const bytes = Buffer.from(cursors[1]!, "base64url");
  bytes.write('"1"', bytes.indexOf('"2"'));

  expect(await api.error(`{ readings(after: "${bytes.toString("base64url")}") { nodes { id } } }`)).toMatchObject({
    message: 'Argument "after" is not a valid cursor. Use one that this field returned.',
    extensions: { code: "BAD_USER_INPUT" },
  });
});

test("an empty connection has no cursors and no other pages", async () => {
  expect(
    await api.data(`{
      readings(where: { anyOf: [] }) {
        nodes { id }
        totalCount pageInfo { hasNextPage hasPreviousPage startCursor endCursor }
      }
    }`),
  ).toEqual({
    readings: {
      nodes: [],
      totalCount: 0,
      pageInfo: { hasNextPage: false, hasPreviousPage: false, startCursor: null, endCursor: null },
    },
  });
});
