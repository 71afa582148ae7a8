import { buildSchema } from "fresnel-graphql";
import { graphql, type GraphQLSchema } from "graphql";
import { AbstractLogger, DataSource } from "typeorm";
import { entities } from "./entities";
import type { Viewer } from "./viewers";

/** A statement that Fresnel sent. */
export interface SentStatement {
  readonly text: string;
  readonly values: unknown[];
}

/** A statement ran into the timeout. */
export class TimeoutError extends Error {}

class StatementLog extends AbstractLogger {
  statements: SentStatement[] = [];

  override logQuery(text: string, values: unknown[] = []): void {
    this.statements.push({ text, values });
  }

  protected writeLog(): void {}
}

/** Fresnel's schema for the forum. It has one connection, so every request meets the same prepared statements. */
export class Api {
  private constructor(
    readonly dataSource: DataSource,
    private readonly schema: GraphQLSchema,
    private readonly log: StatementLog,
    private readonly hiddenErrors: unknown[],
  ) {}

  static async open(url: string, statementTimeout: number): Promise<Api> {
    const logger = new StatementLog();
    const hiddenErrors: unknown[] = [];
    const dataSource = new DataSource({ type: "postgres", url, entities, logger, poolSize: 1 });
    const schema = await buildSchema({
      dataSource,
      limits: { statementTimeout },
      onError: (error) => void hiddenErrors.push(error),
      // The missing indexes are deliberate.
      onWarning: () => {},
    });
    return new Api(dataSource, schema, logger, hiddenErrors);
  }

  /** The statements of the latest request. */
  get statements(): SentStatement[] {
    return [...this.log.statements];
  }

  /** Returns the data of a response, and throws its first error. */
  async ask(source: string, user: Viewer, cursor?: string): Promise<unknown> {
    this.log.statements = [];
    const { schema } = this;
    const { data, errors } = await graphql({ schema, source, contextValue: { user }, variableValues: { cursor } });
    if (!errors) return data;

    // Clients get no details of an unexpected error, so `onError` has the better message.
    const [error = errors[0]] = this.hiddenErrors.splice(0);
    if (errors[0]?.message.includes("a statement was stopped")) throw new TimeoutError(errors[0].message);
    throw error;
  }
}
