import { All, BelongsTo, Model, Update } from "fresnel-graphql";
import { AfterLoad, Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useTables } from "./tables";

@Model()
@All()
@Update({ many: true })
class Line {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") net!: number;
  @BelongsTo(() => Line, { nullable: true }) replaces!: Relation<Line> | null;

  get prices(): number[] {
    return [this.net, this.net * 2];
  }

  /** So that `JSON.stringify` shows the getter's value. */
  @AfterLoad()
  showPrices() {
    Object.defineProperty(this, "prices", { get: () => [this.net, this.net * 2], enumerable: true });
  }
}

const api = useTables({ entities: [Line] }, `INSERT INTO line (id, net) VALUES (1, 1), (2, 2)`);

test.each([
  `{ id: 1, net: 5 }`,
  `{ id: 1, net: 4 }, { id: 1, net: 5 }`,
  `{ id: 2, replaces: { connect: 1 } }, { id: 1, net: 5 }`,
])("an entity that has a getter as its own property is updated: %s", async (inputs) => {
  await api.data(`mutation { updateLines(inputs: [${inputs}]) { net } }`);

  expect(await api.rows(`SELECT net FROM line WHERE id = 1`)).toEqual([[5]]);
});
