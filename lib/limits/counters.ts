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

/** These three are in milliseconds. A store that hangs must not hold up every request. */
const PATIENCE = 1000;
const REST_AFTER_HANG = 5000;
const REPORT_INTERVAL = 60_000;

/** Spends budgets in the app's store, and in this process's memory if there is none or while it fails. */
export class Counters {
  private memory: CounterStore | undefined;
  private restsUntil = 0;
  private readonly outage: OutageReporter;

  constructor(
    private readonly store: CounterStore | undefined,
    onError: ErrorReporter,
  ) {
    this.outage = new OutageReporter(onError, REPORT_INTERVAL);
  }

  async charge(key: string, points: number, limit: number, window: number): Promise<Charge> {
    if (this.store && Date.now() >= this.restsUntil) {
      try {
        const charge = await this.inTime(chargeIn(this.store, key, points, limit, window));
        this.outage.worked();
        return charge;
      } catch (error) {
        this.outage.failed(error);
      }
    }
    return chargeIn((this.memory ??= memoryStore()), key, points, limit, window);
  }

  private inTime(charge: Promise<Charge>): Promise<Charge> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.restsUntil = Date.now() + REST_AFTER_HANG;
        reject(new Error(`The counter store did not answer in ${PATIENCE} ms.`));
      }, PATIENCE);
      void charge.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}

/** The refusal of a charge, which says when to come back. `reason` is a sentence. */
export function rateLimitedError(
  reason: string,
  charge: Counter,
  details: Readonly<Record<string, number>>,
): FieldError {
  const retryAfter = Math.max(1, Math.ceil(charge.resetsIn / 1000));
  const resetAt = new Date(Date.now() + charge.resetsIn).toISOString();
  const message = `${reason} The limit resets in ${retryAfter} ${retryAfter === 1 ? "second" : "seconds"}.`;
  return new FieldError(message, "RATE_LIMITED", { ...details, retryAfter, resetAt });
}

/** Adding first and looking afterwards is what makes it atomic: no two requests can both take the last point. */
async function chargeIn(
  store: CounterStore,
  key: string,
  points: number,
  limit: number,
  window: number,
): Promise<Charge> {
  // What can never fit is not added even for a moment, in which it would crowd out the client's other requests.
  const added = points > limit ? 0 : points;
  const { used, resetsIn } = await store.add(key, added, window);
  if (!Number.isFinite(used) || !Number.isFinite(resetsIn)) {
    throw new Error("The counter store must answer with the numbers { used, resetsIn }.");
  }
  const isGranted = added === points && used <= limit;
  if (!isGranted && added > 0) {
    const after = await store.add(key, -added, window);
    // The window ended in between, and the next must not start in credit.
    if (after.used < 0) await store.add(key, added, window);
  }
  return { isGranted, used: isGranted ? used : used - added, resetsIn: Math.max(resetsIn, 0) };
}

function memoryStore(): CounterStore {
  const limiter = new (loadLimiters().RateLimiterMemory)({ points: 1, duration: 1 });
  return {
    async add(key, points, window): Promise<Counter> {
      const { consumedPoints, msBeforeNext } = await limiter.penalty(key, points, {
        customDuration: window,
      });
      return { used: consumedPoints, resetsIn: msBeforeNext };
    },
  };
}

/** Loading it opens a handle that jest reports, so apps without rate limits are spared that. */
function loadLimiters(): { RateLimiterMemory: typeof RateLimiterMemory } {
  return requirePeer("rate-limiter-flexible", "Rate limiting");
}
