import { OperationTypeNode } from "graphql";
import type { ResolverData } from "type-graphql";
import type { Class } from "../metadata/annotations";
import { AsyncScope } from "../util/async-scope";
import { andThen, isPromise, type MaybePromise } from "../util/maybe-promise";

export interface AccessSettings {
  readonly user: (context: unknown) => unknown;
  readonly guards: ReadonlyMap<string, (context: unknown) => unknown>;
  /** Gives an instance of a policy, middleware or checker class, from the app's container if it has one. */
  readonly instanceOf: (target: Class, data: ResolverData<object>) => MaybePromise<object>;
}

type Outcome =
  | { readonly state: "known"; readonly value: unknown }
  | { readonly state: "failed"; readonly error: unknown }
  | { readonly state: "pending"; readonly done: PromiseLike<unknown> };

/** How the user is found without the option `auth.user`. */
export function readUserFromContext(context: unknown): unknown {
  return (context as { user?: unknown }).user;
}

const findingUsers = new AsyncScope<Viewer>();

/** Who is asking, for one operation. It evaluates each of the app's rules at most once. */
export class Viewer {
  readonly context: unknown;

  private readonly outcomes = new Map<unknown, Outcome>();
  /** Whether `findingUsers` is told of lookups. That slows every promise, so an operation that only reads does without. */
  private tracksLookups: boolean;
  /** Any of these may be the caller of `findAllUsers`. */
  private untrackedLookups: Set<unknown> | undefined;
  private awaited: PromiseLike<unknown>[] | undefined;

  constructor(
    private readonly settings: AccessSettings,
    private readonly data: ResolverData<object>,
  ) {
    // graphql-js passes no context unless it is given one.
    this.context = (data.context as unknown) ?? {};
    this.tracksLookups = data.info.operation.operation === OperationTypeNode.MUTATION;
  }

  /** The user, or null for a guest. */
  user(guard?: string): MaybePromise<unknown> {
    const find = guard === undefined ? this.settings.user : this.settings.guards.get(guard);
    if (!find) throw new Error(`There is no guard named "${guard}". Add it to auth.guards.`);
    return this.once(find, () => andThen(this.lookUp(find), (user) => user || null));
  }

  /**
   * Waits for `auth.user` and every guard, so that none has to query the database while a transaction holds a
   * connection. A failure is kept for whoever needs that user.
   */
  async findAllUsers(): Promise<void> {
    const { user, guards } = this.settings;
    this.tracksLookups = true;
    // One of these functions may itself start a transaction, which must not wait for it.
    if (findingUsers.find((viewer) => viewer === this)) return;
    const awaited = [[undefined, user] as const, ...guards].filter(([, find]) => {
      // A resolver that signs a user in may still put them into the context.
      if (find === readUserFromContext) return false;
      return !this.untrackedLookups?.has(find);
    });
    await Promise.allSettled(awaited.map(async ([name]) => this.user(name)));
  }

  private lookUp(find: AccessSettings["user"]): unknown {
    if (find === readUserFromContext) return find(this.context);
    if (this.tracksLookups) return findingUsers.run(this, async () => await find(this.context));
    this.untrackedLookups ??= new Set();
    this.untrackedLookups.add(find);
    return find(this.context);
  }

  getInstance(target: Class): MaybePromise<object> {
    return this.settings.instanceOf(target, this.data);
  }

  /** The result of `compute`, which runs only the first time that `key` is asked for. */
  once<T>(key: unknown, compute: () => MaybePromise<T>): MaybePromise<T> {
    const outcome = this.outcomeOf(key, compute);
    return outcome.state === "pending"
      ? outcome.done.then(() => this.once(key, compute))
      : (unwrap(outcome) as T);
  }

  /** Like `once`, for synchronous work under `settle`: while the result is pending, `meanwhile` stands in for it. */
  now<T>(key: unknown, compute: () => MaybePromise<T>, meanwhile: T): T {
    const outcome = this.outcomeOf(key, compute);
    if (outcome.state !== "pending") return unwrap(outcome) as T;
    if (!this.awaited) throw new Error("An asynchronous rule was needed outside Viewer.settle.");
    this.awaited.push(outcome.done);
    return meanwhile;
  }

  /**
   * Runs `work` again until it has met no pending rule. Which rules a statement needs shows only while it is compiled,
   * and this lets the compiler stay synchronous.
   */
  settle<T>(work: () => T): MaybePromise<T> {
    const outer = this.awaited;
    const awaited: PromiseLike<unknown>[] = (this.awaited = []);
    try {
      const result = work();
      return awaited.length === 0 ? result : Promise.all(awaited).then(() => this.settle(work));
    } finally {
      this.awaited = outer;
    }
  }

  private outcomeOf(key: unknown, compute: () => unknown): Outcome {
    let outcome = this.outcomes.get(key);
    if (outcome) return outcome;
    try {
      const value = compute();
      outcome = isPromise(value) ? this.pending(key, value) : { state: "known", value };
    } catch (error) {
      outcome = { state: "failed", error };
    }
    this.outcomes.set(key, outcome);
    return outcome;
  }

  private pending(key: unknown, promise: PromiseLike<unknown>): Outcome {
    const done = promise.then(
      (value) => this.outcomes.set(key, { state: "known", value }),
      (error: unknown) => this.outcomes.set(key, { state: "failed", error }),
    );
    return { state: "pending", done };
  }
}

function unwrap(outcome: Exclude<Outcome, { state: "pending" }>): unknown {
  if (outcome.state === "failed") throw outcome.error;
  return outcome.value;
}
