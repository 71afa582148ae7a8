import { suggest } from "../../errors/schema-error";
import type { ModelGraph } from "../../model/model";
import { type ExactNumber, parseExactNumber } from "../exact-number";
import type { InputSlot, RuleTest } from "../input-schema/input-schema";
import { toWords } from "../messages";

/** A built-in rule: it reads its parameters when the schema is built, and gives its test. */
export type RuleFactory = (parameters: RuleParameterReader) => RuleTest;

/** A rule that is written wrongly. The message completes a sentence that starts with the rule. */
export class RuleMistake extends Error {}

/** Where a rule stands. */
export interface RuleContext {
  readonly graph: ModelGraph;
  readonly slot: InputSlot;
  /** All of the form's, its own included. */
  readonly slots: readonly InputSlot[];
}

/** Hands out what follows a rule's colon, from left to right, and throws `RuleMistake` where it does not fit. */
export class RuleParameterReader {
  readonly all: readonly string[];
  /** The siblings that have been read. */
  readonly siblings: InputSlot[] = [];

  private position = 0;

  constructor(
    private readonly text: string | undefined,
    readonly surroundings: RuleContext,
  ) {
    this.all = text ? text.split(",").map((it) => it.trim()) : [];
  }

  get next(): string | undefined {
    return this.all[this.position];
  }

  optional(): string | undefined {
    return this.next === undefined ? undefined : this.all[this.position++];
  }

  word(expected: string): string {
    return this.optional() || this.lacks(expected);
  }

  /** Whether the one word that may stand here does. */
  flag(word: string): boolean {
    const given = this.optional();
    if (given !== undefined && given !== word) {
      throw new RuleMistake(`takes only "${word}". Write that, or nothing.`);
    }
    return given === word;
  }

  /** All that are left, and at least one. */
  rest(expected: string): string[] {
    const words = [this.word(expected), ...this.all.slice(this.position)];
    this.position = this.all.length;
    return words;
  }

  /** The text as it was written, commas included. */
  whole(expected: string): string {
    this.position = this.all.length;
    return this.text || this.lacks(expected);
  }

  number(): ExactNumber & { readonly text: string } {
    const text = this.word("a number");
    const number = parseExactNumber(text);
    if (!number) {
      throw new RuleMistake(`has "${text}" where it needs a number. Write one such as 10 or 2.5.`);
    }
    return { ...number, text };
  }

  count(): number {
    const { text, units, scale } = this.number();
    if (scale > 0 || units < 0n) {
      throw new RuleMistake(`has ${text} where it needs a count. Write a whole number.`);
    }
    return Number(units);
  }

  /** `otherwise` names what else might have stood here. */
  sibling(otherwise?: string): InputSlot {
    const sibling = this.slotNamed(
      this.word(`a sibling's name${otherwise ? ` or ${otherwise}` : ""}`),
      otherwise,
    );
    this.siblings.push(sibling);
    return sibling;
  }

  restAsSiblings(): InputSlot[] {
    const siblings = [this.sibling()];
    while (this.next !== undefined) siblings.push(this.sibling());
    return siblings;
  }

  slotNamed(name: string, otherwise?: string): InputSlot {
    const { slots, slot } = this.surroundings;
    const others = slots.filter((it) => it !== slot);
    const found =
      others.find((it) => it.property === name) ?? others.find((it) => it.name === name);
    if (found) return found;
    const fix = suggest(
      name,
      others.map(({ property }) => property),
    );
    throw new RuleMistake(
      `names "${name}", which is ${otherwise ? `neither ${otherwise} nor` : "not"} a sibling. ${fix}`,
    );
  }

  assertAllRead(): void {
    if (this.next !== undefined) {
      throw new RuleMistake(`has a parameter too many. Remove "${this.next}".`);
    }
  }

  private lacks(expected: string): never {
    throw new RuleMistake(
      `needs ${expected}. Add it after ${this.position > 0 ? "a comma" : "a colon"}.`,
    );
  }
}

/** "a, b or c", for messages. */
export function formatAlternatives(
  words: readonly string[],
  conjunction: "and" | "or" = "or",
): string {
  return words.length < 2
    ? words.join("")
    : `${words.slice(0, -1).join(", ")} ${conjunction} ${words.at(-1)}`;
}

export function listFieldNames(
  slots: readonly InputSlot[],
  conjunction: "and" | "or" = "or",
): string {
  return formatAlternatives(
    slots.map(({ name }) => toWords(name)),
    conjunction,
  );
}
