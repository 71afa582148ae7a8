import type {
  ColumnLayout,
  IndexLayout,
  TableLayout,
  TableLayouts,
} from "../../dialect/table-layout";
import type { Column, ColumnMetadata, Model } from "../../model/model";
import { getOrCreate } from "../../util/collections";

const NULL_TEST = /^(.+) is (not )?null$/i;

/** Answers the rewrites' questions about tables, from the catalog or else from the entities. */
export class TableKnowledge {
  private readonly declaredLayouts = new Map<Model, TableLayout>();

  /**
   * `trustsConstraints` is false if a request may see other tables than the catalog described, or
   * only some of their rows.
   */
  constructor(
    private readonly layouts: TableLayouts,
    private readonly trustsConstraints: boolean,
  ) {}

  /** Returns `undefined` for a view, whose indexes are not known. */
  getIndexes(model: Model): readonly IndexLayout[] | undefined {
    return this.getLayout(model).indexes;
  }

  /** Whether the table was small when the schema was built. */
  isSmall(model: Model): boolean {
    return this.getLayout(model).isSmall;
  }

  /** Whether the table has a column with this name, even one that no entity maps. */
  hasColumn(model: Model, name: string): boolean {
    return this.getLayout(model).columns.has(name);
  }

  /** The entity must agree, since a migration may allow nulls while the app is running. */
  isNeverNull(column: Column): boolean {
    if (!this.trustsConstraints || column.metadata.isNullable) return false;
    return this.findColumn(column)?.isNotNull === true;
  }

  /** Whether a comparison means the same for both columns. */
  haveSameType(one: Column, other: Column): boolean {
    const type = this.findColumn(one)?.type;
    return type !== undefined && type === this.findColumn(other)?.type;
  }

  /** Whether only identical values of the column are equal. */
  isExact(column: Column): boolean {
    return this.findColumn(column)?.isExact === true;
  }

  /** Whether the column had few different values, each in many rows, when the schema was built. */
  hasFewValues(column: Column): boolean {
    return this.findColumn(column)?.hasFewValues === true;
  }

  /** Whether a row whose `from` has no null always has a row with those values in `to`. */
  isForeignKey(from: readonly Column[], to: readonly Column[]): boolean {
    if (!this.trustsConstraints) return false;
    const pairs = from.map((column, index) => [getName(column), getName(to[index]!)]);
    return this.getLayout(from[0]!.model).foreignKeys.some(({ columns, target, referenced }) => {
      if (target !== to[0]!.model.metadata.tablePath) return false;
      if (columns.length !== pairs.length) return false;
      return columns.every((name, index) =>
        pairs.some(([one, other]) => one === name && other === referenced[index]),
      );
    });
  }

  private findColumn(column: Column): ColumnLayout | undefined {
    if (column.metadata.isVirtualProperty) return undefined;
    return this.getLayout(column.model).columns.get(getName(column));
  }

  private getLayout(model: Model): TableLayout {
    const layout = this.layouts.get(model.metadata.tablePath);
    return layout ?? getOrCreate(this.declaredLayouts, model, () => getDeclaredLayout(model));
  }
}

/** Returns the keys and indexes that an entity and its supertypes declare. */
export function getDeclaredIndexes({ metadata, parent }: Model): IndexLayout[] {
  const uniques = [metadata.primaryColumns, ...metadata.uniques.map(({ columns }) => columns)];
  return [
    ...uniques.flatMap((columns) => toIndexLayouts(columns, true, undefined)),
    ...metadata.indices.flatMap((index) =>
      toIndexLayouts(index.columns, index.isUnique, index.where),
    ),
    ...(parent ? getDeclaredIndexes(parent) : []),
  ];
}

/** A declaration is no guarantee, so this layout has no constraints. */
function getDeclaredLayout(model: Model): TableLayout {
  const columns = new Map<string, ColumnLayout>();
  for (const column of model.columns) {
    const { kind, storedAs } = column.type;
    const isExact = kind === "int" || kind === "bigint" || kind === "uuid";
    const type = `${storedAs} ${column.metadata.collation}`;
    columns.set(getName(column), { type, isExact, isNotNull: false, hasFewValues: false });
  }
  const isView = model.metadata.tableType === "view";
  const indexes = isView ? undefined : getDeclaredIndexes(model);
  return { columns, indexes, foreignKeys: [], isSmall: false };
}

function toIndexLayouts(
  columns: readonly ColumnMetadata[],
  isUnique: boolean,
  where: string | undefined,
): IndexLayout[] {
  const terms =
    where
      ?.replace(/["()]/g, "")
      .trim()
      .split(/\s+and\s+/i) ?? [];
  const matches = terms.filter((term) => term !== "").map((term) => NULL_TEST.exec(term));
  if (columns.length === 0 || matches.includes(null)) return [];

  const nullTests = matches.map((match) => ({ column: match![1]!, isNull: !match![2] }));
  const keys = columns.map(({ databaseName }) => ({
    column: databaseName,
    isDescending: false,
    nullsFirst: false,
  }));
  return [{ keys, isUnique, isOrdered: true, nullTests }];
}

function getName({ metadata }: Column): string {
  return metadata.databaseName;
}
