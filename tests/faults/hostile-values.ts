/** In every hostile text that has room for it. A statement that contains it has had a value written into it. */
export const MARK = "zq7mark";

const LONG = 50_000;

export const PROTOTYPE_KEYS = ["__proto__", "constructor", "prototype", "toString", "hasOwnProperty"];

/** Made as a server's JSON parser makes them, so that `__proto__` is an own key. */
export const POLLUTERS: unknown[] = [
  `{"__proto__": {"${MARK}": 1}}`,
  `{"constructor": {"prototype": {"${MARK}": 1}}}`,
  `{"a": {"__proto__": {"${MARK}": 1}}, "toString": 1, "valueOf": 1, "toJSON": 1, "toPostgres": 1, "hasOwnProperty": 1}`,
  `{"__proto__": null, "constructor": null}`,
].map((text) => JSON.parse(text));

const marked = (texts: string[]): string[] => texts.map((text) => `${MARK}${text}`);

const NUMERALS = [
  ...["2147483648", "-2147483649", "9223372036854775808", "-9223372036854775809", "32768", "9".repeat(40)],
  ...["1e999", "1e-999", "-0", "+1", " 1", "1.5", "0x10", "1_000", "NaN", "Infinity", "١٢٣", "9".repeat(LONG)],
  `${"9".repeat(1000)}.${"9".repeat(1000)}e999`,
];

const MOMENTS = [
  ...["0000-01-01", "0000-00-00", "0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59.999999-23:59", "2021-02-30"],
  ...["+275760-09-13T00:00:00Z", "-000001-01-01T00:00:00Z", "2021-01-01T24:00:00Z", "2016-12-31T23:59:60Z"],
  ...["infinity", "now", "24:00:00", "24:00:01", "23:59:60", "12:00:00+99:99", `12:00:00.${"9".repeat(500)}`],
];

export const TEXTS = [
  ...["", " ", "\0", "\ud800", "\\", "%", "NULL", ...PROTOTYPE_KEYS],
  ...marked(["\0x", "\ud800", "\udc00\ud800", "\uffff\u202e", "😀", "\r\n", "\\", "%_\\", "\\u0000", "İß"]),
  ...marked([
    "'",
    "' OR '1'='1",
    '"',
    "'; --",
    "/*",
    "$1",
    "$$",
    ":name",
    ":...names",
    "?",
    "$&$`",
    '{"a",NULL}',
    "([",
  ]),
  // Search syntax, and paths into JSON.
  ...marked([" & | ! <-> :*", ' "open -', " or or -", ".a..b", "[0]", ".__proto__.x", "$.** ? (@ > 1)"]),
  ...["-", "(", "a ", "a.", "a@", '"a', " ", "a or "].map((unit) => `${unit.repeat(LONG / unit.length)}${MARK}`),
  Array.from({ length: 5000 }, (_, index) => `${MARK}${index}`).join(" "),
  `${MARK}${"\ud800".repeat(3)}@example.com`,
];

const NUMBERS = [
  0,
  -1,
  -0,
  32768,
  2 ** 31 - 1,
  -(2 ** 31),
  2 ** 31,
  2 ** 53,
  1e21,
  1.7e308,
  -1.7e308,
  5e-324,
  1e39,
  0.5,
];

const globalId = (text: string): string => Buffer.from(text).toString("base64");
const KEYS = ["", "\0", "1:2", "1.5", "9".repeat(30), "2147483648", `${MARK}'`, "__proto__", "x".repeat(LONG)];

const nested = (depth: number, wrap: (inner: unknown) => unknown): unknown =>
  Array.from({ length: depth }).reduce(wrap, MARK);

const JSON_VALUES = [
  ...POLLUTERS,
  ...[{ "\0": 1 }, { "\ud800": 1 }, { a: "\0" }, ["\ud800"], [], {}, [[]], [null], false, 1.7e308, 5e-324],
  ...[99, 101, 3000].flatMap((depth) => [nested(depth, (it) => [it]), nested(depth, (it) => ({ a: it }))]),
];

/** What to try for a scalar. One that is not known here gets everything. */
export function hostileValuesFor(scalar: string, nodeTypes: readonly string[]): unknown[] {
  switch (scalar) {
    case "Boolean":
      return [true, false];
    case "Int":
    case "Float":
      return NUMBERS;
    case "String":
      return [...TEXTS, ...NUMERALS.slice(0, 4)];
    case "ID": {
      const types = nodeTypes.length > 0 ? [...nodeTypes, "Query", "__proto__", "constructor"] : [];
      const ids = types.flatMap((type) => KEYS.map((key) => globalId(`${type}:${key}`)));
      return [...ids, ...NUMERALS, ...NUMBERS, ...TEXTS];
    }
    case "BigInt":
    case "Decimal":
      return [...NUMERALS, ...NUMBERS, ...POLLUTERS];
    case "DateTime":
    case "Date":
    case "Time":
      return [...MOMENTS, "\0", 1e21, ...POLLUTERS];
    default:
      return [...JSON_VALUES, ...TEXTS];
  }
}

/** What a forged cursor holds in the place of a sort key. */
export const CURSOR_KEYS: unknown[] = [null, 1, {}, [], ...POLLUTERS, ...NUMERALS, ...MOMENTS, ...TEXTS];
