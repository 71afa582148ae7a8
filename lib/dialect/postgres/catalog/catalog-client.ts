import type { PoolClient } from "pg";
import type { DataSource } from "typeorm";

/**
 * Calls `read` with a connection to the primary. Its statements belong to no request, so they
 * bypass TypeORM's query log.
 */
export async function withCatalogClient<T>(
  dataSource: DataSource,
  read: (client: PoolClient) => Promise<T>,
): Promise<T> {
  const runner = dataSource.createQueryRunner("master");
  try {
    return await read((await runner.connect()) as PoolClient);
  } finally {
    await runner.release();
  }
}
