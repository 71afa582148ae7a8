// A value, or a promise of one.
export type MaybePromise<T> = T | PromiseLike<T>;

/** Whether a value is a promise or another thenable. */
export function isPromise<T>(value: MaybePromise<T>): value is PromiseLike<T> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === "function";
}

/**
 * Like `then`, but calls `next` synchronously if the value is not a promise. Most policies and
 * resolvers are synchronous.
 */
export function andThen<T, R>(
  value: MaybePromise<T>,
  next: (value: T) => MaybePromise<R>,
): MaybePromise<R> {
  return isPromise(value) ? value.then(next) : next(value);
}
