/** Something that JavaScript's `<` and `===` order as PostgreSQL orders the value. */
export type Rank = number | bigint | string;

/** A column type. Values are always spelled as a client sees them. */
export interface Scalar {
  /** Few, so that rows tie and operands hit. */
  values: readonly unknown[];
  operators: "none" | "equality" | "order" | "text" | "list" | "json";
  /** Absent when the type cannot be sorted by. */
  rank?: (value: unknown) => Rank;
  /** What a to-many sort may compute from it. Only those with an exact result are listed. */
  aggregates?: readonly Aggregate[];
  /** The value as PostgreSQL reads it from JSON, where that differs. */
  stored?: (value: unknown) => unknown;
  /** The value as it is returned, where that differs. */
  shown?: (value: unknown) => unknown;
}

export type Aggregate = "sum" | "avg" | "min" | "max";

const hex = (value: unknown, encoding: BufferEncoding) => Buffer.from(String(value), encoding).toString("hex");

function wallClock(value: unknown) {
  const moment = new Date(String(value));
  return new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000).toISOString().slice(0, -1);
}

export const id: Scalar = { values: ["1", "2", "3", "5", "10", "11", "99"], operators: "order", rank: Number };

export const smallInt: Scalar = {
  values: [-1, 0, 1, 2, 3, 7],
  operators: "order",
  rank: Number,
  aggregates: ["sum", "avg", "min", "max"],
};

export const int: Scalar = { ...smallInt, values: [-2147483648, 0, 9, 10, 2147483647], aggregates: ["sum", "max"] };

export const double: Scalar = { values: [-1.5, 0, 1e-7, 0.3, 0.1 + 0.2, 1e21], operators: "order", rank: Number };

export const real: Scalar = { values: [-0.7, 0, 0.1, 0.5, 1.1], operators: "order", rank: Number };

export const bigint: Scalar = {
  values: ["-9223372036854775808", "0", "9", "9007199254740992", "9007199254740993", "9223372036854775807"],
  operators: "order",
  rank: (value) => BigInt(String(value)),
  aggregates: ["sum", "min", "max"],
};

export const decimal: Scalar = {
  values: ["-0.50", "0.00", "1.10", "9.99", "10.00", "123456789012345678.01", "123456789012345678.02"],
  operators: "order",
  rank: (value) => BigInt(String(value).replace(".", "")),
  aggregates: ["sum", "min", "max"],
};

/** Ranked by bytes, so columns need the collation "C". */
export const text: Scalar = {
  values: ["", "a", "A", "ab", "aB", "a_b", "axb", "50%", "c\\d", "'; --", "null", '{"a,b"}', "é", "日本"],
  operators: "text",
  rank: (value) => hex(value, "utf8"),
};

/** Words that are their own stems, in texts that every collation orders alike. */
export const words: Scalar = { ...text, values: ["", "blue sky", "fox", "red", "red fox", "sky red"] };

export const boolean: Scalar = { values: [false, true], operators: "equality", rank: Number };

/** Declared in an order that is not the alphabet's. */
export const priority: Scalar = {
  values: ["LOW", "HIGH", "CRITICAL"],
  operators: "equality",
  rank: (value) => priority.values.indexOf(value),
  stored: (value) => String(value).toLowerCase(),
};

export const uuid: Scalar = {
  values: ["0", "1", "a", "f"].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`),
  operators: "equality",
  rank: String,
};

export const bytes: Scalar = {
  values: ["AA==", "AAE=", "XA==", "aGk=", "/w=="],
  operators: "equality",
  rank: (value) => hex(value, "base64"),
  stored: (value) => `\\x${hex(value, "base64")}`,
};

export const instant: Scalar = {
  values: [
    "1969-12-31T23:59:59.999Z",
    "2021-01-01T00:00:00.000Z",
    "2021-01-01T00:00:00.001Z",
    "2038-07-01T12:30:00.000Z",
  ],
  operators: "order",
  rank: String,
};

/** A repository keeps a zoneless timestamp in the zone of the process. */
export const zonelessInstant: Scalar = { ...instant, stored: wallClock };

/** Finer than a `Date`: clients see three equal values, which a cursor must still tell apart. */
export const microInstant: Scalar = {
  values: ["2021-01-01T00:00:00.000100Z", "2021-01-01T00:00:00.000200Z", "2021-01-01T00:00:00.000300Z"],
  operators: "none",
  rank: String,
  shown: () => "2021-01-01T00:00:00.000Z",
};

export const date: Scalar = {
  values: ["1969-12-31", "2018-11-04", "2020-02-29", "2021-01-01"],
  operators: "order",
  rank: String,
};

export const time: Scalar = {
  values: ["00:00:00", "09:05:00", "12:00:01", "23:59:59"],
  operators: "order",
  rank: String,
};

export const intList: Scalar = { values: [[], [1], [1, 1], [1, 2], [2, 1], [3]], operators: "list" };

export const textList: Scalar = { values: [[], ["a"], ["a", "b,c"], ['"', "NULL"], ["\\", "a"]], operators: "list" };

export const json: Scalar = { values: [{}, { a: 1 }, { a: "1" }, { a: 1, b: true }, { b: null }], operators: "json" };
