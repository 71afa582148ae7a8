import {
  Aggregate,
  All,
  BelongsTo,
  BelongsToMany,
  Broadcast,
  Cache,
  Create,
  Delete,
  Find,
  HasMany,
  Model,
  MorphTo,
  Paginate,
  Rules,
  transaction,
  Update,
} from "fresnel-graphql";
import { Arg, Ctx, Field, Int, Mutation, Resolver } from "type-graphql";
import { BeforeRemove, Column, type DataSource, PrimaryGeneratedColumn, type Relation } from "typeorm";

@Model()
@All()
@Create({ many: true })
@Update({ many: true })
export class Label {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { nullable: true }) @Rules("max:10") name!: string | null;
  @BelongsTo(() => Page, { nullable: true }) page!: Relation<Page> | null;

  @Field(() => String, { nullable: true }) get broken(): string {
    throw new Error("Broken");
  }
}

@Model()
@All()
@All({ name: "cachedPages", use: [Cache()] })
@Paginate({ name: "pageList" })
@Aggregate()
@Find()
@Create({ many: true })
@Update({ many: true })
@Delete({ many: true })
@Broadcast()
export class Page {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) body!: string;
  @Column("jsonb", { nullable: true }) notes!: unknown;
  @HasMany(() => Label, { nested: ["create", "connect"] }) labels!: Label[];
  @BelongsToMany(() => Label, { nested: ["sync"] }) topics!: Label[];

  @Field(() => String, { nullable: true }) get copy(): string {
    return this.body;
  }
}

@Model()
@Update()
@Delete()
export class Scan {
  @PrimaryGeneratedColumn() id!: number;
  @Column("bytea", { nullable: true }) image!: Buffer | null;
  @BelongsToMany(() => Label, { createForeignKeyConstraints: false }) labels!: Label[];
}

@Model()
export class Mark {
  @PrimaryGeneratedColumn() id!: number;
  @MorphTo(() => [Scan], { onDelete: "CASCADE" }) marked!: Relation<Scan> | null;

  @BeforeRemove() hearRemoval(): void {}
}

@Resolver()
export class Imports {
  @Mutation(() => Int)
  importLabels(@Arg("count", () => Int) count: number, @Ctx() context: object): Promise<number> {
    return transaction(context, async (tx) => {
      for (let n = 0; n < count; n++) await tx.create(Label, {});
      return count;
    });
  }
}

export const entities = [Label, Page, Scan, Mark];

/**
 * Page 1 has 900 KB, pages 2 to 601 have 400 KB each, and pages 602 to 641 have 100,000 empty JSON objects each. Scan 1
 * has 12 MB, scan 2 has 100,000 marks, and scan 3 is linked to every label.
 */
export async function seedLarge(dataSource: DataSource, labels: number): Promise<void> {
  await dataSource.query(`
    INSERT INTO page (body) VALUES (repeat('x', 900000));
    CREATE TEMPORARY TABLE sample (body text, notes jsonb);
    INSERT INTO sample SELECT repeat('y', 400000), ('[' || repeat('{},', 99999) || '{}]')::jsonb;
    INSERT INTO page (body) SELECT body FROM sample, generate_series(1, 600);
    INSERT INTO page (notes) SELECT notes FROM sample, generate_series(1, 40);
    INSERT INTO label (name, "pageId") SELECT 'Label ' || n, 1 FROM generate_series(1, 300) n;
    INSERT INTO label (name) SELECT 'Label ' || n FROM generate_series(301, ${labels}) n;
    INSERT INTO scan (image) VALUES (convert_to(repeat('z', 12000000), 'utf8')), (NULL), (NULL);
    INSERT INTO scan_labels_label ("scanId", "labelId") SELECT 3, id FROM label;
    INSERT INTO mark (marked_type, marked_id) SELECT 'Scan', '2' FROM generate_series(1, 100000);
    ANALYZE`);
}
