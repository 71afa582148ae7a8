import type { RateLimiterMemory } from "rate-limiter-flexible";
import { FieldError } from "../errors/field-error";
import type { ErrorReporter } from "../errors/mask-error";
import { OutageReporter } from "../errors/outage-reporter";
import { requirePeer } from "../util/optional-peer";
import type { Counter, CounterStore } from "./counter-store";

/** The outcome of an attempt to spend points. */
export interface Charge extends Counter {
  readonly isGranted: boolean;
}

// A store that hangs must not delay every request, so it is skipped for a while after a timeout.
const STORE_TIMEOUT_MS = 1000;
const PAUSE_AFTER_TIMEOUT_MS = 5000;

const REPORT_INTERVAL_MS = 60_000;

/**
 * Charges points to counters in the app's store. If there is no store, or while it fails, the
 * counters are in this process's memory.
 */
export class Counters {
  private memoryStore: CounterStore | undefined;
  private storePausedUntil = 0;
  private readonly outage: OutageReporter;

  constructor(
    private readonly store: CounterStore | undefined,
    onError: ErrorReporter,
  ) {
    this.outage = new OutageReporter(onError, REPORT_INTERVAL_MS);
  }

  /** Adds `points` to the counter `key`, unless that would exceed `limit`. */
  async charge(key: string, points: number, limit: number, window: number): Promise<Charge> {
    if (this.store && Date.now() >= this.storePausedUntil) {
      try {
        const charge = await this.withTimeout(chargeStore(this.store, key, points, limit, window));
        this.outage.recordSuccess();
        return charge;
      } catch (error) {
        this.outage.recordFailure(error);
      }
    }
    this.memoryStore ??= createMemoryStore();
    return chargeStore(this.memoryStore, key, points, limit, window);
  }

  private withTimeout(charge: Promise<Charge>): Promise<Charge> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.storePausedUntil = Date.now() + PAUSE_AFTER_TIMEOUT_MS;
        reject(new Error(`The counter store did not answer in ${STORE_TIMEOUT_MS} ms.`));
      }, STORE_TIMEOUT_MS);
      void charge.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}

/** The error for a refused charge, which says when to retry. `reason` is a complete sentence. */
export function rateLimitedError(
  reason: string,
  charge: Counter,
  details: Readonly<Record<string, number>>,
): FieldError {
  const retryAfter = Math.max(1, Math.ceil(charge.resetsIn / 1000));
  const resetAt = new Date(Date.now() + charge.resetsIn).toISOString();
  const unit = retryAfter === 1 ? "second" : "seconds";
  const message = `${reason} The limit resets in ${retryAfter} ${unit}.`;
  return new FieldError(message, "RATE_LIMITED", { ...details, retryAfter, resetAt });
}

/**
 * Adds the points first, checks the total afterwards, and refunds them if it exceeds the limit.
 * That order makes the charge atomic: two requests cannot both take the last point.
 */
async function chargeStore(
  store: CounterStore,
  key: string,
  points: number,
  limit: number,
  window: number,
): Promise<Charge> {
  // A charge above the whole limit is never added. Until its refund, it would cause the client's
  // other requests to be refused.
  const added = points > limit ? 0 : points;
  const { used, resetsIn } = await store.add(key, added, window);
  if (!Number.isFinite(used) || !Number.isFinite(resetsIn)) {
    throw new Error("The counter store must answer with the numbers { used, resetsIn }.");
  }

  const isGranted = added === points && used <= limit;
  if (!isGranted && added > 0) {
    const refunded = await store.add(key, -added, window);
    // The window ended before the refund, and the next one must not start below zero.
    if (refunded.used < 0) await store.add(key, added, window);
  }
  return {
    isGranted,
    used: isGranted ? used : used - added,
    resetsIn: Math.max(resetsIn, 0),
  };
}

function createMemoryStore(): CounterStore {
  const { RateLimiterMemory } = loadRateLimiterPackage();
  const limiter = new RateLimiterMemory({ points: 1, duration: 1 });
  return {
    async add(key, points, window): Promise<Counter> {
      const result = await limiter.penalty(key, points, { customDuration: window });
      return { used: result.consumedPoints, resetsIn: result.msBeforeNext };
    },
  };
}

/**
 * Loading the package opens a handle that jest reports. It is loaded on first use, so that apps
 * without rate limits are not affected.
 */
function loadRateLimiterPackage(): { RateLimiterMemory: typeof RateLimiterMemory } {
  return requirePeer("rate-limiter-flexible", "Rate limiting");
}
