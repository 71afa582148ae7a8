import { suggest } from "../../errors/schema-error";
import type { ModelGraph } from "../../model/model";
import { type ExactNumber, parseExactNumber } from "../exact-number";
import type { InputSlot, RuleTest } from "../input-schema/input-schema";
import { toWords } from "../messages";

/** A built-in rule. It reads its parameters when the schema is built, and returns its test. */
export type RuleFactory = (parameters: RuleParameterReader) => RuleTest;

/**
 * Thrown for a rule that is written wrongly. The message completes a sentence that starts with the
 * rule, as in `the rule "min" needs a number`.
 */
export class InvalidRuleError extends Error {}

/** The field that a rule is declared on, and what the rule's parameters can refer to. */
export interface RuleContext {
  readonly graph: ModelGraph;
  readonly slot: InputSlot;
  /** All slots of the input schema, including `slot`. */
  readonly slots: readonly InputSlot[];
}

/** A numeric parameter, with its text for messages. */
export interface NumberParameter extends ExactNumber {
  readonly text: string;
}

/**
 * Reads the comma-separated parameters after a rule's colon, from left to right. It throws an
 * `InvalidRuleError` for a parameter that is missing or invalid. Where a method takes `expected`,
 * that describes the parameter in this error.
 */
export class RuleParameterReader {
  readonly all: readonly string[];
  /** The siblings that `readSibling` has returned. */
  readonly siblings: InputSlot[] = [];

  private position = 0;

  constructor(
    private readonly text: string | undefined,
    readonly context: RuleContext,
  ) {
    this.all = text ? text.split(",").map((parameter) => parameter.trim()) : [];
  }

  /** Returns the next parameter without consuming it. */
  peek(): string | undefined {
    return this.all[this.position];
  }

  hasNext(): boolean {
    return this.peek() !== undefined;
  }

  readOptional(): string | undefined {
    const parameter = this.peek();
    if (parameter !== undefined) this.position++;
    return parameter;
  }

  /** Reads a parameter that must be present and not empty. */
  readRequired(expected: string): string {
    const parameter = this.readOptional();
    if (!parameter) throw this.missingParameterError(expected);
    return parameter;
  }

  /** Reads an optional parameter that can only be `flag`, and returns whether it is present. */
  readFlag(flag: string): boolean {
    const parameter = this.readOptional();
    if (parameter === undefined) return false;
    if (parameter === flag) return true;
    throw new InvalidRuleError(`takes only "${flag}". Write that, or nothing.`);
  }

  /** Reads all remaining parameters. There must be at least one. */
  readRemaining(expected: string): string[] {
    const first = this.readRequired(expected);
    const others = this.all.slice(this.position);
    this.position = this.all.length;
    return [first, ...others];
  }

  /** Reads all the text after the colon as one parameter, commas included. */
  readWholeText(expected: string): string {
    this.position = this.all.length;
    if (!this.text) throw this.missingParameterError(expected);
    return this.text;
  }

  readNumber(): NumberParameter {
    const text = this.readRequired("a number");
    const number = parseExactNumber(text);
    if (!number) {
      throw new InvalidRuleError(
        `has "${text}" where it needs a number. Write one such as 10 or 2.5.`,
      );
    }
    return { ...number, text };
  }

  /** Reads a whole number that is not negative. */
  readCount(): number {
    const { text, units, scale } = this.readNumber();
    if (scale > 0 || units < 0n) {
      throw new InvalidRuleError(`has ${text} where it needs a count. Write a whole number.`);
    }
    return Number(units);
  }

  /**
   * Reads the name of another field, and records that the rule depends on it. `alternative`
   * describes, for errors, what else the rule accepts as this parameter.
   */
  readSibling(alternative?: string): InputSlot {
    const expected = alternative ? `a sibling's name or ${alternative}` : "a sibling's name";
    const sibling = this.getSiblingByName(this.readRequired(expected), alternative);
    this.siblings.push(sibling);
    return sibling;
  }

  /** Reads all remaining parameters as siblings. There must be at least one. */
  readRemainingSiblings(): InputSlot[] {
    const siblings = [this.readSibling()];
    while (this.hasNext()) siblings.push(this.readSibling());
    return siblings;
  }

  /** Looks up another field by its property, or else by its name. It records no dependency. */
  getSiblingByName(name: string, alternative?: string): InputSlot {
    const others = this.context.slots.filter((slot) => slot !== this.context.slot);
    const sibling =
      others.find((slot) => slot.property === name) ?? others.find((slot) => slot.name === name);
    if (sibling) return sibling;

    const properties = others.map((slot) => slot.property);
    const problem = alternative ? `neither ${alternative} nor a sibling` : "not a sibling";
    throw new InvalidRuleError(
      `names "${name}", which is ${problem}. ${suggest(name, properties)}`,
    );
  }

  assertAllRead(): void {
    if (this.hasNext()) {
      throw new InvalidRuleError(`has a parameter too many. Remove "${this.peek()}".`);
    }
  }

  private missingParameterError(expected: string): InvalidRuleError {
    const separator = this.position > 0 ? "a comma" : "a colon";
    return new InvalidRuleError(`needs ${expected}. Add it after ${separator}.`);
  }
}

/** Joins words for a message, as in "a, b or c". */
export function formatList(words: readonly string[], conjunction: "and" | "or" = "or"): string {
  if (words.length < 2) return words.join("");
  const leading = words.slice(0, -1).join(", ");
  return `${leading} ${conjunction} ${words.at(-1)}`;
}

/** Joins the names of fields for a message, as in "first name or last name". */
export function formatFieldNames(
  slots: readonly InputSlot[],
  conjunction: "and" | "or" = "or",
): string {
  const names = slots.map((slot) => toWords(slot.name));
  return formatList(names, conjunction);
}
