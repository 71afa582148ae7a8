import { All, Model, Update } from "fresnel-graphql";
import { BeforeUpdate, Column, PrimaryGeneratedColumn, VersionColumn } from "typeorm";
import { useTables } from "./tables";

let heard = 0;

@Model()
@All()
@Update({ many: true })
class Address {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int", { unique: true }) position!: number;
  @Column("boolean") isMain!: boolean;
  @Column("text", { default: "" }) label!: string;
  @VersionColumn({ default: 1 }) version!: number;

  @BeforeUpdate()
  count() {
    heard++;
  }
}

const api = useTables(
  {
    entities: [Address],
    seed: (dataSource) => dataSource.query(`CREATE UNIQUE INDEX one_main ON address ((true)) WHERE "isMain"`),
  },
  `INSERT INTO address (id, position, "isMain") VALUES (1, 1, false), (2, 2, false), (3, 3, true)`,
);
const update = (inputs: string) => `mutation { updateAddresses(inputs: [${inputs}]) { version } }`;

beforeEach(() => {
  heard = 0;
});

test.each([
  `{ id: 3, position: 4 }, { id: 2, position: 3 }, { id: 1, position: 2 }`,
  `{ id: 3, position: 4 }, { id: 2, position: 5, label: "moved" }, { id: 1, position: 2 }`,
])("a row takes a unique value that an earlier input gives up: %s", async (inputs) => {
  expect(await api.data(update(inputs))).toEqual({ updateAddresses: Array(3).fill({ version: 2 }) });
  expect(await api.rows(`SELECT position FROM address WHERE id = 1`)).toEqual([[2]]);
  expect(heard).toBe(3);
});

test("the same goes for an index that only the database knows", async () => {
  await api.data(update(`{ id: 3, isMain: false }, { id: 1, isMain: true }`));

  expect(await api.rows(`SELECT id FROM address WHERE "isMain"`)).toEqual([[1]]);
});

test("a value that stays taken is refused", async () => {
  expect(await api.refusal(update(`{ id: 1, position: 9 }, { id: 2, position: 3 }`))).toBe(
    "BAD_USER_INPUT inputs.1.position",
  );
});
