import "reflect-metadata";
import { DataSource } from "typeorm";

export type EntityClass = new () => object;

export const listen = { host: "127.0.0.1", port: Number(process.env.PORT) };

/** With a pool of the size that the peers have. */
export function createDataSource(entities: EntityClass[]): DataSource {
  return new DataSource({ type: "postgres", url: process.env.DATABASE_URL, poolSize: 10, entities });
}
