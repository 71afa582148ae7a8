import type { CatalogForeignKey } from "../../dialect/database-description";
import { splitWords, toCamelCase, toPascalCase } from "../identifiers";
import { toClassName } from "./names";
import {
  type ColumnPair,
  type ColumnPlan,
  type EntityClassPlan,
  findColumn,
  type ForeignKeyPlan,
  isUniqueKey,
  type Note,
} from "./plan";

/**
 * Plans the foreign keys of one class, and names the property of each. Adds a note for each key
 * that cannot become a relation.
 */
export function planForeignKeys(
  source: EntityClassPlan,
  entitiesByTableId: ReadonlyMap<string, EntityClassPlan>,
  notes: Note[],
): ForeignKeyPlan[] {
  const { table } = source;
  const noteSkipped = ({ name }: CatalogForeignKey, reason: string): void => {
    notes.push({ kind: "skipped", table, part: name, text: `this foreign key ${reason}` });
  };

  const plans: ForeignKeyPlan[] = [];
  const signatures = new Set<string>();
  for (const constraint of table.foreignKeys) {
    const { columns, targetId, targetColumns } = constraint;
    const target = entitiesByTableId.get(targetId);
    if (!target) {
      noteSkipped(constraint, `leads to ${constraint.targetName}, which was not pulled`);
      continue;
    }

    const signature = JSON.stringify([columns, targetId, targetColumns]);
    if (signatures.has(signature)) {
      noteSkipped(constraint, "repeats another");
      continue;
    }
    signatures.add(signature);

    const pairs = pairColumns(constraint, source, target);
    if (!pairs) {
      noteSkipped(constraint, "has a column that was skipped");
      continue;
    }

    const role = inferRole(source, target, pairs);
    const property = claimOwnerProperty(source, target, role);
    const isOneToOne = areUniqueTogether(source, columns);
    plans.push({ constraint, source, target, pairs, role, property, isOneToOne });
  }
  return plans;
}

/** Whether these columns of a class include all columns of one of its unique keys. */
export function areUniqueTogether(
  entity: EntityClassPlan,
  columnNames: readonly string[],
): boolean {
  const uniqueKeys = entity.table.indexes.filter(isUniqueKey);
  return uniqueKeys.some((key) => key.columns.every((name) => columnNames.includes(name)));
}

/** Returns the words of a table's name in the singular: `blog_posts` gives `blog` and `post`. */
export function getNounWords({ table }: EntityClassPlan): string[] {
  return splitWords(toClassName(table.name));
}

/** Returns `undefined` if a column on either side was skipped. */
function pairColumns(
  constraint: CatalogForeignKey,
  source: EntityClassPlan,
  target: EntityClassPlan,
): ColumnPair[] | undefined {
  const pairs: ColumnPair[] = [];
  for (const [index, name] of constraint.columns.entries()) {
    const from = findColumn(source, name);
    const to = findColumn(target, constraint.targetColumns[index]);
    if (!from || !to) return undefined;
    pairs.push({ from, to });
  }
  // The two relations of a pivot are distinguished by their first columns, so a column that several
  // keys share, such as a tenant's id, goes last.
  return pairs.sort((a, b) => countForeignKeys(source, a.from) - countForeignKeys(source, b.from));
}

function countForeignKeys({ table }: EntityClassPlan, column: ColumnPlan): number {
  return table.foreignKeys.filter((key) => key.columns.includes(column.name)).length;
}

/** Derives the role from the name of a column if possible, and otherwise from the target. */
function inferRole(
  source: EntityClassPlan,
  target: EntityClassPlan,
  pairs: readonly ColumnPair[],
): string[] {
  // In a composite key, a column that has the same name in both tables says nothing about the role.
  const isComposite = pairs.length > 1;
  const candidates = isComposite ? pairs.filter(({ from, to }) => from.name !== to.name) : pairs;
  if (candidates.length === 0) return getNounWords(target);

  const role = inferRoleFromColumns(candidates);
  if (role.length > 0) return role;
  return source === target ? ["parent"] : getNounWords(target);
}

/**
 * Removes a suffix such as `id` from the name of the first column. A name without such a suffix is
 * used as it is, but only if there is no other column.
 */
function inferRoleFromColumns(pairs: readonly ColumnPair[]): string[] {
  const { from, to } = pairs[0]!;
  const words = splitWords(from.name);
  const suffixes = [["id"], splitWords(to.name), ["uuid"], ["fk"]];
  const suffix = suffixes.find((candidate) => endsWithWords(words, candidate));
  if (suffix) return words.slice(0, -suffix.length);
  return pairs.length === 1 ? words : [];
}

function endsWithWords(words: readonly string[], suffix: readonly string[]): boolean {
  if (suffix.length === 0) return false;
  return words.slice(-suffix.length).join() === suffix.join();
}

/** The property is named after the role, such as `author`, or `authorUser` if that is taken. */
function claimOwnerProperty(
  source: EntityClassPlan,
  target: EntityClassPlan,
  role: readonly string[],
): string {
  const name = toCamelCase(role);
  const targetNoun = getNounWords(target);
  const suffix = name === toCamelCase(targetNoun) ? "Record" : toPascalCase(targetNoun);
  return source.properties.claim([name, name + suffix]);
}
