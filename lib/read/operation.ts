import DataLoader from "dataloader";
import { OperationTypeNode } from "graphql";
import type { ResolverData } from "type-graphql";
import { type AccessSettings, Viewer } from "../access/viewer";
import { tooComplexError } from "../errors/field-error";
import type { ErrorReporter } from "../errors/mask-error";
import type { Model, ModelGraph } from "../model/model";
import type { FilterSettings } from "../query/operators/operator";
import { RequestSettings } from "../sql/connection/request-settings";
import type { ConnectionTarget, Database, RowValues } from "../sql/database";
import type { Statement } from "../sql/fragment";
import { getOrCreate } from "../util/collections";
import { andThen, isPromise, type MaybePromise } from "../util/maybe-promise";
import { MEMORY_CLAIM, MemoryClaim } from "./memory/memory-claim";
import { OperationSize, type SizeLimits } from "./memory/operation-size";

/** All that one schema needs to serve requests. */
export interface Runtime {
  readonly graph: ModelGraph;
  readonly database: Database;
  readonly access: AccessSettings;
  /** The option of that name. */
  readonly databaseSettings: ((user: unknown, context: unknown) => unknown) | undefined;
  readonly checksReturnedEntities: boolean;
  readonly filters: FilterSettings;
  /** The most objects in one response. */
  readonly maxNodes: number;
  readonly sizeLimits: SizeLimits;
  readonly masksSerializationErrors: boolean;
  readonly onError: ErrorReporter;
  /** The option `validation`, for the layers that validate. */
  readonly validation: unknown;
}

/** A reading statement that is about to run. */
export interface PendingStatement extends Statement {
  readonly connectionTarget: ConnectionTarget;
  /** The paths of the tables that it reads. */
  tablePaths(): string[];
}

/** Runs around a statement, to observe it or to answer in its place. The rows must not be changed. */
export type Interceptor = (
  statement: PendingStatement,
  next: () => Promise<RowValues[]>,
) => Promise<RowValues[]>;

/** On whose behalf, and by which way, statements run. */
export interface Session {
  readonly operation: Operation;
  readonly connectionTarget: ConnectionTarget;
  readonly interceptors: readonly Interceptor[];
}

const byVariables = new WeakMap<object, Operation>();
const byContext = new WeakMap<object, Operation>();

/** One execution of a document, or one event of a subscription. Nothing in it outlives that. */
export class Operation implements Session {
  readonly viewer: Viewer;
  readonly variables: Readonly<Record<string, unknown>>;
  readonly connectionTarget: ConnectionTarget;
  readonly size: OperationSize;
  /** Those that apply to every statement of the operation. */
  interceptors: readonly Interceptor[] = [];

  /** What `tx.delete` gave. Each was visible when it was found, and can no longer be checked. */
  readonly deletedEntities = new WeakSet<object>();

  private nodeCount = 0;
  private settings: { readonly value: RequestSettings } | { readonly error: unknown } | undefined;
  private starting: Promise<void> | undefined;
  private batches: Map<ConnectionTarget, Map<unknown, unknown>> | undefined;
  private lastUnbounded: Promise<unknown> | undefined;

  private constructor(
    readonly runtime: Runtime,
    /** The first call of a resolver, which is what containers and checkers are given. */
    readonly data: ResolverData<object>,
  ) {
    this.viewer = new Viewer(runtime.access, data);
    this.variables = data.info.variableValues;
    // A replica may lag behind the write that a mutation made, or that a subscription announces.
    this.connectionTarget =
      data.info.operation.operation === OperationTypeNode.QUERY ? "replica" : "primary";
    const claim =
      (this.viewer.context as { [MEMORY_CLAIM]?: MemoryClaim })[MEMORY_CLAIM] ?? new MemoryClaim();
    this.size = new OperationSize(runtime.sizeLimits, claim);
  }

  /**
   * A context may serve many operations, or be missing. What every executor makes anew for each execution is the
   * object of coerced variables; some keep it for all events of a subscription, which then differ in their root value.
   */
  static of(runtime: Runtime, data: ResolverData<object>): Operation {
    const { variableValues } = data.info;
    let operation = byVariables.get(variableValues);
    const isSame =
      operation?.runtime === runtime &&
      operation.data.context === data.context &&
      operation.data.info.rootValue === data.info.rootValue;
    if (!operation || !isSame) {
      byVariables.set(variableValues, (operation = new Operation(runtime, data)));
    }
    return operation;
  }

  /** The operation that last ran app code with this context. */
  static ofContext(context: unknown, caller: string): Operation {
    const operation = byContext.get(context as object);
    if (operation) return operation;
    throw new Error(
      `${caller} needs the context object of a running operation. Pass the one that your resolver got. ` +
        "With databaseSettings, an operation runs only once that function and auth.user have answered.",
    );
  }

  get operation(): this {
    return this;
  }

  /**
   * Finds the request's database settings. No resolver may run before that. Until then the helpers do not know the
   * operation either: a `loader` in `auth.user` would wait for the settings that wait for it.
   */
  start(): Promise<void> | void {
    if (this.settings) return;
    if (this.starting) return this.starting;
    const succeed = (value: RequestSettings): void => this.begin({ value });
    const fail = (error: unknown): void => this.begin({ error });
    try {
      const found = this.findSettings();
      if (!isPromise(found)) return succeed(found);
      this.starting = Promise.resolve(found).then(succeed, fail);
      return this.starting;
    } catch (error) {
      return fail(error);
    }
  }

  /** The settings of all its statements. If they could not be found, whatever needs the database fails with the cause. */
  get databaseSettings(): RequestSettings {
    if (!this.settings) throw new Error("The operation has not been started.");
    if ("error" in this.settings) throw this.settings.error;
    return this.settings.value;
  }

  /** Whether the database itself may keep rows of the model from this request. */
  mayMeetRowSecurity({ metadata }: Model): boolean {
    if (!this.databaseSettings.isEmpty) return true;
    return this.runtime.database.facts.get(metadata.tablePath)?.hasRowSecurity === true;
  }

  private findSettings(): MaybePromise<RequestSettings> {
    const { databaseSettings } = this.runtime;
    if (!databaseSettings) return RequestSettings.NONE;
    const given = andThen(this.viewer.user(), (user) =>
      databaseSettings(user, this.viewer.context),
    );
    return andThen(given, (it) => RequestSettings.from(it));
  }

  private begin(settings: NonNullable<Operation["settings"]>): void {
    this.settings = settings;
    this.claimContext();
  }

  claimContext(): void {
    const { context } = this.viewer;
    if (typeof context === "object" && context !== null) byContext.set(context, this);
  }

  /** Counts objects of the response before they are built. */
  countNodes(count: number): void {
    this.nodeCount += count;
    const { maxNodes } = this.runtime;
    if (this.nodeCount > maxNodes) {
      throw tooComplexError("the number of objects", this.nodeCount, maxNodes);
    }
  }

  /** Loads lists without a bound one at a time, so that each is counted before the next takes memory. */
  runSerially<T>(load: () => Promise<T>): Promise<T> {
    const start = (): Promise<T> => {
      this.countNodes(0);
      return load();
    };
    const result = this.lastUnbounded ? this.lastUnbounded.then(start, start) : start();
    this.lastUnbounded = result;
    return result;
  }

  /** Gathers the calls of one tick. Nothing is remembered after that, so a write can never leave a stale result. */
  batch<K, V>(
    connectionTarget: ConnectionTarget,
    id: unknown,
    load: (keys: readonly K[]) => Promise<readonly V[]>,
  ): DataLoader<K, V> {
    this.batches ??= new Map();
    const loaders = getOrCreate(this.batches, connectionTarget, () => new Map());
    return getOrCreate(loaders, id, () => new DataLoader(load, { cache: false })) as DataLoader<
      K,
      V
    >;
  }
}
