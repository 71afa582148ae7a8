import { CreateDateColumn, PrimaryColumn, PrimaryGeneratedColumn, type ValueTransformer } from "typeorm";

/** One column of a key. The model knows its values as the text that `toText` makes of them in SQL. */
export interface KeyPart {
  name: string;
  type: "int" | "uuid" | "text" | "timestamptz";
  transformer?: ValueTransformer;
  /** The column's default, if the database chooses the value. */
  generated?: string;
  /** Values lie close together, so that a key in the wrong form names another row. */
  nth(n: number): string;
}

const plusOne: ValueTransformer = {
  from: (stored) => (typeof stored === "number" ? stored + 1 : stored),
  to: (shown) => (shown === null || shown === undefined ? shown : Number(shown) - 1),
};

const SPELLINGS = ["1", "01", " 1", "1 ", "a,b", "A,B", "'", '\\"'];
const spelling = (n: number) => SPELLINGS[n % 8]! + (n < 8 ? "" : String(n >> 3));
const instant = (n: number) => `2024-01-01T00:00:00.${String(1000 + n).padStart(6, "0")}Z`;
const uuid = (n: number) => `abcdef00-0000-4000-8000-${String(n).padStart(12, "0")}`;
const serial: KeyPart = { name: "id", type: "int", generated: "nextval('ids')", nth: (n) => String(n + 1) };

export const KEYS = {
  serial: [serial],
  uuid: [{ name: "id", type: "uuid", generated: "gen_random_uuid()", nth: uuid }],
  text: [{ name: "id", type: "text", nth: spelling }],
  transformed: [{ name: "id", type: "int", transformer: plusOne, nth: (n) => String(n + 1) }],
  timestamp: [{ name: "id", type: "timestamptz", nth: instant }],
  composite: [
    { name: "area", type: "int", nth: (n) => String((n % 3) + 1) },
    { name: "slot", type: "int", nth: (n) => String(Math.floor(n / 3) + 1) },
  ],
  /** As in a table that is partitioned by time. */
  timed: [serial, { name: "at", type: "timestamptz", generated: "clock_timestamp()", nth: instant }],
} satisfies Record<string, KeyPart[]>;

export type KeyKind = keyof typeof KEYS;

/** A unique column that may be null, and that a foreign key may refer to in place of the primary key. */
export const CODE: KeyPart = { name: "code", type: "int", nth: (n) => String(n < 4 ? 4 - n : n + 1) };

export function toText({ type }: KeyPart, column: string): string {
  if (type !== "timestamptz") return `${column}::text`;
  return `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')`;
}

export function toClient({ type, transformer }: KeyPart, stored: string): unknown {
  if (type !== "int") return stored;
  return transformer ? transformer.from(Number(stored)) : Number(stored);
}

export function primaryColumn({ type, generated, transformer }: KeyPart): PropertyDecorator {
  if (!generated) return PrimaryColumn({ type, transformer });
  if (type === "timestamptz") return CreateDateColumn({ type, primary: true });
  return type === "uuid" ? PrimaryGeneratedColumn("uuid") : PrimaryGeneratedColumn();
}
