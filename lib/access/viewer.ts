import { OperationTypeNode } from "graphql";
import type { ResolverData } from "type-graphql";
import type { Class } from "../metadata/annotations";
import { AsyncScope } from "../util/async-scope";
import { andThen, isPromise, type MaybePromise } from "../util/maybe-promise";

/** Returns the user of a request from its context, or a promise of the user. */
type UserFinder = (context: unknown) => unknown;

/** The options of `buildSchema` that a `Viewer` needs, with their defaults applied. */
export interface AccessSettings {
  readonly user: UserFinder;
  readonly guards: ReadonlyMap<string, UserFinder>;
  /** Instantiates a policy, middleware or checker class, with the app's container if it has one. */
  readonly getInstance: (target: Class, data: ResolverData<object>) => MaybePromise<object>;
}

/** The state of a memoized computation. `done` resolves once the outcome has been replaced. */
type Outcome =
  | { readonly state: "known"; readonly value: unknown }
  | { readonly state: "failed"; readonly error: unknown }
  | { readonly state: "pending"; readonly done: PromiseLike<unknown> };

/** The default of the option `auth.user`: reads `context.user`. */
export function readUserFromContext(context: unknown): unknown {
  return (context as { user?: unknown }).user;
}

/** Tells whether code was started by a viewer's call of `auth.user` or of a guard. */
const userLookupScope = new AsyncScope<Viewer>();

/** The user and context of one operation. It evaluates each of the app's rules at most once. */
export class Viewer {
  readonly context: unknown;

  private readonly outcomes = new Map<unknown, Outcome>();
  /**
   * Whether user lookups run in `userLookupScope`. The scope slows every promise, so an operation
   * that only reads does not use it.
   */
  private tracksLookups: boolean;
  /** The lookups that started outside the scope. Any of them may be calling `findAllUsers`. */
  private untrackedLookups: Set<UserFinder> | undefined;
  /** The pending results that the innermost running `runWithRules` must wait for. */
  private pendingResults: PromiseLike<unknown>[] | undefined;

  constructor(
    private readonly settings: AccessSettings,
    private readonly data: ResolverData<object>,
  ) {
    // graphql-js passes no context unless it is given one.
    this.context = (data.context as unknown) ?? {};
    this.tracksLookups = data.info.operation.operation === OperationTypeNode.MUTATION;
  }

  /** Returns the user that `auth.user` or the named guard finds, or null for a guest. */
  getUser(guard?: string): MaybePromise<unknown> {
    const findUser = guard === undefined ? this.settings.user : this.settings.guards.get(guard);
    if (!findUser) throw new Error(`There is no guard named "${guard}". Add it to auth.guards.`);
    return this.once(findUser, () => andThen(this.lookUpUser(findUser), toUserOrNull));
  }

  /**
   * Waits for `auth.user` and every guard, so that none of them has to query the database while a
   * transaction holds a connection. A failure is memoized, and thrown when that user is requested.
   */
  async findAllUsers(): Promise<void> {
    const { user, guards } = this.settings;
    this.tracksLookups = true;

    // A lookup may itself start a transaction, which must not wait for that lookup.
    const isInsideLookup = userLookupScope.find((viewer) => viewer === this) !== undefined;
    if (isInsideLookup) return;

    const allFinders = [[undefined, user] as const, ...guards];
    const finders = allFinders.filter(([, findUser]) => this.shouldAwait(findUser));
    await Promise.allSettled(finders.map(async ([guard]) => this.getUser(guard)));
  }

  /** Returns an instance of one of the app's classes, such as a policy. */
  getInstance(target: Class): MaybePromise<object> {
    return this.settings.getInstance(target, this.data);
  }

  /** Memoizes the result or error of `compute`, which runs only for the first call with `key`. */
  once<T>(key: unknown, compute: () => MaybePromise<T>): MaybePromise<T> {
    const outcome = this.getOutcome(key, compute);
    if (outcome.state === "pending") return outcome.done.then(() => this.once(key, compute));
    return unwrap(outcome) as T;
  }

  /**
   * The synchronous version of `once`, for work that runs in `runWithRules`. While the result is
   * pending, this returns `placeholder`, and the work runs again when the result is known.
   */
  onceSync<T>(key: unknown, compute: () => MaybePromise<T>, placeholder: T): T {
    const outcome = this.getOutcome(key, compute);
    if (outcome.state !== "pending") return unwrap(outcome) as T;
    if (!this.pendingResults) {
      throw new Error("An asynchronous rule was needed outside Viewer.runWithRules.");
    }
    this.pendingResults.push(outcome.done);
    return placeholder;
  }

  /**
   * Runs `work`, waits for the pending rules that it needed, and repeats until it needs none. The
   * rules that a statement needs are discovered only while it is compiled, and this lets the
   * compiler stay synchronous.
   */
  runWithRules<T>(work: () => T): MaybePromise<T> {
    const outerResults = this.pendingResults;
    const pendingResults: PromiseLike<unknown>[] = [];
    this.pendingResults = pendingResults;
    try {
      const result = work();
      if (pendingResults.length === 0) return result;
      return Promise.all(pendingResults).then(() => this.runWithRules(work));
    } finally {
      this.pendingResults = outerResults;
    }
  }

  private shouldAwait(findUser: UserFinder): boolean {
    // Reading it would memoize it too early: a sign-in resolver may still set `context.user`.
    if (findUser === readUserFromContext) return false;
    return !this.untrackedLookups?.has(findUser);
  }

  private lookUpUser(findUser: UserFinder): unknown {
    if (findUser === readUserFromContext) return findUser(this.context);
    if (this.tracksLookups) {
      return userLookupScope.run(this, async () => await findUser(this.context));
    }
    this.untrackedLookups ??= new Set();
    this.untrackedLookups.add(findUser);
    return findUser(this.context);
  }

  private getOutcome(key: unknown, compute: () => unknown): Outcome {
    let outcome = this.outcomes.get(key);
    if (outcome) return outcome;
    try {
      const value = compute();
      if (isPromise(value)) {
        outcome = this.createPendingOutcome(key, value);
      } else {
        outcome = { state: "known", value };
      }
    } catch (error) {
      outcome = { state: "failed", error };
    }
    this.outcomes.set(key, outcome);
    return outcome;
  }

  private createPendingOutcome(key: unknown, promise: PromiseLike<unknown>): Outcome {
    const done = promise.then(
      (value) => this.outcomes.set(key, { state: "known", value }),
      (error: unknown) => this.outcomes.set(key, { state: "failed", error }),
    );
    return { state: "pending", done };
  }
}

/** Every falsy result of a lookup means a guest. */
function toUserOrNull(user: unknown): unknown {
  return user ? user : null;
}

function unwrap(outcome: Exclude<Outcome, { state: "pending" }>): unknown {
  if (outcome.state === "failed") throw outcome.error;
  return outcome.value;
}
