import type { Api, SentStatement } from "./api";
import type { HandWritten } from "./hand-written";
import type { Row } from "./shape";

const EXPLAINABLE = /^[\s(]*(SELECT|WITH)\b/i;

/** Returns the statements of Fresnel's latest request with their plans. `analyze` also runs them. */
export async function explainFresnel(api: Api, analyze: boolean): Promise<string[]> {
  const blocks: string[] = [];
  for (const statement of api.statements) {
    if (!EXPLAINABLE.test(statement.text)) continue;
    const plan = await explainStatement(api, statement, analyze ? "EXPLAIN (ANALYZE)" : "EXPLAIN");
    blocks.push(`-- Fresnel, with ${JSON.stringify(statement.values)}\n${statement.text}\n${plan}`);
  }
  return blocks;
}

/** Returns a hand-written statement with its plan. */
export async function explainHandWritten(handWritten: HandWritten, sql: string): Promise<string> {
  const run = await handWritten.run(`EXPLAIN (ANALYZE) ${sql}`);
  return `-- Hand-written\n${sql.replaceAll(/\s+/g, " ")}\n${formatPlan(run?.rows ?? [])}`;
}

/** A prepared statement is explained by its name, since it may have a generic plan by now. */
async function explainStatement(
  { dataSource }: Api,
  { text, values }: SentStatement,
  explain: string,
): Promise<string> {
  const [prepared] = await dataSource.query<Row[]>(
    "SELECT quote_ident(name) AS name FROM pg_prepared_statements WHERE statement = $1",
    [text],
  );
  if (!prepared) return formatPlan(await dataSource.query(`${explain} ${text}`, values));

  const literals: unknown[] = [];
  for (const value of values) {
    const [row] = await dataSource.query<Row[]>("SELECT quote_nullable($1::text) AS literal", [value]);
    literals.push(row?.literal);
  }
  const args = literals.length > 0 ? `(${literals.join(", ")})` : "";
  return formatPlan(await dataSource.query(`${explain} EXECUTE ${prepared.name}${args}`));
}

function formatPlan(rows: readonly Row[]): string {
  return rows.map((row) => `  ${row["QUERY PLAN"]}`).join("\n");
}
