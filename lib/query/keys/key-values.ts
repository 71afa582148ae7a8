declare const FORM: unique symbol;

/** Exists for the compiler only, which keeps one form of a value from being taken for another. */
interface InputSchema<Name> {
  readonly [FORM]: Name;
}

/** A part of a key as a client sends it: an `ID` as text, a global id, or a value that has passed its scalar. */
export type ClientValue = InputSchema<"client"> | null | undefined;

/** A part of a key as an entity holds it, after its transformers. It may have lost something, such as microseconds. */
export type EntityValue = InputSchema<"entity"> | null | undefined;

/** A part of a key as a parameter that equals what the column holds. Null finds no row. */
export type StoredValue = InputSchema<"stored"> | null;

/** The only form in which a statement takes a key. */
export type StoredKey = readonly StoredValue[];

/** A text that two keys share if they are spelled alike. */
export function serializeKey(key: StoredKey): string {
  return (key as readonly unknown[]).map(partText).join("\0");
}

function partText(part: unknown): string {
  return typeof part === "object" ? JSON.stringify(part) : String(part as string);
}

/** Text that is spelled as the database has it, such as the stored type of a polymorphic relation. */
export function asStoredValue(text: string | null): StoredValue {
  return text as unknown as StoredValue;
}
