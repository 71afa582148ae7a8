import { BelongsTo, Create, Event, Find, Model } from "fresnel-graphql";
import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  PrimaryGeneratedColumn,
  type Relation,
  VersionColumn,
} from "typeorm";
import { useApi } from "../support/api";

const created: Crate[] = [];

class Size {
  @Column("int", { default: 3 }) width!: number;
  @Column("int", { nullable: true }) height!: number | null;
}

@Model()
@Find()
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
@Create({ use: [Event((crate: Crate) => created.push(crate))] })
class Crate {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { transformer: { to: (it) => `<${it}>`, from: (it) => it.slice(1, -1) } }) label!: string;
  @Column("text", { nullable: true }) note!: string | null;
  @Column("date", { default: "2021-02-01" }) packedOn!: string;
  @Column("jsonb", { default: { fragile: true } }) marks!: unknown;
  @Column("text", { array: true, default: [] }) contents!: string[];
  @Column("text", { asExpression: "upper(label)", generatedType: "STORED" }) stencil!: string;
  @Column(() => Size) size!: Size;
  @VersionColumn() version!: number;
  @CreateDateColumn() createdAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
  @BelongsTo(() => Shelf, { nullable: true }) shelf!: Relation<Shelf> | null;
}

const api = useApi({ entities: [Shelf, Crate], seed: (db) => db.query("INSERT INTO shelf VALUES (1)") });

test.each([
  [`label: "a"`, { label: "a" }],
  [`label: "b", note: null, shelf: null`, { label: "b", note: null, shelf: null }],
  [
    `label: "c", note: "n", packedOn: "1823-07-25", marks: [1], contents: ["x"], size: { height: 2 }, shelf: { connect: 1 }`,
    {
      label: "c",
      note: "n",
      packedOn: "1823-07-25",
      marks: [1],
      contents: ["x"],
      size: { height: 2 },
      shelf: { id: 1 },
    },
  ],
])("a create leaves the row and the entity that TypeORM's save leaves: %s", async (input, values) => {
  const outcomeOf = async (entity: Crate): Promise<object> => {
    const [row] = await api.dataSource.query("SELECT * FROM crate WHERE id = $1", [entity.id]);
    const varying = { id: 0, createdAt: 0 };
    expect(entity.createdAt).toEqual(row.createdAt);
    return { entity: { ...entity, ...varying }, row: { ...row, ...varying } };
  };
  const crates = api.dataSource.getRepository(Crate);

  await api.data(`mutation { createCrate(input: { ${input} }) { id } }`);
  const saved = await crates.save(crates.create(values));

  expect(await outcomeOf(created.pop()!)).toEqual(await outcomeOf(saved));
});
