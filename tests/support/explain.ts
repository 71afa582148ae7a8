import type { DataSource } from "typeorm";
import type { Api } from "./api";

interface PlanNode {
  "Node Type": string;
  "Relation Name"?: string;
  "Index Name"?: string;
  "Index Cond"?: string;
  "Actual Rows": number;
  "Actual Loops": number;
  "Rows Removed by Filter"?: number;
  "Rows Removed by Join Filter"?: number;
  Plans?: PlanNode[];
}

const flatten = (node: PlanNode): PlanNode[] => [node, ...(node.Plans ?? []).flatMap(flatten)];

export interface SentStatement {
  text: string;
  values: unknown[];
}

/** Runs `action`, and returns its result with the statements that it sent. */
export async function captureStatements<T>(dataSource: DataSource, action: () => Promise<T>) {
  const log = jest.spyOn(dataSource.logger, "logQuery");
  try {
    const result = await action();
    const sent: SentStatement[] = log.mock.calls.map(([text, values]) => ({
      text: String(text),
      values: values ?? [],
    }));
    return { result, sent };
  } finally {
    log.mockRestore();
  }
}

/**
 * The rows that statements read, by EXPLAIN (ANALYZE): those that their scans of tables return or discard, those that
 * their joins discard, and one for each scan that is started. With `generic`, they are planned without their values.
 */
export async function countRowsRead(dataSource: DataSource, statements: SentStatement[], { generic = false } = {}) {
  let total = 0;
  for (const statement of statements) {
    for (const node of flatten(await analyze(dataSource, statement, generic))) {
      let rows = node["Rows Removed by Join Filter"] ?? 0;
      if (node["Relation Name"]) rows += 1 + node["Actual Rows"] + (node["Rows Removed by Filter"] ?? 0);
      total += rows * node["Actual Loops"];
    }
  }
  return total;
}

function analyze(dataSource: DataSource, { text, values }: SentStatement, generic: boolean): Promise<PlanNode> {
  const explain = "EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON)";
  return dataSource.transaction(async (manager) => {
    await manager.query("SET LOCAL jit = off; SET LOCAL max_parallel_workers_per_gather = 0");
    if (!generic) return (await manager.query(`${explain} ${text}`, values))[0]["QUERY PLAN"][0].Plan;

    await manager.query(`SET LOCAL plan_cache_mode = force_generic_plan; PREPARE explained AS ${text}`);
    const [row] = await manager.query(
      `${explain} EXECUTE explained(${values.map((value) => `'${String(value)}'`).join()})`,
    );
    await manager.query("DEALLOCATE explained");
    return row["QUERY PLAN"][0].Plan;
  });
}

/** How the database reads tables for a query, sorted: `post (id)` for a look-up in an index, `all of post` for a scan. */
export async function indexesUsedBy(api: Api, source: string): Promise<string[]> {
  const { dataSource } = api;
  const { sent } = await captureStatements(dataSource, () => api.data(source));

  const indexes = await dataSource.query<{ indexname: string; tablename: string; indexdef: string }[]>(
    "SELECT * FROM pg_indexes WHERE schemaname = 'public'",
  );
  const reads = new Set<string>();
  for (const { text, values } of sent) {
    const [row] = await dataSource.query(`EXPLAIN (FORMAT JSON) ${text}`, values);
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
