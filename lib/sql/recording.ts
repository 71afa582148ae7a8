import type { Statement } from "./fragment";

// A compiler never holds a request's values. It gets slots, and can learn of a value only by a
// recorded decision. So what it compiled is right for every request that decides the same way.

/** One recorded use of a slot's value. */
type Step = Derivation | Decision;

/** Computes the value of the next slot. */
interface Derivation {
  readonly kind: "derivation";
  readonly input: number;
  readonly otherInput: number;
  readonly compute: (value: never, otherValue: never) => unknown;
}

/** A question about a value, with the answer that the compiler got. */
interface Decision {
  readonly kind: "decision";
  readonly input: number;
  readonly compute: (value: never) => unknown;
  readonly outcome: unknown;
}

/** The values of one request, by the index of their slot. */
export type SlotValues = readonly unknown[];

/** Stands for a value of the request. In a fragment, it becomes a parameter. */
export class Slot<T = unknown> {
  constructor(
    private readonly recording: Recording,
    readonly index: number,
  ) {}

  /** Returns the slot of a derived value. `compute` runs for each request, and may throw. */
  map<U>(compute: (value: T) => U): Slot<U> {
    return this.recording.derive(this, this, compute);
  }

  /** Like `map`, for a value that is derived from two. */
  mapWith<Other, U>(other: Slot<Other>, compute: (value: T, otherValue: Other) => U): Slot<U> {
    return this.recording.derive(this, other, compute);
  }

  /** Returns the slot of a property. */
  get<Key extends keyof T>(key: Key): Slot<T[Key]> {
    return this.map((value) => value[key]);
  }

  /**
   * Returns a fact on which the SQL depends. A request with another answer is compiled separately.
   * Answers are compared by identity, and lists by the identity of their items.
   */
  decide<U>(compute: (value: T) => U): U {
    return this.recording.decide(this, compute);
  }

  /** Returns the value itself. Use it for one of few possible values, such as a part of a model. */
  pin(): T {
    return this.decide((value) => value);
  }

  /** Returns the value itself, at the price that the SQL serves no other request. */
  read(): T {
    return this.recording.read(this);
  }

  /** Returns the slot's value for one request. */
  resolve(values: SlotValues): T {
    return values[this.index] as T;
  }
}

/** Records how one compilation used a request, and repeats that for other requests. */
export class Recording {
  /** Whether other requests can use what was compiled. */
  isReusable = true;

  private readonly steps: Step[] = [];
  private values: unknown[] = [];

  /** The number of recorded steps. */
  get length(): number {
    return this.steps.length;
  }

  /** Returns the first slot, from which all others are derived. */
  start<Request>(request: Request): Slot<Request> {
    this.values = [request];
    return new Slot(this, 0);
  }

  /** Returns the values of the recorded request, and forgets them, so that it can be collected. */
  finish(): SlotValues {
    const { values } = this;
    this.values = [];
    return values;
  }

  /**
   * Computes the values of all slots for another request. Returns `undefined` as soon as a decision
   * has another outcome. It throws what compiling for that request would throw.
   */
  replay(request: unknown): SlotValues | undefined {
    const values = [request];
    for (const step of this.steps) {
      const value = values[step.input] as never;
      if (step.kind === "derivation") {
        values.push(step.compute(value, values[step.otherInput] as never));
      } else if (!isSameOutcome(step.compute(value), step.outcome)) {
        return undefined;
      }
    }
    return values;
  }

  derive<T, Other, U>(
    slot: Slot<T>,
    other: Slot<Other>,
    compute: (value: T, otherValue: Other) => U,
  ): Slot<U> {
    const value = compute(slot.resolve(this.values), other.resolve(this.values));
    this.steps.push({ kind: "derivation", input: slot.index, otherInput: other.index, compute });
    this.values.push(value);
    return new Slot(this, this.values.length - 1);
  }

  decide<T, U>(slot: Slot<T>, compute: (value: T) => U): U {
    const outcome = compute(slot.resolve(this.values));
    this.steps.push({ kind: "decision", input: slot.index, compute, outcome });
    return outcome;
  }

  read<T>(slot: Slot<T>): T {
    this.isReusable = false;
    return slot.resolve(this.values);
  }
}

/** Returns the slot of each item of a list. The SQL then depends on the list's length. */
export function getItemSlots<T>(list: Slot<readonly T[]>): Slot<T>[] {
  const length = list.decide((items) => items.length);
  return Array.from({ length }, (_, index) => list.get(index));
}

/** Returns the statement with one request's values in place of its slots. */
export function bindSlots(statement: Statement, values: SlotValues): Statement {
  const { fallback } = statement;
  const bind = (value: unknown): unknown => (value instanceof Slot ? value.resolve(values) : value);
  return {
    text: statement.text,
    values: statement.values.map(bind),
    arguments: statement.arguments,
    ownPlan: statement.ownPlan,
    fallback: fallback && bindSlots(fallback, values),
  };
}

function isSameOutcome(outcome: unknown, recorded: unknown): boolean {
  if (outcome === recorded) return true;
  if (!Array.isArray(outcome) || !Array.isArray(recorded)) return false;
  if (outcome.length !== recorded.length) return false;
  return outcome.every((item, index) => item === recorded[index]);
}
