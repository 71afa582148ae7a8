import type { Api } from "../support/api";

interface PlanNode {
  "Node Type": string;
  "Relation Name"?: string;
  "Index Name"?: string;
  "Index Cond"?: string;
  Plans?: PlanNode[];
}

const flatten = (node: PlanNode): PlanNode[] => [node, ...(node.Plans ?? []).flatMap(flatten)];

/** How the database reads tables for a query, sorted: `post (id)` for a look-up in an index, `all of post` for a scan. */
export async function indexesUsedBy(api: Api, source: string): Promise<string[]> {
  const { dataSource } = api;
  const log = jest.spyOn(dataSource.logger, "logQuery");
  await api.data(source);
  const sent = [...log.mock.calls];
  log.mockRestore();

  const indexes = await dataSource.query<{ indexname: string; tablename: string; indexdef: string }[]>(
    "SELECT * FROM pg_indexes WHERE schemaname = 'public'",
  );
  const reads = new Set<string>();
  for (const [statement, parameters] of sent) {
    const [row] = await dataSource.query(`EXPLAIN (FORMAT JSON) ${String(statement)}`, parameters);
    for (const node of flatten(row["QUERY PLAN"][0].Plan)) {
      if (node["Node Type"] === "Seq Scan") reads.add(`all of ${node["Relation Name"]}`);
      const index = indexes.find(({ indexname }) => indexname === node["Index Name"]);
      if (!index) continue;
      const columns = /USING btree (.*)/.exec(index.indexdef)?.[1] ?? index.indexname;
      reads.add(node["Index Cond"] ? `${index.tablename} ${columns}` : `all of ${index.tablename}`);
    }
  }
  return [...reads].sort();
}
