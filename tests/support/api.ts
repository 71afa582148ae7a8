import { buildSchema, type BuildSchemaOptions } from "fresnel-graphql";
import type { GraphQLSchema } from "graphql";
import { DataSource, type DataSourceOptions } from "typeorm";
import { createDatabase, type TestDatabase } from "./database";
import { createExecutor, type RunOptions } from "./execute";
import { StatementLog } from "./statement-log";

export interface ApiSetup {
  entities: DataSourceOptions["entities"];
  /** Runs once, after the tables are made and before the schema is built. */
  seed?: (dataSource: DataSource) => Promise<unknown>;
  options?: Partial<BuildSchemaOptions>;
  /** `synchronize` defaults to true. A `logger` of your own leaves `statements` empty. */
  dataSource?: Partial<DataSourceOptions>;
}

export interface ResponseError {
  message: string;
  path?: (string | number)[];
  extensions?: any;
}

export interface Response {
  data: any;
  errors: ResponseError[] | undefined;
  /** The SQL that TypeORM logged during the call. Calls that overlap see each other's. */
  statements: string[];
}

export interface Client {
  readonly schema: GraphQLSchema;
  /** The response as a client gets it, after a trip through JSON. */
  run(source: string, options?: RunOptions): Promise<Response>;
  /** The response's data. Throws if it has errors. */
  data(source: string, options?: RunOptions): Promise<any>;
  /** The response's first error. Throws if it has none. */
  error(source: string, options?: RunOptions): Promise<ResponseError>;
}

export interface Api extends Client {
  readonly dataSource: DataSource;
  readonly url: string;
  /** What `onError` was handed during the current test. */
  readonly reported: unknown[];
  /** Builds another schema on the same data source, from these options alone. */
  build(options?: Partial<BuildSchemaOptions>): Promise<Client>;
}

/** Gives the enclosing file or `describe` a database of its own, and a schema on it. */
export function useApi(setup: ApiSetup): Api {
  const log = new StatementLog();
  const reported: unknown[] = [];
  let database: TestDatabase | undefined;
  let dataSource: DataSource | undefined;
  let client: Client | undefined;

  async function build(options: Partial<BuildSchemaOptions> = {}): Promise<Client> {
    const schema = await buildSchema({
      dataSource: ready(dataSource),
      onWarning({ message }) {
        throw new Error(`Unexpected warning: ${message}`);
      },
      ...options,
      onError: (error, ...rest) => {
        reported.push(error);
        return options.onError?.(error, ...rest);
      },
    });
    return createClient(schema, log, reported);
  }

  beforeAll(async () => {
    database = await createDatabase();
    dataSource = new DataSource({
      type: "postgres",
      url: database.url,
      entities: setup.entities,
      synchronize: true,
      logger: log,
      ...setup.dataSource,
    } as DataSourceOptions);
    await dataSource.initialize();
    await setup.seed?.(dataSource);
    client = await build(setup.options);
  }, 120_000);

  beforeEach(() => {
    reported.length = 0;
  });

  afterAll(async () => {
    try {
      if (dataSource?.isInitialized) await dataSource.destroy();
    } finally {
      await database?.drop();
    }
  });

  return {
    get dataSource() {
      return ready(dataSource);
    },
    get schema() {
      return ready(client).schema;
    },
    get url() {
      return ready(database).url;
    },
    reported,
    build,
    run: (source, options) => ready(client).run(source, options),
    data: (source, options) => ready(client).data(source, options),
    error: (source, options) => ready(client).error(source, options),
  };
}

function createClient(schema: GraphQLSchema, log: StatementLog, reported: unknown[]): Client {
  const execute = createExecutor(schema);

  async function run(source: string, options?: RunOptions): Promise<Response> {
    const { result, statements } = await log.record(() => execute(source, options));
    const { data, errors } = JSON.parse(JSON.stringify(result));
    return { data, errors, statements };
  }

  return {
    schema,
    run,
    async data(source, options) {
      const { data, errors } = await run(source, options);
      if (!errors) return data;
      // A masked error says nothing by itself, so show what was behind it.
      const causes = reported.map((error) => `\nReported: ${(error as Error | undefined)?.stack ?? String(error)}`);
      throw new Error(`Expected no errors, but got ${JSON.stringify(errors, null, 2)}${causes.join("")}`);
    },
    async error(source, options) {
      const { data, errors } = await run(source, options);
      if (!errors?.[0]) throw new Error(`Expected an error, but got ${JSON.stringify(data, null, 2)}`);
      const { message, path, extensions } = errors[0];
      return { message, path, extensions };
    },
  };
}

function ready<T>(value: T | undefined): T {
  if (value === undefined)
    throw new Error("The API is not set up. Use it in a test or a hook, after useApi's beforeAll.");
  return value;
}
