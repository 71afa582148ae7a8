import { readFile } from "node:fs/promises";
import { useApi } from "../../support/api";
import { entities } from "./entities";

const dumpPath = process.env.CHINOOK_SQL ?? "";

(dumpPath ? describe : describe.skip)("revenue on Chinook equals hand-written SQL to the cent", () => {
  const api = useApi({
    entities,
    dataSource: { synchronize: false },
    // What precedes that line drops and creates a database of the dump's own.
    seed: async (dataSource) => dataSource.query((await readFile(dumpPath, "utf8")).split("\\c chinook_serial;")[1]!),
  });

  it.each([
    ["BILLING_COUNTRY", "billingCountry", "billing_country", 24],
    ["INVOICE_DATE_MONTH", "invoiceDateMonth", "to_char(invoice_date, 'YYYY-MM-01')", 60],
    ["INVOICE_DATE_YEAR", "invoiceDateYear", "to_char(invoice_date, 'YYYY-01-01')", 5],
    ["CUSTOMER_ID", "customerId", "customer_id", 59],
  ])("by %s", async (label, field, expression, groups) => {
    const expected = await api.dataSource.query(`
      SELECT json_build_object('key', (${expression})::text) AS "group", count(*)::int,
        json_build_object('total', sum(total)::text) AS sum, json_build_object('total', max(total)::text) AS max
      FROM invoice GROUP BY ${expression} ORDER BY ${expression}`);
    const { data, statements } = await api.run(
      `{ invoicesAggregate(groupBy: [${label}]) { group { key: ${field} } count sum { total } max { total } } }`,
    );

    expect(expected).toHaveLength(groups);
    expect(data).toEqual({ invoicesAggregate: expected });
    expect(statements).toHaveLength(1);
  });

  it("in all", async () => {
    expect(await api.data("{ invoicesAggregate { count sum { total } } }")).toEqual({
      invoicesAggregate: [{ count: 412, sum: { total: "2328.60" } }],
    });
  });
});
