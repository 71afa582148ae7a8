import { type Sql, sql, trusted } from "../../../sql/fragment";
import type { KeyQuery } from "../../reads";
import { printDirection } from "./print-order";

/**
 * Removes the duplicates that a join to a to-many relation causes, and then applies `take` and
 * `skip`. Each row keeps its first position in the order.
 */
export function printDistinctKeys(query: KeyQuery, alias: string): Sql {
  const { take, skip } = query;
  const keys = Array.from({ length: query.keyLength }, (_, index) => `k${index}`);
  const sortTerms = query.order.map((key, index) => `o${index}${printDirection(key)}`);
  const byKey = [...keys, ...sortTerms].join();
  let rows = trusted(
    `SELECT DISTINCT ON (${keys.join()}) * FROM (${query.text}) q ORDER BY ${byKey}`,
  );

  if (take !== undefined || skip !== undefined) {
    const byOrder = trusted([...sortTerms, ...keys].join());
    const limit = sql`LIMIT ${take ?? null} OFFSET ${skip ?? 0}`;
    rows = sql`SELECT * FROM (${rows}) q ORDER BY ${byOrder} ${limit}`;
  }
  return sql`(${rows}) ${trusted(alias)}`;
}
