import { lowerFirst, toPlural } from "../../model/names";
import type { CatalogForeignKey } from "../../sql/catalog/catalog";
import { splitWords, toCamelCase, toPascalCase } from "../identifiers";
import { toClassName } from "./names";
import type { ColumnPlan, EntityClassPlan, ForeignKeyPlan, Note } from "./plan";

/** Gives the classes both sides of each foreign key, and many-to-many relations across junction tables. */
export function planRelations(entities: readonly EntityClassPlan[], notes: Note[]): void {
  const byId = new Map(entities.map((entity) => [entity.table.id, entity]));
  const linksOf = new Map(entities.map((entity) => [entity, planLinks(entity, byId, notes)]));
  const links = [...linksOf.values()].flat();
  hideCopiesOfSecrets(links, notes);
  for (const link of links) {
    link.source.relations.push({ kind: "owner", property: link.property, link });
  }

  const referenced = new Set(links.map(({ target }) => target));
  const junctions = [...linksOf].filter(([entity, own]) => isJunction(entity, own));
  for (const [entity, own] of junctions) {
    entity.isModel = referenced.has(entity) || entity.columns.length > keyColumns(own).length;
  }
  for (const link of links.filter(({ source }) => source.isModel)) {
    addInverse(link, linksOf.get(link.source)!);
  }
  for (const [, [one, other]] of junctions) addManyToMany(one!, other!);
}

function planLinks(
  source: EntityClassPlan,
  byId: ReadonlyMap<string, EntityClassPlan>,
  notes: Note[],
): ForeignKeyPlan[] {
  const { table } = source;
  const seen = new Set<string>();
  return table.foreignKeys.flatMap((foreignKey): ForeignKeyPlan[] => {
    const skip = (text: string): never[] => {
      notes.push({
        kind: "skipped",
        table,
        part: foreignKey.name,
        text: `this foreign key ${text}`,
      });
      return [];
    };
    const { columns, targetId, targetColumns } = foreignKey;
    const target = byId.get(targetId);
    if (!target) return skip(`leads to ${foreignKey.targetName}, which was not pulled`);
    const signature = JSON.stringify([columns, targetId, targetColumns]);
    if (seen.has(signature)) return skip("repeats another");
    seen.add(signature);
    const found = columns.map((name, at) => ({
      from: named(source, name),
      to: named(target, targetColumns[at]),
    }));
    if (!found.every((pair): pair is ForeignKeyPlan["pairs"][number] => !!pair.from && !!pair.to)) {
      return skip("has a column that was skipped");
    }
    // A pivot's two relations are told apart by their first columns, so a shared one such as a tenant's goes last.
    const pairs = found.toSorted((a, b) => usesOf(source, a.from) - usesOf(source, b.from));
    const role = roleOf(source, foreignKey, target, pairs);
    const name = toCamelCase(role);
    const qualified =
      name === toCamelCase(nounOf(target)) ? `${name}Record` : name + toPascalCase(nounOf(target));
    const property = source.properties.claim([name, qualified]);
    const isOneToOne = uniqueKeys(source).some((key) => key.every((it) => columns.includes(it)));
    return [{ foreignKey, source, target, pairs, role, property, isOneToOne }];
  });
}

function named({ columns }: EntityClassPlan, name: string | undefined): ColumnPlan | undefined {
  return columns.find((column) => column.name === name);
}

function usesOf({ table }: EntityClassPlan, { name }: ColumnPlan): number {
  return table.foreignKeys.filter(({ columns }) => columns.includes(name)).length;
}

function nounOf({ table }: EntityClassPlan): string[] {
  return splitWords(toClassName(table.name));
}

function roleOf(
  source: EntityClassPlan,
  key: CatalogForeignKey,
  target: EntityClassPlan,
  pairs: ForeignKeyPlan["pairs"],
): string[] {
  // In a composite key, the columns that both tables call the same say nothing about the role.
  const telling =
    key.columns.length === 1 ? pairs : pairs.filter(({ from, to }) => from.name !== to.name);
  const [pair] = telling;
  if (!pair) return nounOf(target);
  const words = splitWords(pair.from.name);
  const endings = [["id"], splitWords(pair.to.name), ["uuid"], ["fk"]];
  const ending = endings.find(
    (it) => it.length > 0 && words.slice(-it.length).join() === it.join(),
  );
  const role = ending ? words.slice(0, -ending.length) : telling.length === 1 ? words : [];
  if (role.length > 0) return role;
  return source === target ? ["parent"] : nounOf(target);
}

function uniqueKeys({ table }: EntityClassPlan): (readonly string[])[] {
  return table.indexes
    .filter((it) => it.isUnique && it.isPlain && it.where === null)
    .map(({ columns }) => columns);
}

function keyColumns(links: readonly ForeignKeyPlan[]): string[] {
  return [...new Set(links.flatMap(({ foreignKey }) => foreignKey.columns))];
}

/** A table with two foreign keys that are unique together, and not alone. */
function isJunction(entity: EntityClassPlan, links: readonly ForeignKeyPlan[]): boolean {
  return (
    links.length === 2 &&
    entity.key.length > 0 &&
    !links.some(({ isOneToOne, target }) => isOneToOne || target === entity) &&
    uniqueKeys(entity).some((key) => key.every((name) => keyColumns(links).includes(name)))
  );
}

function hideCopiesOfSecrets(links: readonly ForeignKeyPlan[], notes: Note[]): void {
  for (const { source, pairs } of links) {
    for (const { from } of pairs.filter(({ from, to }) => to.isHidden && !from.isHidden)) {
      from.isHidden = true;
      notes.push({
        kind: "hidden",
        table: source.table,
        part: from.name,
        text: "it refers to a hidden column",
      });
      hideCopiesOfSecrets(links, notes);
    }
  }
}

function listName(words: readonly string[]): string {
  const name = lowerFirst(toPlural(toPascalCase(words)));
  return /^\d/.test(name) ? `_${name}` : name;
}

function addInverse(link: ForeignKeyPlan, siblings: readonly ForeignKeyPlan[]): void {
  const { source, target, role, isOneToOne } = link;
  const plain = isOneToOne ? toCamelCase(nounOf(source)) : listName(nounOf(source));
  const qualified = `${plain}By${toPascalCase(role)}`;
  const isAmbiguous =
    source === target || siblings.some((it) => it !== link && it.target === target);
  const isTree = source === target && !isOneToOne && role.join() === "parent";
  const candidates = [...(isTree ? ["children"] : isAmbiguous ? [] : [plain]), qualified];
  target.relations.push({ kind: "inverse", property: target.properties.claim(candidates), link });
}

function addManyToMany(one: ForeignKeyPlan, other: ForeignKeyPlan): void {
  const claim = (near: ForeignKeyPlan, far: ForeignKeyPlan): string => {
    const name = listName(far.role);
    return near.target.properties.claim([name, `${name}Via${near.source.className}`]);
  };
  const [property, inverse] = [claim(one, other), claim(other, one)];
  one.target.relations.push({ kind: "many-to-many", property, inverse, near: one, far: other });
  other.target.relations.push({
    kind: "many-to-many",
    property: inverse,
    inverse: property,
    near: other,
    far: one,
  });
}
