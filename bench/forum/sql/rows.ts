import { getPart, type Table } from "../tables/table";
import type { OrderKey } from "./ordering";

/** The directions of `orderBy`. */
export type Direction = "ASC" | "DESC" | `${"ASC" | "DESC"}_NULLS_${"FIRST" | "LAST"}`;

/** Which rows of a table a shape asks for, by the names of the table's parts. */
export interface RowChoice {
  readonly filters?: readonly string[];
  readonly sort?: readonly (readonly [key: string, direction: Direction])[];
}

/** One way to write a choice of rows in SQL. */
export interface RowForm {
  readonly joins: string;
  readonly where: string;
  readonly keys: readonly OrderKey[];
}

const BY_ID: OrderKey = { value: "r.id", isDescending: false, nullsFirst: false, nullable: false };

/** Writes the arguments `where` and `orderBy`. */
export function writeArguments(table: Table, { filters = [], sort = [] }: RowChoice): string[] {
  const written: string[] = [];
  const wheres = filters.map((name) => `{${getPart(table.filters, name).where}}`);
  if (wheres.length === 1) written.push(`where: ${wheres[0]}`);
  if (wheres.length > 1) written.push(`where: {allOf: [${wheres.join(", ")}]}`);

  const items = sort.map(([name, direction]) => {
    const path = getPart(table.sortKeys, name).path.split(".");
    return path.reduceRight<string>((inner, key) => `{${key}: ${inner}}`, direction);
  });
  if (items.length > 0) written.push(`orderBy: [${items.join(", ")}]`);
  return written;
}

/** Writes a GraphQL field with its arguments and selection. */
export function writeField(name: string, args: readonly string[], selection: string): string {
  if (args.length === 0) return `${name} { ${selection} }`;
  return `${name}(${args.join(", ")}) { ${selection} }`;
}

/** Lists the ways to write the condition on the rows, visibility included. */
export function listConditions(table: Table, { filters = [] }: RowChoice): string[] {
  const forms = filters.map((name) => getPart(table.filters, name).forms);
  return combine(forms).map((conditions) => [table.visibility, ...conditions].join(" AND "));
}

/** Lists the ways to write the condition and the ordering. Only the first sort key may need a join. */
export function listRowForms(table: Table, choice: RowChoice): RowForm[] {
  const { sort = [] } = choice;
  const keyForms = sort.map(([name, direction]) => {
    const { forms, nullable = false, guard } = getPart(table.sortKeys, name);
    const isDescending = direction.startsWith("DESC");
    const nullsFirst = direction === "DESC" || direction.endsWith("FIRST");
    return forms.map(({ value, join = "" }) => ({ value, join, isDescending, nullsFirst, nullable, guard }));
  });
  const tieBreak = sort.some(([name]) => name === "id") ? [] : [BY_ID];

  return listConditions(table, choice).flatMap((where) =>
    combine(keyForms).map((keys) => ({ where, joins: keys[0]?.join ?? "", keys: [...keys, ...tieBreak] })),
  );
}

/** Returns every way to take one item from each list. */
function combine<T>(lists: readonly (readonly T[])[]): T[][] {
  let combinations: T[][] = [[]];
  for (const list of lists) {
    combinations = combinations.flatMap((taken) => list.map((item) => [...taken, item]));
  }
  return combinations;
}
