import { FieldError } from "../../errors/field-error";
import { SHARED_REGION_BYTES } from "./heap-shares";

/**
 * The key under which a server puts the request's claim into the context. The request's operations
 * then add to that claim.
 */
export const MEMORY_CLAIM = Symbol("memory claim");

/** A request that needs at most this much reserves nothing, which keeps ordinary requests fast. */
const MAX_UNTRACKED_BYTES = 32 * 1024;

/** The last part of the shared region is kept for requests up to this size. */
const MAX_SMALL_REQUEST_BYTES = 512 * 1024;

/** For how long a request waits while none of the requests ahead of it gets its memory. */
const MAX_WAIT_MILLISECONDS = 15_000;

/** The fraction of the shared region that may be in use after a small or a large reservation. */
interface UsageLimits {
  readonly small: number;
  readonly large: number;
}

const LIMITS_WHILE_RUNNING: UsageLimits = { small: 1, large: 0.75 };

/**
 * These are lower, because a transaction cannot wait for memory. The requests that queue behind it
 * must leave enough for it to grow.
 */
const LIMITS_TO_START: UsageLimits = { small: 0.875, large: 0.5 };

/** The fraction of the shared region that may be in use after a reservation without an end. */
const INDEFINITE_LIMIT = 0.5;

interface Waiter {
  readonly claim: MemoryClaim;
  readonly bytes: number;
  readonly limits: UsageLimits;
  readonly timer: NodeJS.Timeout;
  readonly resume: () => void;
}

// The heap belongs to the process, so all schemas share this state.
let sharedBytesInUse = 0;
let exclusiveOwner: MemoryClaim | undefined;
const waiters = new Set<Waiter>();

/**
 * The estimated memory that one request needs, and the part of the heap that is reserved for it.
 *
 * Requests have two regions of the heap. Any number of them reserve bytes in the shared region. A
 * request that does not fit there takes the exclusive region, which is larger and has one owner at
 * a time. That owner never waits for memory, so it cannot deadlock with the requests that do.
 */
export class MemoryClaim {
  /** The estimate, in bytes. */
  neededBytes = 0;

  /** The bytes that this claim has reserved in the shared region. */
  private reservedBytes = 0;
  private useCount = 0;
  private isReleaseScheduled = false;

  /** Whether any work of the request is running. */
  get isInUse(): boolean {
    return this.useCount > 0;
  }

  /** Whether the request needs so much that its memory has to be reserved. */
  get needsReservation(): boolean {
    return this.neededBytes > MAX_UNTRACKED_BYTES;
  }

  /**
   * Marks the start of some work. The memory stays reserved until each call has had its `leave`.
   */
  enter(): void {
    this.useCount++;
  }

  /** Marks the end of the work that `enter` started. */
  leave(): void {
    this.useCount--;
    this.scheduleRelease();
  }

  /** Reserves `bytes` in total if that is possible without waiting, and returns whether it was. */
  tryReserve(bytes = this.neededBytes, limits = LIMITS_WHILE_RUNNING): boolean {
    if (bytes <= MAX_UNTRACKED_BYTES) return true;
    if (bytes <= this.reservedBytes || exclusiveOwner === this) return true;

    const limit = bytes <= MAX_SMALL_REQUEST_BYTES ? limits.small : limits.large;
    if (this.tryReserveShared(bytes, limit)) return true;
    return this.tryTakeExclusive();
  }

  /**
   * Tries to reserve the needed memory for something that lasts as long as the client wants. Such a
   * reservation leaves the exclusive region, and half of the shared one, to other requests.
   */
  tryReserveIndefinitely(): boolean {
    if (!this.needsReservation) return true;
    return this.tryReserveShared(this.neededBytes, INDEFINITE_LIMIT);
  }

  /** Reserves the needed memory for work that has not begun. Returns a promise only if it waits. */
  reserveToStart(): Promise<void> | undefined {
    if (this.tryReserve(this.neededBytes, LIMITS_TO_START)) return undefined;
    return this.wait(this.neededBytes, LIMITS_TO_START);
  }

  /**
   * Waits until `bytes` are reserved, or rejects with `RATE_LIMITED`. With `Infinity`, it waits for
   * the exclusive region.
   */
  wait(bytes: number, limits = LIMITS_WHILE_RUNNING): Promise<void> {
    if (this.tryReserve(bytes, limits)) return Promise.resolve();
    this.enter();
    return addWaiter(this, bytes, limits).finally(() => this.leave());
  }

  /**
   * Lowers the estimate after objects have been dropped, and releases what it has reserved beyond.
   */
  releaseBytes(bytes: number): void {
    this.neededBytes -= bytes;
    if (this.reservedBytes <= this.neededBytes) return;
    sharedBytesInUse -= this.reservedBytes - this.neededBytes;
    this.reservedBytes = this.neededBytes;
    resumeWaiters();
  }

  private tryReserveShared(bytes: number, limit: number): boolean {
    const total = sharedBytesInUse - this.reservedBytes + bytes;
    if (total > SHARED_REGION_BYTES * limit) return false;
    sharedBytesInUse = total;
    this.reservedBytes = bytes;
    this.scheduleRelease();
    return true;
  }

  private tryTakeExclusive(): boolean {
    if (exclusiveOwner) return false;
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- it records the owner
    exclusiveOwner = this;
    this.releaseShared();
    this.scheduleRelease();
    return true;
  }

  /**
   * Releases the memory in the next iteration of the event loop, unless the claim is in use by
   * then.
   *
   * A schema is not notified when an operation ends. But before that iteration, either the executor
   * has started the next resolvers or the server has written the response.
   */
  private scheduleRelease(): void {
    if (this.isInUse || this.isReleaseScheduled) return;
    const hasReservation = this.reservedBytes !== 0 || exclusiveOwner === this;
    if (!hasReservation) return;

    this.isReleaseScheduled = true;
    setImmediate(() => {
      this.isReleaseScheduled = false;
      if (!this.isInUse) this.release();
    });
  }

  private release(): void {
    this.releaseShared();
    if (exclusiveOwner === this) exclusiveOwner = undefined;
    resumeWaiters();
  }

  private releaseShared(): void {
    sharedBytesInUse -= this.reservedBytes;
    this.reservedBytes = 0;
  }
}

/** The error for a request that would fit in memory if other requests were not running. */
export function outOfMemoryError(): FieldError {
  const message =
    "The server has no memory for this request while other large ones run. Try again.";
  return new FieldError(message, "RATE_LIMITED", { retryAfter: 1 });
}

/** Queues a claim until `resumeWaiters` reserves its bytes, or until its timer fires. */
function addWaiter(claim: MemoryClaim, bytes: number, limits: UsageLimits): Promise<void> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      waiters.delete(waiter);
      reject(outOfMemoryError());
    }, MAX_WAIT_MILLISECONDS);

    function resume(): void {
      clearTimeout(timer);
      resolve();
    }

    const waiter: Waiter = { claim, bytes, limits, timer, resume };
    waiters.add(waiter);
  });
}

/**
 * Resumes every waiter whose memory can be reserved, and restarts the timers of those behind it. A
 * queue that makes progress reaches every request, so a burst is served however long that takes.
 */
function resumeWaiters(): void {
  let hasProgressed = false;
  for (const waiter of waiters) {
    if (waiter.claim.tryReserve(waiter.bytes, waiter.limits)) {
      waiters.delete(waiter);
      waiter.resume();
      hasProgressed = true;
    } else if (hasProgressed) {
      waiter.timer.refresh();
    }
  }
}
