import fc from "fast-check";
import {
  Aggregate,
  All,
  BelongsTo,
  BelongsToMany,
  Count,
  Find,
  HasMany,
  HasManyThrough,
  HasOne,
  Json,
  Model,
  MorphedByMany,
  MorphMany,
  MorphTo,
  MorphToMany,
  Paginate,
  Searchable,
  Sum,
} from "fresnel-graphql";
import { Column, type DataSource, PrimaryColumn, type Relation } from "typeorm";
import { Measurements, measurements } from "./measurements";
import * as scalars from "./scalars";
import { column, computed, json, type ModelShape, morph, type Row, toMany, toOne } from "./shape";
import { arbitraryLink, arbitraryRows, insert, keyAmong, linkTarget, orNull, seed, withId } from "./tables";

const nullable = true;

@Model({ table: "shelf" })
@All()
@Aggregate()
@Find()
@Paginate({ name: "shelfPage" })
@Paginate({ name: "shelfConnection", type: "connection" })
class Shelf {
  @PrimaryColumn("int") id!: number;
  @Column("text", { nullable, collation: "C" }) name!: string | null;
  @Column("int") floor!: number;
  @HasOne(() => Plaque, "shelf") plaque!: Relation<Plaque> | null;
  @HasMany(() => Item, "shelf") @Paginate({ type: "connection" }) items!: Item[];
  @HasManyThrough("items.labels") @Paginate({ type: "connection" }) labels!: Label[];
  @MorphToMany(() => Label, "badge") badges!: Label[];
  @Count("items") itemCount!: number;
  @Sum("items.quantity") stock!: number | null;
}

@Model({ table: "plaque" })
class Plaque {
  @PrimaryColumn("int") id!: number;
  @Column("text", { nullable, collation: "C" }) inscription!: string | null;
  @BelongsTo(() => Shelf, { foreignKey: "shelfId" }) shelf!: Relation<Shelf>;
}

@Model({ table: "item" })
@All()
@Aggregate()
@Find()
@Paginate({ name: "itemPage" })
@Paginate({ name: "itemConnection", type: "connection" })
class Item {
  @PrimaryColumn("int") id!: number;
  @Column("varchar", { nullable, length: 20, collation: "C" }) name!: string | null;
  @Column("smallint", { nullable }) quantity!: number | null;
  @Column("int", { nullable }) position!: number | null;
  @Column("double precision", { nullable }) mass!: number | null;
  @Column("real", { nullable }) ratio!: number | null;
  @Column("bigint", { nullable }) serial!: string | null;
  @Column("numeric", { nullable, precision: 20, scale: 2 }) price!: string | null;
  @Column("boolean", { nullable }) fragile!: boolean | null;
  @Column("enum", { nullable, enum: ["low", "high", "critical"] }) priority!: string | null;
  @Column("uuid", { nullable }) batch!: string | null;
  @Column("bytea", { nullable }) checksum!: Buffer | null;
  @Column("timestamptz", { nullable }) receivedAt!: Date | null;
  @Column("timestamp", { nullable }) countedAt!: Date | null;
  @Column("timestamptz", { nullable }) scannedAt!: Date | null;
  @Column("date", { nullable }) expiresOn!: string | null;
  @Column("time", { nullable }) pickup!: string | null;
  @Column("int", { nullable, array: true }) sizes!: number[] | null;
  @Column("text", { nullable, array: true }) aliases!: string[] | null;
  @Column("jsonb", { nullable }) details!: object | null;
  @Column("jsonb", { nullable }) @Json(() => Measurements) measurements!: Measurements | null;
  @Column("text", { nullable, collation: "C" }) @Searchable({ weight: "A" }) caption!: string | null;
  @Column("text", { nullable, collation: "C" }) @Searchable() notes!: string | null;
  @Column("int", { nullable }) shelfId!: number | null;
  @BelongsTo(() => Shelf, { foreignKey: "shelfId", nullable }) shelf!: Relation<Shelf> | null;
  @BelongsTo(() => Item, { foreignKey: "kitId", nullable }) kit!: Relation<Item> | null;
  @HasMany(() => Item, "kit") @Paginate() parts!: Item[];
  @BelongsToMany(() => Label, { table: "item_label", foreignKey: "itemId", relatedKey: "labelId" }) labels!: Label[];
  @MorphMany(() => Label, "owner") @Paginate({ type: "connection" }) ownLabels!: Label[];
  @Count("labels") labelCount!: number;
}

@Model({ table: "label" })
@All()
@Aggregate()
@Find()
@Paginate({ name: "labelPage" })
@Paginate({ name: "labelConnection", type: "connection" })
class Label {
  @PrimaryColumn("int") id!: number;
  @Column("text", { collation: "C" }) name!: string;
  @Column("int", { nullable }) weight!: number | null;
  @BelongsToMany(() => Item, { inverse: "labels" }) @Paginate({ type: "connection" }) items!: Item[];
  @MorphTo(() => [Item, Shelf]) owner!: Relation<Item | Shelf> | null;
  @MorphedByMany(() => Shelf, "badge") shelves!: Shelf[];
}

export const entities = [Shelf, Plaque, Item, Label];

const shelf: ModelShape = {
  name: "Shelf",
  fields: {
    id: column(scalars.id),
    name: column(scalars.text),
    floor: column(scalars.smallInt),
    plaque: toOne(() => plaque),
    items: toMany(() => item, "connection"),
    labels: toMany(() => label, "connection"),
    badges: toMany(() => label, "list"),
    itemCount: computed(scalars.smallInt),
    stock: computed(scalars.smallInt),
  },
};

const plaque: ModelShape = {
  name: "Plaque",
  fields: { id: column(scalars.id), inscription: column(scalars.text), shelf: toOne(() => shelf) },
};

const item: ModelShape = {
  name: "Item",
  searched: ["caption", "notes"],
  fields: {
    id: column(scalars.id),
    name: column(scalars.text),
    quantity: column(scalars.smallInt),
    position: column(scalars.int),
    mass: column(scalars.double),
    ratio: column(scalars.real),
    serial: column(scalars.bigint),
    price: column(scalars.decimal),
    fragile: column(scalars.boolean),
    priority: column(scalars.priority),
    batch: column(scalars.uuid),
    checksum: column(scalars.bytes),
    receivedAt: column(scalars.instant),
    countedAt: column(scalars.zonelessInstant),
    scannedAt: column(scalars.microInstant),
    expiresOn: column(scalars.date),
    pickup: column(scalars.time),
    sizes: column(scalars.intList),
    aliases: column(scalars.textList),
    details: column(scalars.json),
    measurements: json(measurements),
    caption: column(scalars.words),
    notes: column(scalars.words),
    shelfId: column(scalars.id),
    shelf: toOne(() => shelf),
    kit: toOne(() => item),
    parts: toMany(() => item, "paginator"),
    labels: toMany(() => label, "list"),
    ownLabels: toMany(() => label, "connection"),
    labelCount: computed(scalars.smallInt),
  },
};

const label: ModelShape = {
  name: "Label",
  fields: {
    id: column(scalars.id),
    name: column(scalars.text),
    weight: column(scalars.smallInt),
    items: toMany(() => item, "connection"),
    owner: morph(() => ({ item, shelf })),
    shelves: toMany(() => shelf, "list"),
  },
};

const draw = <T>(arbitrary: fc.Arbitrary<T>, salt: number) =>
  fc.sample(arbitrary, { seed: seed + salt, numRuns: 1, unbiased: true })[0] as T;

// The last shelves and labels are never referred to, so that some parents are empty.
const shelves = draw(arbitraryRows(shelf, 7, { floor: fc.constantFrom(0, 1, 2) }), 1);
const plaques = draw(arbitraryRows(plaque, 4), 2).map((row): Row => ({ ...row, shelfId: String(7 - Number(row.id)) }));
const items = draw(arbitraryRows(item, 40, { shelfId: orNull(keyAmong(5)), kitId: orNull(keyAmong(12)) }), 3);
const labels = draw(
  arbitraryRows(label, 16, {
    name: fc.constantFrom(...scalars.text.values),
    ...arbitraryLink("owner", ["Item", "Shelf"], 3),
  }),
  4,
);
const links = draw(
  fc.uniqueArray(fc.record({ itemId: keyAmong(40), labelId: keyAmong(7) }), {
    minLength: 50,
    maxLength: 50,
    selector: ({ itemId, labelId }) => `${itemId} ${labelId}`,
  }),
  5,
);
const badges = draw(
  fc.uniqueArray(
    fc.record({ label_id: keyAmong(7), badge_type: fc.constantFrom("Shelf", "Item"), badge_id: keyAmong(5) }),
    {
      minLength: 25,
      maxLength: 25,
      selector: (badge) => JSON.stringify(badge),
    },
  ),
  6,
);

export async function seedWarehouse(dataSource: DataSource) {
  await insert(dataSource, "shelf", shelves, shelf);
  await insert(dataSource, "plaque", plaques, plaque);
  await insert(dataSource, "item", items, item);
  await insert(dataSource, "label", labels, label);
  await insert(dataSource, "item_label", links);
  await insert(dataSource, "badges", badges);
  await dataSource.query("ANALYZE");
}

function linkedRows() {
  const all = structuredClone({ shelves, plaques, items, labels });
  const isLinked = (a: Row, b: Row) => links.some(({ itemId, labelId }) => itemId === a.id && labelId === b.id);
  for (const row of all.plaques) row.shelf = withId(all.shelves, row.shelfId);
  const wears = (a: Row, b: Row) =>
    badges.some((it) => it.badge_type === "Shelf" && it.badge_id === a.id && it.label_id === b.id);
  for (const row of all.labels) {
    row.items = all.items.filter((other) => isLinked(other, row));
    row.owner = linkTarget(row, "owner", { Item: all.items, Shelf: all.shelves });
    row.shelves = all.shelves.filter((other) => wears(other, row));
  }
  for (const row of all.items) {
    row.shelf = withId(all.shelves, row.shelfId);
    row.kit = withId(all.items, row.kitId);
    row.parts = all.items.filter(({ kitId }) => kitId === row.id);
    row.labels = all.labels.filter((other) => isLinked(row, other));
    row.ownLabels = all.labels.filter((it) => it.owner_type === "Item" && it.owner_id === row.id);
    row.labelCount = (row.labels as Row[]).length;
  }
  for (const row of all.shelves) {
    const own = all.items.filter(({ shelfId }) => shelfId === row.id);
    const quantities = own.map(({ quantity }) => quantity as number | null).filter((quantity) => quantity !== null);
    row.plaque = all.plaques.find(({ shelfId }) => shelfId === row.id) ?? null;
    row.items = own;
    row.labels = all.labels.filter((other) => own.some((ownItem) => isLinked(ownItem, other)));
    row.badges = all.labels.filter((other) => wears(row, other));
    row.itemCount = own.length;
    row.stock = quantities.length > 0 ? quantities.reduce((total, quantity) => total + quantity) : null;
  }
  return all;
}

const linked = linkedRows();

/** The models that have root fields, with the rows that those should return. */
export const roots = [
  { model: item, single: "item", list: "items", rows: linked.items, share: 3 },
  { model: shelf, single: "shelf", list: "shelves", rows: linked.shelves, share: 1 },
  { model: label, single: "label", list: "labels", rows: linked.labels, share: 1 },
];
