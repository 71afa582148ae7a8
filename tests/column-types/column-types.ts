import fc from "fast-check";
import type { ColumnOptions } from "typeorm";
import { KNOWS_JSONPATH } from "../support/typeorm";

/** One value, as text that PostgreSQL takes. */
export interface Sample {
  readonly text: string;
  /** What is stored once the value has been read and written back, where the manual says that it differs. */
  readonly writtenBack?: string;
  /** The schema cannot hold the value, so reading it must be an error. */
  readonly isUnreadable?: boolean;
  /** The first version of PostgreSQL that has the value. */
  readonly since?: number;
}

export interface ColumnType {
  readonly options: ColumnOptions;
  /** The type in SQL. For an enum, the caller creates one. */
  readonly sql: string;
  /** Tried in every run. */
  readonly awkward: readonly Sample[];
  readonly random: fc.Arbitrary<Sample>;
  /** Whether there is no such thing as an array of it. */
  readonly isAlone?: boolean;
}

type Given = string | Sample;

const toSample = (given: Given): Sample => (typeof given === "string" ? { text: given } : given);
const unreadable = (text: string): Sample => ({ text, isUnreadable: true });
const changed = (text: string, writtenBack: string): Sample => ({ text, writtenBack });

function type(name: string, awkward: Given[], random?: fc.Arbitrary<Given>, more: Partial<ColumnType> = {}) {
  return fc.constant<ColumnType>({
    sql: name,
    awkward: awkward.map(toSample),
    random: (random ?? fc.constantFrom(...awkward)).map(toSample),
    ...more,
    options: { type: name as ColumnOptions["type"], ...more.options },
  });
}

const pad = (number: number, length = 2) => String(number).padStart(length, "0");
const between = (min: number, max: number) => fc.integer({ min, max });

const WORDS = [
  "",
  " ",
  "NULL",
  "a,b",
  '"',
  "\\",
  "{x}",
  "it's",
  "a;b",
  "é😀",
  "__proto__",
  "constructor",
  "a\nb",
  "=>",
];
const word = fc.oneof(fc.constantFrom(...WORDS), fc.string({ maxLength: 6 }));
const double = fc.double({ noNaN: true, noDefaultInfinity: true }).map(String);
const small = between(-9999, 9999).map((number) => String(number / 8));
const point = fc.tuple(double, double).map((pair) => `(${pair.join()})`);
const corner = fc.tuple(small, small).map((pair) => `(${pair.join()})`);

const day = fc
  .tuple(fc.oneof(between(1, 99), between(100, 2100), between(2101, 4700)), between(1, 12), between(1, 28))
  .map(([year, month, date]) => `${pad(year, 4)}-${pad(month)}-${pad(date)}`);
const era = fc.constantFrom("", "", " BC");
// The process's zone lacks some hours of the night, and then no `Date` stands for a zoneless timestamp.
const clock = fc
  .tuple(between(5, 22), between(0, 59), between(0, 59), between(0, 999))
  .map(([hour, minute, second, rest]) => `${pad(hour)}:${pad(minute)}:${pad(second)}.${pad(rest, 3)}`);
const instant = (zone: string) => fc.tuple(day, clock, era).map(([date, time, end]) => `${date} ${time}${zone}${end}`);
const interval = fc
  .tuple(between(-999, 999), between(-999, 999), between(-99999, 99999), between(-999999999, 999999999))
  .map(([months, days, hours, rest]) => `${months} months ${days} days ${hours} hours ${rest} microseconds`);

const json = fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.stringify(value ?? false));
const JSON_VALUES: Given[] = [
  ...['{"__proto__": {"a": 1}, "": 2, "\\"": 3}', '[{"b": {"__proto__": null}}]', '{"constructor": 1, "toJSON": 2}'],
  '{"hasOwnProperty": 1}',
  ...['"text"', '"{a}"', '""', "0", "1.5", "false", "[]", "{}", "[[1], [2]]", "[null]"],
];

const quote = (text: string) => `"${text.replace(/["\\]/g, "\\$&")}"`;
const hstore = fc
  .array(fc.tuple(word, fc.option(word)), { maxLength: 3 })
  .map((pairs) => pairs.map(([key, value]) => `${quote(key)}=>${value === null ? "NULL" : quote(value)}`).join());
const HSTORES = ["", '"__proto__"=>"a", ""=>"", "\\""=>NULL, "b"=>"NULL"', '"a\\\\"=>"x\ny"'];

const LABELS = ["a,b", '"', "{x}", "NULL", "a b", "a-b", "1.5", "01", "1e0", "true", "\\", "é", "__proto__", "", " "];

function enumType(name: string) {
  return fc.shuffledSubarray<string | number>([...LABELS, 0, 7, -1], { minLength: 10 }).chain((labels) => {
    return type(name, labels.map(String), undefined, { options: { enum: labels } });
  });
}

function withPrecision(name: string, sql: string, awkward: Given[], random: fc.Arbitrary<Given>) {
  return between(0, 6).chain((precision) =>
    type(name, awkward, random, { options: { precision }, sql: sql.replace("?", String(precision)) }),
  );
}

function withLength(name: string, random: (length: number) => fc.Arbitrary<string>) {
  return between(1, 9).chain((length) =>
    type(name, [], random(length), { options: { length }, sql: `${name}(${length})` }),
  );
}

const shortText = (length: number) => word.map((text) => [...text].slice(0, length).join(""));
const bits = (minLength: number, maxLength: number) =>
  fc.string({ unit: fc.constantFrom("0", "1"), minLength, maxLength });

const FLOATS = [changed("-0", "0"), unreadable("NaN"), unreadable("Infinity"), unreadable("-Infinity")];
const TIMES = ["24:00:00", "00:00:00", "23:59:59.999999"];

function timestamps(zone: string): Given[] {
  const at = (text: string) => text.replace(/(?= BC$)|(?<! BC)$/, zone);
  return [
    ...["infinity", "-infinity"],
    ...["12000-01-01 12:00", "0044-03-15 12:00 BC", "0001-06-01 12:00 BC", "0050-06-01 12:00"].map(at),
    ...["1850-01-01 12:00:01", "275000-01-01 12:00", "2018-02-17 23:59:59.999", "2018-02-18 01:59:59.999"].map(at),
    changed(at("2021-03-04 05:06:07.123999"), at("2021-03-04 05:06:07.123")),
    unreadable(at("290000-01-01 12:00")),
  ];
}

/** The types whose values depend on the process's time zone. */
export const TEMPORAL_TYPES = [
  type(
    "date",
    [
      ...["12000-01-01", "0044-03-15 BC", "0001-02-29 BC", "0050-06-01", "4714-11-24 BC", "5874897-12-31"],
      ...["infinity", "-infinity", "2018-11-04", "2011-12-30"],
    ],
    fc.tuple(day, era).map((parts) => parts.join("")),
  ),
  type("timestamp", timestamps(""), instant("")),
  type("timestamptz", timestamps("Z"), instant("+05:53:28")),
  withPrecision("timestamp with time zone", "timestamptz(?)", [], instant("Z")),
  withPrecision("timestamp without time zone", "timestamp(?)", [], instant("")),
];

/** Every type of TypeORM's PostgreSQL driver, but for those of PostGIS and pgvector, which are not part of PostgreSQL. */
export const COLUMN_TYPES = [
  ...TEMPORAL_TYPES,
  type("smallint", ["-32768", "32767"]),
  type("integer", ["-2147483648", "0"], fc.integer().map(String)),
  type("integer", ["5"], undefined, { options: { type: Number } }),
  type("bigint", ["-9223372036854775808", "9007199254740993"]),
  type("numeric", ["NaN", "Infinity", "-Infinity", "1.10", "1e-30", "1e300"], small),
  between(3, 5).chain((scale) =>
    type("decimal", ["NaN"], small, { options: { precision: 10, scale }, sql: `numeric(10,${scale})` }),
  ),
  type("real", [...FLOATS, "3.4028235e38", "1e-45", "0.1"]),
  type("double precision", [...FLOATS, "5e-324", "1.7976931348623157e308"], double),
  type("money", ["-92233720368547758.08", "1234.5"]),
  type("boolean", ["true", "false"]),
  type("boolean", ["true", "false"], undefined, { options: { type: Boolean } }),
  type("text", WORDS, word),
  type("citext", ["Aa", ""], word),
  withLength("varchar", shortText),
  withLength("char", shortText),
  withLength("bit", (length) => bits(length, length)),
  withLength("varbit", (length) => bits(0, length)),
  type("bytea", ["", "\\x00ff5c22"]),
  type("uuid", ["00000000-0000-0000-0000-000000000000"], fc.uuid()),
  type("time", TIMES, clock),
  type("timetz", ["24:00:00+00", "12:00:00+05:53:28", "00:00:00.000001-15:59"]),
  withPrecision("time without time zone", "time(?)", TIMES, clock),
  type(
    "interval",
    [
      ...["0", "-1 year 2 days -00:00:00.000001", "1 mon -1 day 10.5 seconds", "100000 hours"],
      ...["infinity", "-infinity"].map((text) => ({ text, since: 17 })),
    ],
    interval,
  ),
  enumType("enum"),
  enumType("simple-enum"),
  type("json", JSON_VALUES, json),
  type("jsonb", JSON_VALUES, json),
  type("simple-json", JSON_VALUES, json, { sql: "text", isAlone: true }),
  type("simple-array", ["", ",", "a, b", '"a",{b},NULL'], word, { sql: "text", isAlone: true }),
  type("hstore", HSTORES, hstore),
  type("hstore", HSTORES, hstore, { options: { hstoreType: "object" } }),
  type("point", ["(NaN,-Infinity)", changed("(-0,1e-05)", "(0,1e-05)")], point),
  type("circle", ["<(1,-2),0>", "<(1e300,NaN),Infinity>"]),
  type("cube", ["(1,2),(3,4)", "(-1,1e-7,1e30)", "()", "(NaN)", "(-Infinity),(Infinity)"], corner),
  type("line", ["{1,-1,0}", "{0.1,2,3e20}"]),
  type("lseg", ["[(0,0),(1,1e-9)]", "[(0,0),(1,2e-9)]"]),
  type("box", ["(1,1),(0,0)", "(2,2),(1,1)"]),
  type("path", ["[(0,0),(1,1)]", "((0,0),(1,2))"]),
  type("polygon", ["((0,0),(1,1),(1,0))", "((1,1),(1,0),(0,0))"]),
  type("inet", ["192.0.2.1", "192.0.2.1/24", "2001:db8::1"]),
  type("cidr", ["192.0.2.0/24", "2001:db8::/32"]),
  type("macaddr", ["08:00:2b:01:02:03"]),
  type("macaddr8", ["08:00:2b:01:02:03:04:05"]),
  type("tsvector", ["", "'it''s':1A 'a,b':2"]),
  type("tsquery", ["a & !b", "'it''s':* <2> c"]),
  type("xml", ["", '<a b="c">,</a>', changed('<?xml version="1.0"?><a/>', "<a/>")]),
  ...(KNOWS_JSONPATH ? [type("jsonpath", ["$.a[*] ? (@ > 1)", 'strict $."a,b"'])] : []),
  type("ltree", ["", "a.b_c.D1"]),
  type("int4range", ["empty", "(,)", "[1,5]"]),
  type("int8range", ["[9007199254740993,)"]),
  type("numrange", ["(1.10,2]", "empty"]),
  type("tsrange", ['["0044-03-15 BC",infinity]']),
  type("tstzrange", ['["1850-01-01 00:00:00.000001+05:53:28",)']),
  type("daterange", ["[-infinity,12000-01-01)"]),
  type("int4multirange", ["{}", "{[1,2),[5,)}"]),
  type("int8multirange", ["{[1,2)}"]),
  type("nummultirange", ["{(1.5,2]}"]),
  type("tsmultirange", ["{[2021-01-01,2021-01-02)}"]),
  type("tstzmultirange", ["{[2021-01-01,)}"]),
  type("datemultirange", ["{[2021-01-01,2021-01-02),[2022-01-01,)}"]),
];
