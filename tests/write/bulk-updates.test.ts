import { All, BelongsTo, Delete, Event, HasMany, Model, Restore, Update } from "fresnel-graphql";
import {
  BeforeUpdate,
  Column,
  DeleteDateColumn,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type Relation,
  UpdateDateColumn,
  VersionColumn,
} from "typeorm";
import { useTables } from "./tables";

const announced: Item[] = [];

@Model()
@All()
@Update()
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @HasMany(() => Item, "shelf", { nested: ["connect", "disconnect"] }) items!: Item[];
  @HasMany(() => Slot, "shelf", { nested: ["connect"] }) slots!: Slot[];
}

@Model()
class Slot {
  @PrimaryColumn("int") shelfId!: number;
  @PrimaryColumn("int") position!: number;
  @BelongsTo(() => Shelf) shelf!: Relation<Shelf>;
}

@Model()
@Update({ many: true, use: [Event((item: Item) => announced.push(item))] })
@Delete({ many: true })
@Restore({ many: true })
class Item {
  @PrimaryGeneratedColumn() id!: number;
  @Column("varchar", { length: 9, unique: true, nullable: true }) code!: string | null;
  @Column("enum", { enum: ["new", "used"], default: "new" }) state!: string;
  @Column("int", { array: true, default: "{}" }) sizes!: number[];
  @Column("jsonb", { nullable: true }) extra!: unknown;
  @Column("date", { nullable: true }) day!: string | null;
  @BelongsTo(() => Shelf, { nullable: true }) shelf!: Relation<Shelf> | null;
  @VersionColumn({ default: 1 }) version!: number;
  @UpdateDateColumn({ type: "timestamptz" }) updatedAt!: Date;
  @DeleteDateColumn({ type: "timestamptz" }) deletedAt!: Date | null;
}

@Model()
@Update({ many: true })
class Label {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") text!: string;

  @BeforeUpdate()
  shout() {
    this.text = this.text.toUpperCase();
  }
}

const api = useTables(
  { entities: [Shelf, Slot, Item, Label] },
  `INSERT INTO shelf VALUES (1), (2);
   INSERT INTO slot VALUES (1, 1), (2, 1);
   INSERT INTO label VALUES (1, 'a'), (2, 'b');
   INSERT INTO item (id, "shelfId", "updatedAt") SELECT n, 1, '2020-01-01Z' FROM generate_series(1, 200) n`,
);
const ids = Array.from({ length: 200 }, (_, index) => index + 1);

beforeEach(() => void announced.splice(0));

test.each([
  [`updateItems(inputs: [${ids.map((id) => `{ id: ${id}, code: "c${id}" }`).join()}])`, `code = 'c' || id`],
  [`updateShelf(id: 2, input: { items: { connect: [${ids.join()}] } })`, `"shelfId" = 2`],
  [`updateShelf(id: 1, input: { items: { disconnect: [${ids.join()}] } })`, `"shelfId" IS NULL`],
  [`deleteItems(ids: [${ids.join()}])`, `"deletedAt" IS NOT NULL`],
])("many rows change in few statements, and each is stamped and counted (%#)", async (field, condition) => {
  const { errors, statements } = await api.run(`mutation { ${field} { id } }`);

  expect(errors).toBeUndefined();
  expect(statements.length).toBeLessThan(10);
  expect(
    await api.rows(`SELECT count(*)::int FROM item WHERE ${condition} AND version = 2 AND "updatedAt" > '2021-01-01Z'`),
  ).toEqual([[200]]);
});

test("values of any type are written, and a row without changes is left alone", async () => {
  expect(
    await api.data(`mutation {
      updateItems(inputs: [
        { id: 1, state: USED, sizes: [1, 2], extra: [{ a: "b" }], day: "2021-02-01" }
        { id: 2, state: USED, sizes: [3], extra: "text", day: "2021-02-02" }
        { id: 3, state: NEW }
      ]) { state sizes extra day version }
    }`),
  ).toEqual({
    updateItems: [
      { state: "USED", sizes: [1, 2], extra: [{ a: "b" }], day: "2021-02-01", version: 2 },
      { state: "USED", sizes: [3], extra: "text", day: "2021-02-02", version: 2 },
      { state: "NEW", sizes: [], extra: null, day: null, version: 1 },
    ],
  });
  expect(announced.map(({ version }) => version)).toEqual([2, 2, 1]);
});

test("many rows are restored", async () => {
  await api.data(`mutation { deleteItems(ids: [1, 2]) { id } }`);

  expect(await api.data(`mutation { restoreItems(ids: [1, 2]) { deletedAt } }`)).toEqual({
    restoreItems: [{ deletedAt: null }, { deletedAt: null }],
  });
});

test("a duplicate is blamed on its row", async () => {
  expect(
    await api.refusal(`mutation { updateItems(inputs: [{ id: 1, code: "x" }, { id: 2, code: "x" }]) { id } }`),
  ).toBe("BAD_USER_INPUT inputs.1.code");
});

test("a listener still hears of each row", async () => {
  expect(
    await api.data(`mutation { updateLabels(inputs: [{ id: 1, text: "x" }, { id: 2, text: "y" }]) { text } }`),
  ).toEqual({ updateLabels: [{ text: "X" }, { text: "Y" }] });
});

test("a child whose key holds its parent cannot move over another row", async () => {
  expect(
    await api.refusal(
      `mutation { updateShelf(id: 2, input: { slots: { connect: [{ shelfId: 1, position: 1 }] } }) { id } }`,
    ),
  ).toBe("CONFLICT");
});
