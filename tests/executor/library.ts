import { All, BelongsTo, BelongsToMany, Create, Delete, Find, HasMany, Model, Update } from "fresnel-graphql";
import { Column, type DataSource, PrimaryGeneratedColumn, type Relation } from "typeorm";

@Model()
@All()
export class Genre {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
}

@Model()
@All()
@Find()
@Create()
@Update()
@Delete()
export class Writer {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Novel, "writer", { nested: ["create"] }) novels!: Novel[];
  @HasMany(() => Prize, "writer") prizes!: Prize[];
  @BelongsToMany(() => Genre, { nested: ["connect"] }) genres!: Genre[];
}

@Model()
@All()
export class Novel {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @BelongsTo(() => Writer) writer!: Relation<Writer>;
  @HasMany(() => Chapter, "novel") chapters!: Chapter[];
  @HasMany(() => Review, "novel") reviews!: Review[];
}

@Model()
export class Prize {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Writer) writer!: Relation<Writer>;
}

@Model()
export class Chapter {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Novel) novel!: Relation<Novel>;
}

@Model()
export class Review {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Novel) novel!: Relation<Novel>;
}

export const entities = [Genre, Writer, Novel, Prize, Chapter, Review];

/** One writer with two rows in each list. Only the first novel has chapters and reviews. */
export async function seed({ manager }: DataSource): Promise<void> {
  const genres = await manager.save(Genre, [{ name: "Sea" }, { name: "Crime" }]);
  const writer = await manager.save(Writer, { name: "Ines", genres });
  const [novel] = await manager.save(Novel, [
    { title: "Tides", writer },
    { title: "Harbour", writer },
  ]);
  await manager.save(Prize, [{ writer }, { writer }]);
  await manager.save(Chapter, [{ novel }, { novel }]);
  await manager.save(Review, [{ novel }, { novel }]);
}
