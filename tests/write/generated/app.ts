import fc from "fast-check";
import { CODE, type KeyKind, type KeyPart, KEYS } from "./keys";

const arbitraryTable = fc.record({
  key: fc.constantFrom(...(Object.keys(KEYS) as KeyKind[])),
  storage: fc.constantFrom("table", "table", "partitioned", "view"),
  /** What the database demands of `name`. A partial index holds the rows that are `active`. */
  unique: fc.constantFrom("none", "plain", "partial", "deferred"),
  hasUniqueRule: fc.boolean(),
  /** One trigger puts `note` in upper case. The other skips every write to a row whose `note` is "frozen". */
  trigger: fc.constantFrom("none", "none", "changes", "skips"),
  softDeletes: fc.boolean(),
  hasVersion: fc.boolean(),
  /** It counts the row's inserts and updates in `touches`. */
  hasListener: fc.boolean(),
});

/** Owners have items, one detail and remarks. Items have tags and remarks, and may form a tree. */
export const arbitraryOptions = fc.record({
  owner: arbitraryTable,
  item: arbitraryTable,
  detail: arbitraryTable,
  tag: arbitraryTable,
  remark: arbitraryTable,
  itemOwner: fc.record({
    isByCode: fc.boolean(),
    isOptional: fc.boolean(),
    cascades: fc.boolean(),
    hasProperty: fc.boolean(),
  }),
  detailOwner: fc.constantFrom("shared", "required", "optional"),
  remarkOnDelete: fc.constantFrom(undefined, "CASCADE", "SET NULL"),
  junction: fc.constantFrom("plain", "pivot", "soft pivot", "polymorphic"),
  tree: fc.constantFrom(undefined, "materialized-path", "nested-set", "closure-table"),
});

type Value<A> = A extends fc.Arbitrary<infer T> ? T : never;
export type Options = Value<typeof arbitraryOptions>;

export interface Table extends Value<typeof arbitraryTable> {
  name: string;
  typeName: string;
  parts: KeyPart[];
  hasCode: boolean;
  tree: Options["tree"];
}

/** A foreign key, or the two columns of a polymorphic link. */
export interface Reference {
  name: string;
  table: Table;
  targets: Table[];
  /** The property of its targets that leads back, where inputs offer one. */
  inverse: string | undefined;
  kind: "many" | "one" | "shared" | "polymorphic";
  isByCode?: boolean;
  isOptional: boolean;
  /** Whether the input gives the column's own property, in place of nested operations. */
  hasProperty?: boolean;
  onDelete: "CASCADE" | "SET NULL" | undefined;
}

export interface App {
  tables: Table[];
  item: Table;
  tag: Table;
  references: Reference[];
  junction: Options["junction"];
}

/** Leaves out the combinations that PostgreSQL or TypeORM does not allow. */
export function toApp(options: Options): App {
  const [owner, item, detail, tag, remark] = (["owner", "item", "detail", "tag", "remark"] as const).map((name) =>
    toTable(name, options[name]),
  ) as [Table, Table, Table, Table, Table];
  const { itemOwner, detailOwner } = options;
  const subjects = [owner, item].filter(({ parts }) => parts.length === 1 && parts[0]!.type !== "timestamptz");

  owner.hasCode = itemOwner.isByCode && owner.storage !== "partitioned";
  if (["serial", "uuid"].includes(item.key) && item.storage === "table" && item.trigger !== "skips")
    item.tree = options.tree;
  if (detailOwner === "shared") detail.parts = owner.parts.map((part) => ({ ...part, generated: undefined }));
  else if (detail.storage === "partitioned") detail.storage = "table";

  const references: Reference[] = [
    {
      ...{ name: "owner", table: item, targets: [owner], inverse: "items", kind: "many" },
      isByCode: owner.hasCode,
      isOptional: itemOwner.isOptional,
      hasProperty: itemOwner.hasProperty && (owner.hasCode || owner.parts.length === 1) && owner.parts.length === 1,
      // A cascade that a trigger skips leaves a broken foreign key, with no error.
      onDelete: itemOwner.cascades && item.trigger !== "skips" ? "CASCADE" : undefined,
    },
    {
      ...{ name: "owner", table: detail, targets: [owner], inverse: "detail", onDelete: undefined },
      kind: detailOwner === "shared" ? "shared" : "one",
      isOptional: detailOwner === "optional",
    },
  ];
  if (item.tree) {
    const ends = { name: "parent", table: item, targets: [item], inverse: undefined };
    references.push({ ...ends, kind: "many", isOptional: true, onDelete: undefined });
  }
  if (subjects.length > 0) {
    const ends = { name: "subject", table: remark, targets: subjects, inverse: "remarks" };
    references.push({ ...ends, kind: "polymorphic", isOptional: true, onDelete: options.remarkOnDelete });
  }
  const isPossible = options.junction !== "polymorphic" || (subjects.includes(item) && tag.parts.length === 1);
  return {
    tables: [owner, item, detail, tag, remark],
    item,
    tag,
    references,
    junction: isPossible ? options.junction : "plain",
  };
}

function toTable(name: string, options: Value<typeof arbitraryTable>): Table {
  return {
    ...options,
    name,
    typeName: name[0]!.toUpperCase() + name.slice(1),
    parts: KEYS[options.key],
    unique: options.storage === "partitioned" ? "none" : options.unique,
    hasCode: false,
    tree: undefined,
  };
}

/** The columns that refer to a table, each with the part that it refers to. */
export function columnsTo(prefix: string, parts: KeyPart[]): { column: string; part: KeyPart }[] {
  return parts.map((part) => ({ column: `${prefix}_${part.name}`, part }));
}

export function columnsOf({ name, kind, isByCode, targets }: Reference): ReturnType<typeof columnsTo> {
  const { parts } = targets[0]!;
  if (kind === "shared") return parts.map((part) => ({ column: part.name, part }));
  return columnsTo(name, isByCode ? [CODE] : parts);
}

export const referencesFrom = (app: App, table: Table) => app.references.filter((it) => it.table === table);
export const referencesTo = (app: App, table: Table) => app.references.filter((it) => it.targets.includes(table));
export const hasPivot = ({ junction }: App) => junction === "pivot" || junction === "soft pivot";
