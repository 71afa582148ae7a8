import DataLoader from "dataloader";
import { OperationTypeNode } from "graphql";
import type { ResolverData } from "type-graphql";
import type { DataSource } from "typeorm";
import { type AccessSettings, Viewer } from "../access/viewer";
import type { DatabaseFacts } from "../dialect/catalog";
import type {
  Connections,
  ConnectionTarget,
  PoolReader,
  RowMeter,
  RowValues,
} from "../dialect/driver";
import { tooComplexError } from "../errors/field-error";
import type { ErrorReporter } from "../errors/mask-error";
import type { Model, ModelGraph } from "../model/model";
import type { CompilerSettings } from "../query/compilation";
import {
  type Compiled,
  compileForRequest,
  type CompileWork,
} from "../query/statements/statement-compiler";
import type { Statement } from "../sql/fragment";
import { RequestSettings } from "../sql/request-settings";
import { getOrCreate } from "../util/collections";
import { createHiddenProperty } from "../util/hidden-property";
import { Limiter } from "../util/limiter";
import { andThen, isPromise, type MaybePromise } from "../util/maybe-promise";
import { MEMORY_CLAIM, MemoryClaim } from "./memory/memory-claim";
import { OperationSize, type SizeLimits } from "./memory/operation-size";

/** The database of one schema. */
export interface Database {
  readonly dataSource: DataSource;
  readonly facts: DatabaseFacts;
  readonly connections: Connections;
}

/** Everything that one schema needs to serve requests. */
export interface Runtime {
  readonly graph: ModelGraph;
  readonly database: Database;
  readonly access: AccessSettings;
  /** The `databaseSettings` option of `buildSchema`. */
  readonly databaseSettings: ((user: unknown, context: unknown) => unknown) | undefined;
  readonly checksReturnedEntities: boolean;
  readonly compiler: CompilerSettings;
  /** The maximum number of objects in one response. */
  readonly maxNodes: number;
  readonly sizeLimits: SizeLimits;
  readonly masksSerializationErrors: boolean;
  readonly onError: ErrorReporter;
  /** The `validation` option of `buildSchema`. Only the layers that validate know its type. */
  readonly validation: unknown;
}

/** A SELECT that is about to run. */
export interface PendingStatement extends Statement {
  readonly connectionTarget: ConnectionTarget;
  /** The paths of the tables that it reads. */
  readonly tablePaths: readonly string[];
}

/**
 * Wraps the sending of a statement. It may observe the statement, or return rows without calling
 * `next`. It must not change the rows.
 */
export type Interceptor = (
  statement: PendingStatement,
  next: () => Promise<RowValues[]>,
) => Promise<RowValues[]>;

/** Says for which operation, on which connection and through which interceptors statements run. */
export interface Session {
  readonly operation: Operation;
  readonly connectionTarget: ConnectionTarget;
  readonly interceptors: readonly Interceptor[];
}

type SettingsOutcome = { readonly value: RequestSettings } | { readonly error: unknown };

/**
 * How many reads of an operation run at once, through a pool or in a transaction. It bounds what
 * the database still does for an operation that has been refused.
 */
const MAX_CONCURRENT_READS = 32;

const operationsByVariables = createHiddenProperty<Operation>();
const operationsByContext = createHiddenProperty<Operation>();

/** The state of one execution of a document, or of one event of a subscription. */
export class Operation implements Session {
  readonly viewer: Viewer;
  readonly variables: Readonly<Record<string, unknown>>;
  readonly connectionTarget: ConnectionTarget;
  readonly size: OperationSize;
  /** The interceptors that apply to every statement of the operation. */
  interceptors: readonly Interceptor[] = [];

  /**
   * The entities that `tx.delete` returned. Each was visible when it was found, and its visibility
   * cannot be checked after the deletion.
   */
  readonly deletedEntities = new WeakSet<object>();

  /** The rows of unbounded lists that have arrived, and have not yet been counted as objects. */
  uncountedRows = 0;

  private nodeCount = 0;
  private settings: SettingsOutcome | undefined;
  private startPromise: Promise<void> | undefined;
  private dataLoaders: Map<ConnectionTarget, Map<unknown, unknown>> | undefined;
  private reader: PoolReader | undefined;
  private readonly readLimiters = new Map<ConnectionTarget, Limiter>();

  private constructor(
    readonly runtime: Runtime,
    /** The data of the first resolver call. Dependency containers and auth checkers receive it. */
    readonly data: ResolverData<object>,
  ) {
    this.viewer = new Viewer(runtime.access, data);
    this.variables = data.info.variableValues;

    // A replica may lag behind the write that a mutation made, or that a subscription announces.
    const isQuery = data.info.operation.operation === OperationTypeNode.QUERY;
    this.connectionTarget = isQuery ? "replica" : "primary";

    const context = this.viewer.context as { [MEMORY_CLAIM]?: MemoryClaim };
    const claim = context[MEMORY_CLAIM] ?? new MemoryClaim();
    this.size = new OperationSize(runtime.sizeLimits, claim);
  }

  /**
   * Returns the operation that a resolver call belongs to, and creates it on the first call.
   *
   * The context cannot identify an operation, since it may be shared or missing. The object of
   * coerced variables can, because every executor creates one per execution. Some executors reuse
   * it for all events of a subscription, so the root value is compared too.
   */
  static getOrCreate(runtime: Runtime, data: ResolverData<object>): Operation {
    const { variableValues } = data.info;
    const existing = operationsByVariables.get(variableValues);
    const isSameExecution =
      existing?.runtime === runtime &&
      existing.data.context === data.context &&
      existing.data.info.rootValue === data.info.rootValue;
    if (isSameExecution) return existing;

    const operation = new Operation(runtime, data);
    operationsByVariables.set(variableValues, operation);
    return operation;
  }

  /** Returns the operation that last ran app code with this context. `caller` is for the error. */
  static getByContext(context: unknown, caller: string): Operation {
    const operation = operationsByContext.get(context);
    if (operation) return operation;
    throw new Error(
      `${caller} needs the context object of a running operation. Pass the one that your resolver got. ` +
        "With databaseSettings, an operation runs only once that function and auth.user have answered.",
    );
  }

  /** Lets an operation be used as a `Session`. */
  get operation(): this {
    return this;
  }

  /**
   * Computes the request's database settings. No resolver may run before this has finished. Until
   * then `getByContext` does not find the operation either, because a `loader` call in `auth.user`
   * would deadlock: it would wait for the settings, which wait for the user.
   */
  start(): Promise<void> | void {
    if (this.settings) return;
    if (this.startPromise) return this.startPromise;

    const succeed = (value: RequestSettings): void => this.finishStart({ value });
    const fail = (error: unknown): void => this.finishStart({ error });
    try {
      const settings = this.computeSettings();
      if (isPromise(settings)) {
        this.startPromise = Promise.resolve(settings).then(succeed, fail);
        return this.startPromise;
      }
      succeed(settings);
    } catch (error) {
      fail(error);
    }
  }

  /**
   * The settings for all statements of the operation. If computing them failed, this throws that
   * error, so everything that needs the database fails with it.
   */
  get databaseSettings(): RequestSettings {
    if (!this.settings) throw new Error("The operation has not been started.");
    if ("error" in this.settings) throw this.settings.error;
    return this.settings.value;
  }

  /** Whether the database itself may hide rows of the model from this request. */
  mayHaveRowSecurity({ metadata }: Model): boolean {
    if (!this.databaseSettings.isEmpty) return true;
    return this.runtime.database.facts.get(metadata.tablePath)?.hasRowSecurity === true;
  }

  /** Makes this the operation that `getByContext` returns for its context. */
  registerContext(): void {
    const { context } = this.viewer;
    if (typeof context === "object" && context !== null) operationsByContext.set(context, this);
  }

  get hasTooManyNodes(): boolean {
    return this.nodeCount > this.runtime.maxNodes;
  }

  /** Counts objects of the response before they are built, and throws if there are too many. */
  countNodes(count: number): void {
    this.nodeCount += count;
    if (this.hasTooManyNodes) {
      throw tooComplexError("the number of objects", this.nodeCount, this.runtime.maxNodes);
    }
  }

  /**
   * Runs `work` with a compiler for this operation's viewer. If it meets an asynchronous rule, it
   * runs again with a new compiler once the rule has answered, so it must have no side effects.
   */
  compile<Input, T>(input: Input, work: CompileWork<Input, T>): MaybePromise<Compiled<T>> {
    const { viewer, runtime } = this;
    return viewer.runWithRules(() => compileForRequest(runtime.compiler, { viewer, input }, work));
  }

  /** Runs a read under the operation's settings, which a transaction has already applied. */
  select(statement: Statement, target: ConnectionTarget, meter?: RowMeter): Promise<RowValues[]> {
    if (typeof target !== "string") return target.select(statement, meter);
    this.reader ??= this.runtime.database.connections.createReader(this.databaseSettings);
    return this.reader.select(statement, target, meter);
  }

  /**
   * Returns the limiter for the reads on a connection target. A transaction has its own, because
   * the other reads may be waiting for its connection.
   */
  getReadLimiter(target: ConnectionTarget): Limiter {
    return getOrCreate(this.readLimiters, target, () => new Limiter(MAX_CONCURRENT_READS));
  }

  /**
   * Returns the `DataLoader` for a connection target and `id`, which batches the calls of one tick.
   * Only the first `load` that is passed for them is used. Results are not cached, so a write can
   * never leave a stale one.
   */
  getDataLoader<K, V>(
    connectionTarget: ConnectionTarget,
    id: unknown,
    load: (keys: readonly K[]) => Promise<readonly V[]>,
  ): DataLoader<K, V> {
    this.dataLoaders ??= new Map();
    const loadersById = getOrCreate(this.dataLoaders, connectionTarget, () => new Map());
    const loader = getOrCreate(loadersById, id, () => new DataLoader(load, { cache: false }));
    return loader as DataLoader<K, V>;
  }

  private computeSettings(): MaybePromise<RequestSettings> {
    const { databaseSettings } = this.runtime;
    if (!databaseSettings) return RequestSettings.NONE;

    const { viewer } = this;
    const appSettings = andThen(viewer.getUser(), (user) => databaseSettings(user, viewer.context));
    return andThen(appSettings, (settings) => RequestSettings.from(settings));
  }

  private finishStart(settings: SettingsOutcome): void {
    this.settings = settings;
    this.registerContext();
  }
}
