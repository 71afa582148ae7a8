import { readFile } from "node:fs/promises";
import type { DataSource } from "typeorm";
import { useApi } from "../../support/api";
import type { Comparison } from "./comparison";
import { entities } from "./entities";
import { filterComparisons } from "./filter-comparisons";
import { orderingComparisons } from "./ordering-comparisons";
import { selectionComparisons } from "./selection-comparisons";
import { workloads } from "./workloads";

const dumpPath = process.env.CHINOOK_SQL ?? "";

async function loadDump(dataSource: DataSource) {
  // What precedes this line drops and creates a database of the dump's own.
  const [, tablesAndRows] = (await readFile(dumpPath, "utf8")).split("\\c chinook_serial;");
  if (!tablesAndRows) throw new Error(`CHINOOK_SQL must name Chinook_PostgreSql_SerialPKs.sql, but is "${dumpPath}".`);
  await dataSource.query(`${tablesAndRows}; ANALYZE`);
}

function readStructure(dataSource: DataSource): Promise<unknown> {
  return dataSource.query(`
    SELECT concat_ws(' ', table_name, column_name, data_type, is_nullable, column_default) AS definition
      FROM information_schema.columns WHERE table_schema = 'public'
    UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT conname || ' ' || pg_get_constraintdef(oid) FROM pg_constraint
      WHERE connamespace = 'public'::regnamespace
    ORDER BY 1`);
}

(dumpPath ? describe : describe.skip)("Chinook", () => {
  let structureOfDump: unknown;
  const api = useApi({
    entities,
    dataSource: { synchronize: false },
    seed: async (dataSource) => {
      await loadDump(dataSource);
      structureOfDump = await readStructure(dataSource);
    },
  });

  async function expectSameAsSql({ query, sql, single }: Comparison) {
    const rows: unknown[] = await api.dataSource.query(sql);
    const { data, errors, statements } = await api.run(query);

    expect(rows).not.toHaveLength(0);
    expect(errors).toBeUndefined();
    expect(Object.values(data ?? {})).toEqual([single ? rows[0] : rows]);
    return statements;
  }

  describe("gives what hand-written SQL gives", () => {
    it.each(selectionComparisons)("selecting: $name", async (comparison) => {
      await expectSameAsSql(comparison);
    });

    it.each(filterComparisons)("filtering: $name", async (comparison) => {
      expect(await expectSameAsSql(comparison)).toHaveLength(1);
    });

    it.each(orderingComparisons)("ordering and paging: $name", async (comparison) => {
      await expectSameAsSql(comparison);
    });
  });

  it.each(workloads)("answers the workload $name in at most $statements statements", async (workload) => {
    expect((await expectSameAsSql(workload)).length).toBeLessThanOrEqual(workload.statements);
  });

  it("gives 59 customers three invoices each: 177, not 3", async () => {
    const invoice = { id: expect.any(String) };

    expect(await api.data(`{ customers { invoices(limit: 3) { id } } }`)).toEqual({
      customers: Array(59).fill({ invoices: [invoice, invoice, invoice] }),
    });
  });

  it.each([
    { size: "first", cursor: "after", next: "endCursor", more: "hasNextPage" },
    { size: "last", cursor: "before", next: "startCursor", more: "hasPreviousPage" },
  ])("walks all tracks by $size, on a column with NULLs and ties", async ({ size, cursor, next, more }) => {
    const query = `query ($cursor: String) {
      page: trackConnection(${size}: 100, ${cursor}: $cursor, orderBy: [{ composer: DESC }, { unitPrice: ASC }]) {
        nodes { id } pageInfo { cursor: ${next} more: ${more} }
      }
    }`;
    const pages: unknown[][] = [];
    let position: { cursor?: string; more: boolean } = { more: true };
    while (position.more && pages.length < 40) {
      const { page } = await api.data(query, { variables: { cursor: position.cursor } });
      pages.push(page.nodes);
      position = page.pageInfo;
    }

    expect((size === "last" ? pages.reverse() : pages).flat()).toEqual(
      await api.dataSource.query(`SELECT track_id::text AS id FROM track ORDER BY composer DESC, unit_price, track_id`),
    );
  });

  it("maps every column of all 11 tables, and no other", async () => {
    const columns: { name: string }[] = await api.dataSource.query(
      `SELECT table_name || '.' || column_name AS name FROM information_schema.columns WHERE table_schema = 'public'`,
    );
    const mapped = api.dataSource.entityMetadatas.flatMap(({ tableName, columns }) =>
      columns.map(({ databaseName }) => `${tableName}.${databaseName}`),
    );

    expect(api.dataSource.entityMetadatas).toHaveLength(11);
    expect(mapped.sort()).toEqual(columns.map(({ name }) => name).sort());
  });

  it("leaves the structure of the database as the dump made it", async () => {
    const rebuilt = await api.build({});
    await rebuilt.data(`{ playlists { tracks { nodes { artist { name } } } } }`);

    expect(await readStructure(api.dataSource)).toEqual(structureOfDump);
  });
});
