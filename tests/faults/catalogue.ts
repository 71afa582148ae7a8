import { Aggregate, BelongsTo, Crud, Find, HasMany, Model, Paginate, Searchable, Upsert } from "fresnel-graphql";
import { Column, type DataSource, PrimaryColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";

// What the example lacks: global ids on each kind of key, untyped JSON and the rarer column types.

@Model({ node: true })
@Paginate({ type: "connection" })
@Find()
@Upsert()
class Maker {
  @PrimaryColumn("text") id!: string;
  @Column("varchar", { length: 20, nullable: true }) @Searchable() name!: string | null;
}

@Model({ node: true })
@Find()
class Batch {
  @PrimaryColumn("uuid") id!: string;
  @HasMany(() => Lamp, "batch") lamps!: Lamp[];
}

@Model({ node: true })
@Paginate({ name: "lampFeed", type: "connection" })
@Crud()
@Aggregate()
class Lamp {
  @PrimaryGeneratedColumn({ type: "bigint" }) id!: string;
  @Column("jsonb", { nullable: true }) details!: unknown;
  @Column("smallint", { nullable: true }) wicks!: number | null;
  @Column("bigint", { nullable: true }) candela!: string | null;
  @Column("real", { nullable: true }) weight!: number | null;
  @Column("numeric", { precision: 8, scale: 2, nullable: true }) price!: string | null;
  @Column("date", { nullable: true }) madeOn!: string | null;
  @Column("time", { nullable: true }) litAt!: string | null;
  @Column("timestamp", { nullable: true }) seenAt!: Date | null;
  @Column("text", { array: true, nullable: true }) colours!: string[] | null;
  @Column("bytea", { nullable: true }) stamp!: Buffer | null;
  @Column("inet", { nullable: true }) address!: string | null;
  @BelongsTo(() => Maker, { nullable: true }) maker!: Relation<Maker> | null;
  @BelongsTo(() => Batch, { nullable: true }) batch!: Relation<Batch> | null;
}

export const catalogue = [Maker, Batch, Lamp];

export function seedCatalogue(dataSource: DataSource): Promise<unknown> {
  return dataSource.query(`
    INSERT INTO maker VALUES ('1', 'Chance');
    INSERT INTO lamp (details, wicks, candela, weight, price, "madeOn", "litAt", "seenAt", colours, stamp, address)
      VALUES ('{"a": [1, {"b": "c"}]}', 4, 9, 1.5, 2.5, '1823-07-25', '21:00', '2021-01-01', '{red}', 'x', '127.0.0.1')`);
}
