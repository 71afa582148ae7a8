import { relationOf, valueOf } from "./entity-values";
import { clearedColumns } from "./input-fields";
import { type ForeignKey, hasColumn } from "./ties";
import type { RowWrite } from "./write-plan";

/**
 * The keys of which an update empties only a part, such as the project of (tenant, project), where that part has no
 * property. TypeORM reaches such a column through its relation alone, and empties the whole key for one that is null.
 */
function findPartialUnlinks({ action, owners }: RowWrite): ForeignKey[] {
  if (action !== "update") return [];
  const unlinked = [...owners].flatMap(([key, owner]) => (owner ? [] : [key]));
  return unlinked.filter((key) => {
    const cleared = clearedColumns(key);
    return cleared.length < key.columns.length && cleared.some(({ metadata }) => metadata.isVirtual);
  });
}

/** TypeORM passes over an owner whose key has a null, but writes a function's result as SQL. */
export const NULL_FOR_TYPEORM = (): string => "NULL";

/** Runs `save` while each such relation holds a stand-in owner, with `empty` in the parts to clear. */
export async function withPartialUnlinks(
  rows: readonly RowWrite[],
  empty: typeof NULL_FOR_TYPEORM | null,
  save: () => Promise<void>,
): Promise<void> {
  const unlinks = rows.flatMap((row) => findPartialUnlinks(row).map((key) => ({ key, entity: row.entity })));
  for (const { key, entity } of unlinks) {
    const standIn = {};
    key.columns.forEach((column, index) => {
      const value = hasColumn(clearedColumns(key), column) ? empty : valueOf(entity, column);
      key.referenced[index]!.metadata.setEntityValue(standIn, value);
    });
    relationOf(key)!.setEntityValue(entity, standIn);
  }
  try {
    await save();
  } finally {
    for (const { key, entity } of unlinks) relationOf(key)!.setEntityValue(entity, undefined);
  }
}
