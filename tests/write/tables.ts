import type { DataSource } from "typeorm";
import { type Api, type ApiSetup, type Response, useApi } from "../support/api";
import type { RunOptions } from "../support/execute";

export interface Tables {
  /** The rows of a statement, each as the list of its values. Columns need distinct names. */
  rows(sql: string): Promise<unknown[][]>;
  /** Runs a mutation of one field that must give null, fail once and change no table. Returns its `problems`. */
  refusal(source: string, options?: RunOptions): Promise<string>;
}

/** An API whose tables hold just the rows of `sql` before each test. Generated keys start at 101. */
export function useTables(setup: ApiSetup, sql = ""): Api & Tables {
  const api = useApi(setup);
  beforeEach(() => reset(api.dataSource, sql));

  return Object.assign(api, {
    async rows(statement: string) {
      return (await api.dataSource.query<object[]>(statement)).map((row) => Object.values(row));
    },
    async refusal(source: string, options?: RunOptions) {
      const before = await dump(api.dataSource);
      const response = await api.run(source, options);

      expect(response).toMatchObject({ errors: [{ path: [expect.any(String)] }] });
      expect(Object.values(response.data)).toEqual([null]);
      expect(await dump(api.dataSource)).toEqual(before);
      return problems(response).join();
    },
  });
}

/** Each error as its code, followed by the paths that failed validation: `BAD_USER_INPUT input.title`. */
export function problems({ errors = [] }: Pick<Response, "errors">): string[] {
  return errors.map(({ message, extensions }) =>
    [extensions?.code ?? message, ...Object.keys(extensions?.validation ?? {}).sort()].join(" "),
  );
}

export async function reset(dataSource: DataSource, sql: string): Promise<void> {
  await dataSource.query(`
    TRUNCATE ${tableNames(dataSource).join(", ")};
    SELECT setval(oid, 100) FROM pg_class WHERE relkind = 'S';
    ${sql}`);
}

async function dump(dataSource: DataSource): Promise<unknown> {
  const selects = tableNames(dataSource).map((table) => `SELECT '${table}' || t::text AS row FROM ${table} t`);
  return dataSource.query(`${selects.join(" UNION ALL ")} ORDER BY 1`);
}

function tableNames(dataSource: DataSource): string[] {
  return [...new Set(dataSource.entityMetadatas.map(({ tableName }) => `"${tableName}"`))];
}
