import { INJECT, type UpsertOptions } from "../../metadata/write-records";
import { type Attribute, type Column, flattenMembers, type Model } from "../../model/model";
import { hasColumn, type RelationStorage } from "../plan/relation-storage";
import { getInputFields, type InputField } from "./input-fields";
import { getOwnerStorages } from "./owner-columns";
import { getKeyName } from "./row-keys";

/** One column of the key by which an upsert finds its row, and where its value comes from. */
export type UpsertPart = { readonly column: Column } & (
  | { readonly source: "field"; readonly field: InputField; readonly attribute: Attribute }
  /** A part of the model's key that is not an input field, such as a generated one. */
  | { readonly source: "id"; readonly name: string; readonly attribute: Attribute }
  | { readonly source: "context"; readonly path: string }
);

/**
 * Returns the parts of an upsert's key, except the columns in `implied`. The list is empty if an
 * input has no way to give one of them.
 */
export function getUpsertParts(
  model: Model,
  by?: readonly string[],
  implied: readonly Column[] = [],
): UpsertPart[] {
  const parts: UpsertPart[] = [];
  for (const column of getUpsertColumns(model, by)) {
    if (!column) return [];
    if (hasColumn(implied, column)) continue;
    const part = findUpsertPart(model, column);
    if (!part) return [];
    parts.push(part);
  }
  return parts;
}

/**
 * Returns the columns of the properties in `by`, or else of the model's key. A property that has no
 * columns yields `undefined`.
 */
export function getUpsertColumns(
  model: Model,
  by: readonly string[] | undefined,
): (Column | undefined)[] {
  if (!by) return [...getIdColumns(model)];
  return by.flatMap((property) => getPropertyColumns(model, property));
}

/** Returns the columns of the key that clients know, or the primary key if that is not stored. */
function getIdColumns(model: Model): readonly Column[] {
  const isStored = model.key.every((attribute) => attribute.kind === "column");
  if (!isStored) return model.primary;
  return model.key.map((attribute) => attribute.column!);
}

function getPropertyColumns(model: Model, property: string): readonly (Column | undefined)[] {
  const member = model.members.get(property);
  // With a composite key, a property that is itself called `id` takes precedence.
  const meansKey = property === "id" && (model.key.length === 1 || !member);
  if (meansKey) return getIdColumns(model);
  if (member?.kind === "column") return [member.column];

  const storage = getOwnerStorages(model).find(({ relation }) => relation === member);
  return storage ? storage.key.columns : [undefined];
}

/** Finds how an input gives a column of an upsert's key. Returns `undefined` if it cannot. */
function findUpsertPart(model: Model, column: Column): UpsertPart | undefined {
  const storage = getOwnerStorages(model).find(({ key }) => hasColumn(key.columns, column));
  const path = findInjectedPath(model, column, storage);
  if (path !== undefined) return { column, source: "context", path };

  const field = getInputFields(model).find(
    ({ isOffered, columns }) => isOffered && hasColumn(columns, column),
  );
  if (field?.kind === "column" || (field?.kind === "reference" && field.isStoredValue)) {
    return { column, source: "field", field, attribute: field.member };
  }
  if (field && storage) {
    const attribute = findReferencedId(storage);
    if (!attribute) return undefined;
    return { column, source: "field", field, attribute };
  }

  const attribute = model.key.find(
    (part) => part.kind === "column" && hasColumn([part.column], column),
  );
  if (!attribute) return undefined;
  return { column, source: "id", name: getKeyName(model, attribute), attribute };
}

/** Returns the context path of an `@Inject` on the column's property, or else on its relation. */
function findInjectedPath(
  model: Model,
  column: Column,
  storage: RelationStorage | undefined,
): string | undefined {
  const member = flattenMembers(model.members).find(
    (candidate) => candidate.kind === "column" && hasColumn([candidate.column], column),
  );
  const columnPath = member ? INJECT.last(member.decoratorTarget) : undefined;
  if (columnPath !== undefined) return columnPath;
  return storage ? INJECT.last(storage.relation.decoratorTarget) : undefined;
}

/** Returns the attribute of the owner's id, if the foreign key stores exactly that value. */
function findReferencedId({ relation, key }: RelationStorage): Attribute | undefined {
  const ownerKey = relation.target.key;
  if (ownerKey.length !== 1) return undefined;
  const attribute = ownerKey[0]!;
  const isReferenced = attribute.kind === "column" && hasColumn(key.referenced, attribute.column);
  return isReferenced ? attribute : undefined;
}

/** Returns the option `by`, which is one name or several, as a list. */
export function getByNames({ by }: UpsertOptions): readonly string[] | undefined {
  if (by === undefined) return undefined;
  return Array.isArray(by) ? by : [by as string];
}
