import { FieldError } from "../../errors/field-error";
import { SHARED_BY_REQUESTS } from "./heap-shares";

/** In a context: the claim that a server has made for the request, which its operations then add to. */
export const MEMORY_CLAIM = Symbol("memory claim");

/** A request that needs no more than this is not recorded, which keeps ordinary requests fast. */
const UNRECORDED_BYTES = 32 * 1024;
/** The last part of the shared memory is kept for requests up to this size. */
const SMALL_BYTES = 512 * 1024;
/** For how long a request waits while none of those before it gets its memory. */
const MAX_WAIT_MILLISECONDS = 15_000;

/** How much of the shared memory may be in use once a small or a large request has its part. */
interface Shares {
  readonly small: number;
  readonly large: number;
}

const WHILE_RUNNING: Shares = { small: 1, large: 0.75 };
/** A transaction cannot wait for memory, so the requests that queue behind it must leave it room to grow. */
const TO_START: Shares = { small: 0.875, large: 0.5 };

interface Waiter {
  readonly claim: MemoryClaim;
  readonly bytes: number;
  readonly shares: Shares;
  readonly timer: NodeJS.Timeout;
  readonly admit: () => void;
}

// The heap belongs to the process, so all schemas share these.
let sharedBytes = 0;
let turnHolder: MemoryClaim | undefined;
const waiters = new Set<Waiter>();

/**
 * The memory that one request needs, by estimate, and the part of the heap that it holds for that.
 *
 * Requests share one part of the heap. One that finds no room there takes the turn, which is the right to a second and
 * larger part. The holder of the turn never waits for memory, so those who wait hold nothing that it needs.
 */
export class MemoryClaim {
  /** In bytes. */
  needed = 0;

  private held = 0;
  private users = 0;
  private isReleasePlanned = false;

  /** Whether any work of the request is running. */
  get isInUse(): boolean {
    return this.users > 0;
  }

  /** Whether it needs enough to count towards what the process holds. */
  get isRecorded(): boolean {
    return this.needed > UNRECORDED_BYTES;
  }

  /** Keeps what is held until `leave` has been called as often. */
  enter(): void {
    this.users++;
  }

  leave(): void {
    this.users--;
    this.planRelease();
  }

  /** Holds what is needed, if that is possible at once. */
  tryHold(bytes = this.needed, shares = WHILE_RUNNING): boolean {
    if (bytes <= UNRECORDED_BYTES || bytes <= this.held || turnHolder === this) return true;
    const share = bytes <= SMALL_BYTES ? shares.small : shares.large;
    return this.takeShared(bytes, share) || this.takeTurn();
  }

  /** For what stays as long as a client likes. That must leave the turn, and half of the shared memory, to others. */
  tryHoldIndefinitely(): boolean {
    return !this.isRecorded || this.takeShared(this.needed, 0.5);
  }

  /** Holds what is needed for work that has not begun, and waits for it if need be. */
  holdToStart(): Promise<void> | undefined {
    return this.tryHold(this.needed, TO_START) ? undefined : this.wait(this.needed, TO_START);
  }

  /** Waits until `bytes` are held, or rejects with `RATE_LIMITED`. */
  wait(bytes: number, shares = WHILE_RUNNING): Promise<void> {
    if (this.tryHold(bytes, shares)) return Promise.resolve();
    this.enter();
    return new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => {
        waiters.delete(waiter);
        reject(outOfMemoryError());
      }, MAX_WAIT_MILLISECONDS);
      const admit = (): void => {
        clearTimeout(timer);
        resolve();
      };
      const waiter = { claim: this, bytes, shares, timer, admit };
      waiters.add(waiter);
    }).finally(() => this.leave());
  }

  /** Gives back the memory of something that has been dropped. */
  giveBack(bytes: number): void {
    this.needed -= bytes;
    if (this.held <= this.needed) return;
    sharedBytes -= this.held - this.needed;
    this.held = this.needed;
    admitWaiters();
  }

  private takeShared(bytes: number, share: number): boolean {
    const total = sharedBytes - this.held + bytes;
    if (total > SHARED_BY_REQUESTS * share) return false;
    sharedBytes = total;
    this.held = bytes;
    this.planRelease();
    return true;
  }

  private takeTurn(): boolean {
    if (turnHolder) return false;
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- it records the holder, and is no stand-in for `this`
    turnHolder = this;
    sharedBytes -= this.held;
    this.held = 0;
    this.planRelease();
    return true;
  }

  /**
   * A schema is not told when an operation ends. But the executor starts the next resolvers, and the server writes the
   * response, before the event loop turns.
   */
  private planRelease(): void {
    if (this.isInUse || this.isReleasePlanned) return;
    if (this.held === 0 && turnHolder !== this) return;
    this.isReleasePlanned = true;
    setImmediate(() => {
      this.isReleasePlanned = false;
      if (!this.isInUse) this.release();
    });
  }

  private release(): void {
    sharedBytes -= this.held;
    this.held = 0;
    if (turnHolder === this) turnHolder = undefined;
    admitWaiters();
  }
}

/** A queue that moves comes to an end, so a burst of requests is served however long that takes. */
function admitWaiters(): void {
  let hasMoved = false;
  for (const waiter of waiters) {
    if (waiter.claim.tryHold(waiter.bytes, waiter.shares)) {
      waiters.delete(waiter);
      waiter.admit();
      hasMoved = true;
    } else if (hasMoved) {
      waiter.timer.refresh();
    }
  }
}

/** The refusal of a request that would fit by itself. */
export function outOfMemoryError(): FieldError {
  const message =
    "The server has no memory for this request while other large ones run. Try again.";
  return new FieldError(message, "RATE_LIMITED", { retryAfter: 1 });
}
