import type { Policy } from "fresnel-graphql";
import type { Api } from "../support/api";
import type { Tables } from "./tables";

export const TO_ONE = ["connect", "disconnect", "create", "update", "upsert", "delete"] as const;
export const MANY_TO_MANY = [...TO_ONE, "sync"] as const;

/** Nobody sees a row named "hidden", and nobody makes or changes one named "locked". */
export class ByNamePolicy implements Policy<{ name: string }> {
  view() {
    return { name: { notEqual: "hidden" } };
  }
  create(_user: unknown, input: { name?: string }) {
    return input.name !== "locked";
  }
  update(_user: unknown, row: { name: string }) {
    return row.name !== "locked";
  }
  delete(_user: unknown, row: { name: string }) {
    return row.name !== "locked";
  }
}

/** The rows that every related table starts with. Its `name` has the rule `max:10`, and its model `ByNamePolicy`. */
const NAMES = ["mine", "theirs", "free", "locked", "hidden", "locked", "hidden"];
export const RELATED_ROWS = NAMES.map((name, index) => `(${index + 1}, '${name}')`).join(", ");

/** The first links, as `(parent, related)`. Parent 3 has none, and neither have the related rows 3, 6 and 7. */
export const LINKS = "(VALUES (1, 1), (2, 2), (4, 4), (5, 5)) AS link (parent, related)";
const FIRST_STATE = [...NAMES.map((name, index) => `${index + 1}=${name}`), "1>1", "2>2", "4>4", "5>5"];

/**
 * A parent, the relation's input, and the outcome. That is an error, in which `@` is the input's path; or the changes,
 * such as `-1>1` for a lost link between parent 1 and row 1, and `+101=new` for a new row.
 */
export type Case = [parent: number, input: string, outcome: string];

const LONG = `name: "far too long"`;

const toOne: Case[] = [
  [3, `connect: 3`, "+3>3"],
  [1, `connect: 3`, "-1>1 +1>3"],
  [1, `connect: 1`, ""],
  [3, `connect: 7`, "NOT_FOUND"],
  [3, `connect: 99`, "NOT_FOUND"],
  [1, `disconnect: true`, "-1>1"],
  [3, `create: { name: "new" }`, "+101=new +3>101"],
  [1, `create: { name: "new" }`, "-1>1 +101=new +1>101"],
  [1, `create: { name: "locked" }`, "FORBIDDEN"],
  [1, `create: { ${LONG} }`, "BAD_USER_INPUT @.create.name"],
  [1, `update: { name: "edited" }`, "-1=mine +1=edited"],
  [1, `update: { ${LONG} }`, "BAD_USER_INPUT @.update.name"],
  [3, `update: { name: "edited" }`, "NOT_FOUND"],
  [4, `update: { name: "edited" }`, "FORBIDDEN"],
  [5, `update: { name: "edited" }`, "NOT_FOUND"],
  [1, `upsert: { name: "edited" }`, "-1=mine +1=edited"],
  [3, `upsert: { name: "new" }`, "+101=new +3>101"],
  [3, `upsert: { name: "locked" }`, "FORBIDDEN"],
  [4, `upsert: { name: "edited" }`, "FORBIDDEN"],
  [1, `upsert: { ${LONG} }`, "BAD_USER_INPUT @.upsert.name"],
  [1, `delete: true`, "-1=mine -1>1"],
  [4, `delete: true`, "FORBIDDEN"],
  [5, `delete: true`, "NOT_FOUND"],
];

const toMany: Case[] = [
  [1, `connect: [3]`, "+1>3"],
  [1, `connect: [1, 3, 3]`, "+1>3"],
  [1, `connect: []`, ""],
  [1, `connect: [3, 7]`, "NOT_FOUND"],
  [1, `connect: [3, 99]`, "NOT_FOUND"],
  [1, `disconnect: [1]`, "-1>1"],
  [1, `disconnect: [1, 2]`, "NOT_FOUND"],
  [5, `disconnect: [5]`, "NOT_FOUND"],
  [1, `create: [{ name: "a" }, { name: "b" }]`, "+101=a +102=b +1>101 +1>102"],
  [1, `create: [{ name: "a" }, { name: "locked" }]`, "FORBIDDEN"],
  [1, `create: [{ name: "a" }, { ${LONG} }]`, "BAD_USER_INPUT @.create.1.name"],
  [1, `update: [{ id: 1, name: "edited" }]`, "-1=mine +1=edited"],
  [1, `update: [{ id: 1, ${LONG} }]`, "BAD_USER_INPUT @.update.0.name"],
  [1, `update: [{ id: 1, name: "a" }, { id: 2, name: "b" }]`, "NOT_FOUND"],
  [4, `update: [{ id: 4, name: "edited" }]`, "FORBIDDEN"],
  [5, `update: [{ id: 5, name: "edited" }]`, "NOT_FOUND"],
  [1, `upsert: [{ id: 1, name: "edited" }, { name: "new" }]`, "-1=mine +1=edited +101=new +1>101"],
  [1, `upsert: [{ id: 2, name: "stolen" }]`, "NOT_FOUND"],
  [1, `upsert: [{ name: "locked" }]`, "FORBIDDEN"],
  [1, `upsert: [{ ${LONG} }]`, "BAD_USER_INPUT @.upsert.0.name"],
  [4, `upsert: [{ id: 4, name: "edited" }]`, "FORBIDDEN"],
  [5, `upsert: [{ id: 5, name: "edited" }]`, "NOT_FOUND"],
  [1, `delete: [1]`, "-1=mine -1>1"],
  [1, `delete: [1, 2]`, "NOT_FOUND"],
  [4, `delete: [4]`, "FORBIDDEN"],
  [5, `delete: [5]`, "NOT_FOUND"],
  [1, `disconnect: [1], connect: [3], create: [{ name: "new" }]`, "-1>1 +1>3 +101=new +1>101"],
];

/** The link is the parent's column, so linking needs no right to change the related row. */
export const belongsTo: Case[] = [
  ...toOne,
  [3, `connect: 2`, "+3>2"],
  [3, `connect: 6`, "+3>6"],
  [4, `disconnect: true`, "-4>4"],
];

/** The link is the related row's column, so linking and unlinking update that row. */
export const hasOne: Case[] = [
  ...toOne,
  [3, `connect: 2`, "-2>2 +3>2"],
  [3, `connect: 6`, "FORBIDDEN"],
  [4, `connect: 3`, "FORBIDDEN"],
  [4, `disconnect: true`, "FORBIDDEN"],
];

export const hasMany: Case[] = [
  ...toMany,
  [1, `connect: [2]`, "-2>2 +1>2"],
  [1, `connect: [3, 6]`, "FORBIDDEN"],
  [4, `disconnect: [4]`, "FORBIDDEN"],
];

export const manyToMany: Case[] = [
  ...toMany,
  [1, `connect: [2, 6]`, "+1>2 +1>6"],
  [4, `disconnect: [4]`, "-4>4"],
  [1, `sync: [2, 3]`, "-1>1 +1>2 +1>3"],
  [1, `sync: [1, 3, 3]`, "+1>3"],
  [1, `sync: []`, "-1>1"],
  [5, `sync: [3]`, "+5>3"],
  [1, `sync: [3, 7]`, "NOT_FOUND"],
  [1, `sync: [3, 99]`, "NOT_FOUND"],
];

export interface RelationKind {
  /** The input's path below `input`, such as `tags` or `subject.post`. */
  path: string;
  /** The related table. */
  table: string;
  /** Selects the parent's and the related row's id of every link. */
  links: string;
  cases: Case[];
}

/** Tests each case through `updateParent`, and those of the parent without links through `createParent` too. */
export function testNestedOperations(api: Api & Tables, { path, table, links, cases }: RelationKind): void {
  const wrap = (input: string) => path.split(".").reduceRight((inner, key) => `${key}: { ${inner} }`, input);
  const context = { user: { id: 1 } };

  async function changes(): Promise<string[]> {
    const rows = await api.rows(`
      SELECT id || '=' || name FROM ${table}
      UNION ALL SELECT parent || '>' || related FROM (${links}) AS link (parent, related) WHERE parent || '>' || related IS NOT NULL`);
    const state = rows.flat() as string[];
    const lost = FIRST_STATE.filter((fact) => !state.includes(fact));
    const gained = state.filter((fact, index) => !FIRST_STATE.includes(fact) || state.indexOf(fact) < index);
    return [...lost.map((fact) => `-${fact}`), ...gained.map((fact) => `+${fact}`)].sort();
  }

  async function check(field: string, outcome: string): Promise<void> {
    const source = `mutation { parent: ${field} { name } }`;
    if (/^[A-Z]/.test(outcome)) {
      expect(await api.refusal(source, { context })).toBe(outcome.replace("@", `input.${path}`));
    } else {
      expect(await api.data(source, { context })).toEqual({ parent: { name: "written" } });
      expect(await changes()).toEqual(outcome.split(" ").filter(Boolean).sort());
    }
  }

  test.each(cases)("parent %i, { %s }: %s", async (parent, input, outcome) => {
    await check(`updateParent(id: ${parent}, input: { name: "written", ${wrap(input)} })`, outcome);
  });

  const onCreate = cases.filter(
    ([parent, input, outcome]) =>
      /^(connect|create|sync)/.test(input) && (parent === 3 || (parent === 1 && !/\b1\b/.test(input))) && outcome,
  );
  test.each(onCreate)("a new parent in place of %i, { %s }", async (parent, input, outcome) => {
    const expected = outcome.replace(`-${parent}>${parent}`, "").replaceAll(`+${parent}>`, "+101>");
    await check(`createParent(input: { name: "written", ${wrap(input)} })`, expected);
  });
}
