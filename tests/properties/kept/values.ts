import { raw, sql } from "fresnel-graphql";
import type { Random } from "../random";

/** Makes values that mostly have one shape. `undefined` stands for an omitted variable. */
export type Form = (random: Random) => unknown;

/** The forms that a variable or a rule can take. */
export interface Forms {
  valid: Form[];
  invalid?: Form[];
}

// Values are few, so that two of a request are often equal in one run and differ in the next.
const small = (random: Random) => random.integer(0, 3);
const key = (random: Random) => random.integer(1, 4);
const flag = (random: Random) => random.chance(0.5);
const numbers = (random: Random) => random.list(0, 3, () => small(random));
const day = (random: Random) => `2021-01-0${random.integer(1, 3)}T00:00:00.00${random.pick([0, 0, 1])}Z`;
const word = (random: Random) => random.pick(["fox", "red", "Red", "sky", "", "%", "50%", "$1", "'"]);
const jsonValue = (random: Random) => random.pick([1, 2, "1", true, { a: 1 }, [1]]);
const jsonKeys = (random: Random) => random.pick([["a"], ["b"], ["b", "a"], []]);
const omitted = () => undefined;
const constants = (...values: unknown[]): Form[] => values.map((value) => () => value);

/** Filters on a note that both a client and a rule can write. */
const noteFilters: Form[] = [
  (random) => ({ stars: { notEqual: small(random) } }),
  (random) => ({ stars: { [random.pick(["lessThan", "greaterThan"])]: small(random) } }),
  (random) => ({ stars: { [random.pick(["in", "notIn"])]: numbers(random) } }),
  (random) => ({ stars: { between: { min: small(random), max: key(random) } } }),
  (random) => ({ stars: { isNull: flag(random) } }),
  (random) => ({ stars: { multipleOf: key(random) } }),
  (random) => ({ pinned: { [random.pick(["equal", "notEqual"])]: flag(random) } }),
  (random) => ({ pinned: { in: random.list(0, 2, () => flag(random)) } }),
  (random) => ({ secret: { equal: small(random) } }),
  (random) => ({ stars: { notEqual: small(random) }, secret: { notEqual: small(random) } }),
  (random) => ({ not: { stars: { equal: small(random) }, pinned: { equal: flag(random) } } }),
  (random) => ({ anyOf: random.list(0, 3, () => ({ stars: { equal: small(random) } })) }),
  (random) => ({ anyOf: [{ pinned: { equal: flag(random) } }, { writer: { where: { id: { equal: key(random) } } } }] }),
  (random) => ({
    anyOf: [{ editor: { where: { level: { equal: key(random) } } } }, { secret: { equal: small(random) } }],
  }),
  (random) => ({ editor: { where: { id: { in: numbers(random) } }, exists: flag(random) } }),
  (random) => ({ writer: { where: { edits: { count: { greaterThan: small(random) * 4 } } } } }),
  (random) => ({ subject: { [random.pick(["writer", "note"])]: { where: { id: { notEqual: key(random) } } } } }),
  (random) => ({ text: { contains: word(random), ignoreCase: flag(random) } }),
  (random) => ({ text: { notStartsWith: word(random), notEqual: word(random) } }),
  (random) => ({ text: { in: [word(random), word(random)], ignoreCase: true } }),
  (random) => ({ text: { longest: flag(random) } }),
  (random) => ({ marks: { [random.pick(["overlaps", "contains", "equal"])]: numbers(random) } }),
  (random) => ({ details: { contains: { [random.pick(["a", "b"])]: jsonValue(random) } } }),
  (random) => ({ details: { hasKey: random.pick(["a", "b"]) } }),
  (random) => ({ details: { path: { keys: jsonKeys(random), equal: jsonValue(random) } } }),
  (random) => ({ details: { path: { keys: jsonKeys(random), greaterThan: random.pick([0, 1, "0"]) } } }),
  (random) => ({ layout: { width: { greaterThan: small(random) }, checked: { equal: flag(random) } } }),
];

const writerFilters: Form[] = [
  (random) => ({ id: { notEqual: key(random) } }),
  (random) => ({ level: { notIn: numbers(random) } }),
  (random) => ({ anyOf: [{ id: { equal: key(random) } }, { level: { equal: key(random) } }] }),
];

export const noteWhere: Forms = {
  valid: [
    omitted,
    ...constants(null, {}, { allOf: [] }),
    ...noteFilters,
    (random) => ({ writtenAt: { [random.pick(["equal", "lessThanOrEqual", "greaterThan"])]: day(random) } }),
    (random) => ({ writtenAt: { in: random.list(0, 2, () => day(random)) } }),
    (random) => ({ writtenAt: { notBetween: { min: day(random), max: day(random) } } }),
    (random) => ({ stars: { bitwiseAnd: small(random) } }),
  ],
  invalid: [
    (random) => ({ stars: { notEqual: random.pick([null, 1]) } }),
    (random) => ({ id: { equal: random.pick(["x", "99999999999", "1"]) } }),
    (random) => ({ editor: { where: { id: { in: random.pick([["x"], ["1", "x"], ["1"]]) } } } }),
    (random) => ({ text: { like: random.pick(["fox\\", "%fox"]) } }),
    (random) => ({ text: { contains: random.pick(["\0", "fox"]), ignoreCase: false } }),
    (random) => ({ stars: { multipleOf: random.pick([0, 2]) } }),
  ],
};

export const writerWhere: Forms = {
  valid: [
    omitted,
    ...writerFilters,
    (random) => ({ edits: { count: { [random.pick(["equal", "greaterThan"])]: random.pick([0, 0, 1, 4, 8]) } } }),
    (random) => ({ notes: { where: { stars: { equal: small(random) } }, count: { lessThan: small(random) } } }),
    (random) => ({ notes: { every: { secret: { notEqual: small(random) } } } }),
    (random) => ({ noteCount: { greaterThanOrEqual: random.pick([0, 1, 5, 9]) } }),
    (random) => ({ topSecret: { [random.pick(["greaterThan", "lessThan"])]: small(random) } }),
  ],
};

export const noteOrder: Forms = {
  valid: [
    ...constants(undefined, null, [], [{ id: "DESC" }], [{ stars: "ASC" }], [{ stars: "DESC" }]),
    ...constants([{ stars: "ASC_NULLS_FIRST" }, { pinned: "DESC_NULLS_LAST" }], [{ writtenAt: "DESC" }]),
    ...constants([{ secret: "ASC" }, { stars: "DESC" }], [{ layout: { width: "ASC" } }]),
    ...constants([{ writer: { level: "DESC" } }], [{ editor: { level: "ASC" } }, { text: "ASC" }]),
  ],
  invalid: constants([{}], [{ stars: "ASC", secret: "ASC" }], [{ stars: null }]),
};

export const writerOrder: Forms = {
  valid: constants(undefined, [{ level: "DESC" }], [{ noteCount: "ASC" }], [{ edits: { max: { secret: "DESC" } } }]),
};

/** A variable that is mostly given, sometimes omitted, and rarely null or one of `invalid`. */
function optional(form: Form, ...invalid: unknown[]): Forms {
  return { valid: [form, form, omitted], invalid: constants(null, ...invalid) };
}

export const integer = optional(small);
export const integers = optional(numbers);
export const boolean = optional(flag);
export const date = optional(day, "soon");
export const text = optional(word, "\0");
export const json = optional(jsonValue);
export const id: Forms = { valid: [(random) => random.integer(1, 12)], invalid: constants("x", "99999999999") };
export const size = optional((random) => random.pick([0, 1, 2, 3, 5, 40]), -1, 1000);
export const page = optional(key, 0);
export const condition: Forms = { valid: constants(true, true, false) };
export const trashed: Forms = { valid: constants(undefined, null, "WITH", "ONLY", "WITHOUT") };
export const groupBy: Forms = { valid: constants(undefined, [], ["STARS"], ["SECRET", "PINNED"], ["WRITER_ID"]) };

export const search: Forms = {
  valid: [omitted, omitted, (random) => random.pick(["fox", "red", "sky or fox", "-red", "the", "", " ", null])],
};

interface NoteColumns {
  id: number;
  stars: number;
  secret: number;
  text: string;
  writtenAt: Date;
}

/** A rule may return the same object each time, with other contents. */
const reused = { value: 0, filter: { secret: { notEqual: 0 } } };
const reusedRaw = raw<NoteColumns>((note) => sql`${note.secret} <> ${reused.value}`);

/** A `raw` filter whose values are drawn once, however often it is written. */
function rawFilter(write: (note: any, first: number, second: number) => ReturnType<typeof sql>): Form {
  return (random) => {
    const [first, second] = [small(random), small(random)];
    return raw<NoteColumns>((note) => write(note, first, second));
  };
}

const noteRules: Form[] = [
  ...noteFilters.slice(0, 16),
  (random) => ({ writtenAt: { notEqual: new Date(day(random)) } }),
  (random) => ({ details: { path: { keys: jsonKeys(random), notEqual: jsonValue(random) } } }),
  rawFilter((note, first) => sql`${note.id} % 4 <> ${first}`),
  rawFilter((note, first) => sql`${note.id} % 4 >= ${first}`),
  rawFilter((note, first, second) => sql`${note.secret} <> ${first} AND ${note.id} % 4 <> ${second}`),
  // In these, one template has other columns, fragments or types of value from one request to the next.
  rawFilter((note, first, second) => sql`${first > 1 ? note.stars : note.secret} <> ${second}`),
  rawFilter((note, first, second) => sql`${note.secret} ${first > 1 ? sql`<=` : sql`>=`} ${second}`),
  rawFilter((note, first, second) => sql`${note.secret} >= ${first > 1 ? note.stars : second}`),
  rawFilter((note, first) => sql`${note.stars} IS DISTINCT FROM ${first === 0 ? null : first}`),
  rawFilter((note, first, second) => sql`${note.secret} = ANY (${[0, 1, 2, 3].slice(first, first + second + 1)})`),
  rawFilter((note, first) => sql`${note.writtenAt} >= ${new Date(Date.UTC(2021, 0, first))}`),
  (random) => {
    reused.filter.secret.notEqual = small(random);
    return reused.filter;
  },
  (random) => {
    reused.value = small(random);
    return reusedRaw;
  },
];

const allowed = () => true;
const mostlyAllowed = (random: Random) => random.chance(0.7);
const brokenRules: Form[] = [(random) => ({ stars: { notEqual: random.pick([undefined, null, 1]) } })];

/** The forms of each rule's verdict. */
export const verdicts = {
  viewNote: {
    valid: [allowed, mostlyAllowed, ...noteRules, () => ({ writer: { can: "view" } })],
    invalid: brokenRules,
  },
  updateNote: { valid: [allowed, mostlyAllowed, ...noteRules] },
  viewWriter: { valid: [allowed, allowed, mostlyAllowed, ...writerFilters] },
  readSecret: { valid: [...Array<Form>(6).fill(mostlyAllowed), ...noteRules], invalid: brokenRules },
  scope: { valid: [allowed, allowed, (random) => ({ id: { notEqual: key(random) } })] },
} satisfies Record<string, Forms>;
