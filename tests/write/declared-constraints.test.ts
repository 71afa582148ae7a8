import { All, BelongsTo, Constraint, Create, Delete, HasMany, Model, transaction, Update } from "fresnel-graphql";
import { Ctx, Field, Mutation, Resolver } from "type-graphql";
import { Check, Column, JoinColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useTables } from "./tables";

class Size {
  @Column("int", { name: "cm", nullable: true }) width!: number | null;
}

@Model()
@All()
@Create()
@Update()
@Delete()
@Constraint("item_shop", { message: "The shop still has items." })
@Constraint("positive", { field: "name", message: "The shop's own check." })
class Shop {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) name!: string;
  @HasMany(() => Item, "shop", { nested: ["create", "update"] }) items!: Item[];
}

@Model()
@Create({ many: true })
@Create({ name: "addItem", spread: true })
@Update({ many: true })
@Check("positive", "stock >= 0")
@Constraint("positive", { field: "stock", message: "The :attribute is too low." })
@Constraint("narrow", { field: "size.width", message: "Too wide." })
@Constraint("one_code", { field: "code", message: "Code taken." })
@Constraint("one_label", { field: "label", message: "Label taken." })
@Constraint("one_rank", { field: "rank", message: "Rank taken." })
@Constraint("no_overlap", { field: "slot", message: "Booked." })
@Constraint("known_maker", { field: "maker", message: "No such maker." })
@Constraint("unlucky", { field: "stock", message: "Unlucky." })
@Constraint("own_code", { message: "Not today." })
@Constraint("late", { field: "stock", message: "Too late." })
class Item {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int", { default: 0 }) stock!: number;
  @Column("text", { nullable: true }) @Field(() => String, { name: "sku", nullable: true }) code!: string | null;
  @Column("text", { nullable: true }) label!: string | null;
  @Column("int", { nullable: true }) rank!: number | null;
  @Column("int", { nullable: true }) maker!: number | null;
  @Column("int4range", { nullable: true }) slot!: string | null;
  @Column(() => Size, { prefix: false }) size!: Size;
  @BelongsTo(() => Shop, { nullable: true })
  @JoinColumn({ foreignKeyConstraintName: "item_shop" })
  shop!: Relation<Shop> | null;
}

@Resolver()
class StockResolver {
  @Mutation(() => Boolean, { nullable: true })
  takeStock(@Ctx() context: object) {
    return transaction(context, (tx) => tx.manager.query("UPDATE item SET stock = -1"));
  }
}

const CONSTRAINTS = `
  CREATE TABLE maker (id int PRIMARY KEY);
  CREATE UNIQUE INDEX one_label ON item (lower(label));
  ALTER TABLE item ADD CONSTRAINT narrow CHECK (cm < 100), ADD CONSTRAINT one_code UNIQUE (code),
    ADD CONSTRAINT one_rank UNIQUE (rank) DEFERRABLE INITIALLY DEFERRED,
    ADD CONSTRAINT no_overlap EXCLUDE USING gist (slot WITH &&),
    ADD CONSTRAINT known_maker FOREIGN KEY (maker) REFERENCES maker DEFERRABLE INITIALLY DEFERRED,
    ADD CONSTRAINT undeclared CHECK (stock <> 99);
  CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF TG_WHEN = 'AFTER' THEN
      IF NEW.stock = 17 THEN RAISE 'private' USING CONSTRAINT = 'late'; END IF;
    ELSIF NEW.stock = 13 THEN RAISE 'private' USING CONSTRAINT = 'unlucky';
    ELSIF NEW.stock = 14 THEN RAISE 'private' USING CONSTRAINT = 'own_code', ERRCODE = 'U0001';
    ELSIF NEW.stock = 15 THEN RAISE 'private';
    ELSIF NEW.stock = 16 THEN RAISE 'private' USING CONSTRAINT = 'undeclared';
    END IF;
    RETURN NEW;
  END $$;
  CREATE TRIGGER early BEFORE INSERT OR UPDATE ON item FOR EACH ROW EXECUTE FUNCTION refuse();
  CREATE CONSTRAINT TRIGGER late AFTER INSERT ON item DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION refuse()`;

@Model()
@All()
@Constraint("a", { field: "stok" as never, message: "A" })
@Constraint("b", { message: 5 as never })
@Constraint("c", { message: "C", feild: "stock" } as never)
@Constraint("d", { message: "D" })
@Constraint("d", { message: "D" })
// @ts-expect-error The field is no property.
@Constraint("e", { field: "missing", message: "E" })
class Mistaken {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") stock!: number;
}

@Model()
@All()
class Misplaced {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") @(Constraint("a", { message: "A" }) as never as PropertyDecorator) stock!: number;
}

const options = { models: [Shop, Item], resolvers: [StockResolver] };
const api = useTables(
  { entities: [Shop, Item, Mistaken, Misplaced], options, seed: (db) => db.query(CONSTRAINTS) },
  `INSERT INTO shop (id) VALUES (1);
   INSERT INTO item (id, code, label, rank, slot, "shopId")
   VALUES (1, 'a', 'Oil', 1, '[1,5)', 1), (2, NULL, NULL, NULL, NULL, 1), (3, NULL, NULL, NULL, NULL, 1)`,
);

async function violationOf(field: string): Promise<unknown> {
  const source = `mutation { ${field} { id } }`;
  expect(await api.refusal(source)).toMatch(/^BAD_USER_INPUT/);
  expect(api.reported).toEqual([]);
  return (await api.error(source)).extensions.validation;
}

describe.each([
  ["a check", "stock: -1", ".stock", "The stock is too low."],
  ["a check on an embedded entity", "size: { width: 100 }", ".size.width", "Too wide."],
  ["a unique constraint", `sku: "a"`, ".sku", "Code taken."],
  ["a unique index on an expression", `label: "OIL"`, ".label", "Label taken."],
  ["an exclusion", `slot: "[4, 6]"`, ".slot", "Booked."],
  ["a deferred unique constraint", "rank: 1", ".rank", "Rank taken."],
  ["a deferred foreign key", "maker: 7", ".maker", "No such maker."],
  ["a trigger", "stock: 13", ".stock", "Unlucky."],
  ["a trigger with a code of its own, and no field", "stock: 14", "", "Not today."],
])("%s", (_, values, field, message) => {
  test("fails at its row", async () => {
    expect(await violationOf(`updateItem(id: 2, input: { ${values} })`)).toEqual({ [`input${field}`]: [message] });
  });

  test.each([
    ["inputs.1", `createItems(inputs: [{ stock: 1 }, { ${values} }, { stock: 2 }])`],
    ["inputs.1", `updateItems(inputs: [{ id: 2, stock: 1 }, { id: 3, ${values} }, { id: 1, stock: 2 }])`],
    ["input.items.create.0", `createShop(input: { items: { create: [{ ${values} }, { stock: 1 }] } })`],
  ])("fails at %s among several rows (%#)", async (path, mutation) => {
    expect(await violationOf(mutation)).toEqual({ [path + field]: [message] });
  });
});

test.each([
  [`addItem(stock: -1)`, { stock: ["The stock is too low."] }],
  [`addItem(stock: 14)`, { input: ["Not today."] }],
  [`deleteShop(id: 1)`, { input: ["The shop still has items."] }],
  [`createItem(input: { stock: 17 })`, { "input.stock": ["Too late."] }],
  // A deferred trigger does not tell its row.
  [`createItems(inputs: [{ stock: 1 }, { stock: 17 }])`, { inputs: ["Too late."] }],
])("%s fails as %j", async (field, expected) => {
  expect(await violationOf(field)).toEqual(expected);
});

test.each([0, 700, 1100])("row %i is found among more rows than one statement takes", async (index) => {
  const inputs = Array.from({ length: 1101 }, (_, it) => `{ stock: ${it === index || it === 1100 ? -1 : 1} }`);

  expect(await violationOf(`createItems(inputs: [${inputs.join()}])`)).toEqual({
    [`inputs.${index}.stock`]: ["The stock is too low."],
  });
});

test("a statement of a hand-written transaction gets the message of its own table's constraint", async () => {
  expect((await api.error(`mutation { takeStock }`)).extensions.validation).toEqual({
    "input.stock": ["The stock is too low."],
  });
});

test.each([15, 16, 99])("an undeclared refusal (%i) is a conflict, without the database's words", async (stock) => {
  expect(await api.error(`mutation { createItem(input: { stock: ${stock} }) { id } }`)).toMatchObject({
    message: "This Item would break a constraint of the database.",
    extensions: { code: "CONFLICT" },
  });
  expect(api.reported).toEqual([]);
});

test("rows that break nothing are written", async () => {
  expect(await api.data(`mutation { createItems(inputs: [{ stock: 1 }, { stock: 2 }]) { stock } }`)).toEqual({
    createItems: [{ stock: 1 }, { stock: 2 }],
  });
});

test("the message can be translated", async () => {
  const client = await api.build({
    ...options,
    validation: { translate: ({ rule, parameters }) => `${rule} ${parameters.join()} :attribute` },
  });

  expect((await client.error(`mutation { addItem(stock: -1) { id } }`)).message).toBe("constraint positive stock");
});

test("mistakes are build errors", async () => {
  const built = api.build({ models: [Mistaken] });

  await expect(built).rejects.toThrow(/Mistaken: @Constraint\("a"\) names the field "stok".* Did you mean "stock"\?/);
  await expect(built).rejects.toThrow('@Constraint("b") needs a message.');
  await expect(built).rejects.toThrow('@Constraint("c") has no option "feild". Did you mean "field"?');
  await expect(built).rejects.toThrow('@Constraint("d") stands twice.');
});

test("on a property, it gets a warning", async () => {
  await expect(api.build({ models: [Misplaced] })).rejects.toThrow(/Misplaced.stock: @Constraint.*model's class/);
});
