/** Choices that repeat for a seed, for generators in which each choice depends on the earlier ones. */
export class Random {
  private state = 0;

  constructor(...seeds: number[]) {
    for (const seed of seeds) this.state = Math.floor(this.next() * 2 ** 32) ^ seed;
  }

  /** A whole number from `min` to `max`, both included. */
  integer(min: number, max: number): number {
    return min + Math.floor(this.next() * (max - min + 1));
  }

  /** True with the given probability. */
  chance(probability: number): boolean {
    return this.next() < probability;
  }

  /** One of the items. Repeat an item to make it more likely. */
  pick<const T>(items: readonly T[]): T {
    if (items.length === 0) throw new Error("There is nothing to pick from.");
    return items[this.integer(0, items.length - 1)] as T;
  }

  /** Between `min` and `max` results of `create`. */
  list<T>(min: number, max: number, create: (index: number) => T): T[] {
    return Array.from({ length: this.integer(min, max) }, (_, index) => create(index));
  }

  /** The items in another order. */
  shuffle<T>(items: readonly T[]): T[] {
    const placed = items.map((item) => ({ item, place: this.next() }));
    return placed.sort((a, b) => a.place - b.place).map(({ item }) => item);
  }

  /** A number from 0 up to 1: a counter, with its bits mixed. */
  private next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = this.state;
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }
}
