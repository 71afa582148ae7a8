import { BelongsTo, Can, Find, HasMany, Model, Update } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useTables } from "../write/tables";

// The state before a write is a copy of the whole row, with whatever columns its table has.

class ItemPolicy {
  view = () => true;
  create = () => ({ box: { where: { owner: { equal: 1 }, settings: { isNull: false } } } });
}

// "line" is also the name of a built-in type.
@Model({ table: "line" })
@Find()
@Update()
class Box {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") owner!: number;
  @Column("jsonb", { nullable: true }) settings!: unknown;
  @HasMany(() => Item, { nested: ["create"] }) items!: Item[];
}

@Model()
@Can(ItemPolicy)
class Item {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @BelongsTo(() => Box) box!: Relation<Box>;
}

const api = useTables(
  {
    entities: [Box, Item],
    seed: (dataSource) => dataSource.query("CREATE EXTENSION hstore; CREATE DOMAIN document AS jsonb NOT NULL"),
  },
  "INSERT INTO line (id, owner, settings) VALUES (1, 1, 'null'), (2, 2, 'null')",
);

const addItem = (id: number) =>
  `mutation { updateBox(id: ${id}, input: { owner: 1, items: { create: [{ name: "a" }] } }) { id } }`;

test.each([
  ["sample", "text", `'"(a,b)" \\ {}'`],
  ["t", "text", "''"],
  ["stored", "int", "NULL"],
  ["snapshot", "hstore", "'a => b'"],
  ["extra", "json", String.raw`'"\u0000"'`],
  ["extra", "jsonb[]", `ARRAY['[1]', '[1, 2]']::jsonb[]`],
  ["extra", "document", "'null'"],
  ["extra", "bytea", String.raw`'\x00ff'`],
])("a column %s of type %s is no obstacle", async (name, type, value) => {
  await api.dataSource.query(`ALTER TABLE line ADD ${name} ${type} DEFAULT ${value}`);
  try {
    await api.data(addItem(1));
    expect(await api.refusal(addItem(2), { context: { user: {} } })).toBe("FORBIDDEN");
  } finally {
    await api.dataSource.query(`ALTER TABLE line DROP ${name}`);
  }
});
