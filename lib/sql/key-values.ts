declare const BRAND: unique symbol;

/** A type that exists only at compile time, so that the three forms of a key cannot be mixed up. */
interface Branded<Name> {
  readonly [BRAND]: Name;
}

/**
 * A part of a key as a client sends it: an `ID` as text, a global id, or a value that its scalar
 * has parsed.
 */
export type ClientValue = Branded<"client"> | null | undefined;

/**
 * A part of a key as an entity has it, after the column's transformers. It may have lost precision,
 * such as microseconds.
 */
export type EntityValue = Branded<"entity"> | null | undefined;

/** A part of a key as a parameter that equals the column's stored value. Null matches no row. */
export type StoredValue = Branded<"stored"> | null;

/** A key in its stored form, which is the only form that statements accept. */
export type StoredKey = readonly StoredValue[];

/** Serializes a key. Two keys give the same result if their parts are the same as text. */
export function serializeKey(key: StoredKey): string {
  return key.map(serializePart).join("\0");
}

/**
 * Casts text that is already exactly as the database stores it, such as the stored type of a
 * polymorphic relation.
 */
export function asStoredValue(text: string | null): StoredValue {
  return text as unknown as StoredValue;
}

function serializePart(part: unknown): string {
  return typeof part === "object" ? JSON.stringify(part) : String(part as string);
}
