import { createHash } from "node:crypto";

/** Random choices that are the same for the same seed. */
export class Random {
  private draws = 0;

  constructor(private readonly seed: string) {}

  chance(probability: number): boolean {
    return this.draw() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.draw() * items.length)] as T;
  }

  /** Returns nothing if the record is empty. */
  pickKey(record: object): string | undefined {
    return this.pick(Object.keys(record));
  }

  /** The weights are whole numbers. */
  pickWeighted<T>(items: readonly T[], weights: readonly number[]): T {
    return this.pick(items.flatMap((item, index) => Array<T>(weights[index] ?? 0).fill(item)));
  }

  private draw(): number {
    this.draws++;
    return createHash("sha256").update(`${this.seed}/${this.draws}`).digest().readUInt32BE() / 2 ** 32;
  }
}
