import { All, BelongsTo, Find, HasMany, Model, Paginate } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";

@Model({ table: "genre" })
export class Genre {
  @PrimaryGeneratedColumn({ type: "int", name: "genre_id" }) id!: number;
  @Column("varchar", { nullable: true }) name!: string | null;
}

@Model({ table: "artist" })
@All()
export class Artist {
  @PrimaryGeneratedColumn({ type: "int", name: "artist_id" }) id!: number;
  @Column("varchar", { nullable: true }) name!: string | null;
  @HasMany(() => Album, "artist") albums!: Album[];
}

@Model({ table: "album" })
export class Album {
  @PrimaryGeneratedColumn({ type: "int", name: "album_id" }) id!: number;
  @Column("varchar") title!: string;
  @BelongsTo(() => Artist, { foreignKey: "artist_id" }) artist!: Relation<Artist>;
  @HasMany(() => Track, "album") tracks!: Track[];
}

@Model({ table: "track" })
@Find()
@Paginate({ type: "connection" })
export class Track {
  @PrimaryGeneratedColumn({ type: "int", name: "track_id" }) id!: number;
  @Column("varchar") name!: string;
  @Column("varchar", { nullable: true }) composer!: string | null;
  @Column("int") milliseconds!: number;
  @Column("int", { nullable: true }) bytes!: number | null;
  @Column("numeric", { name: "unit_price", precision: 10, scale: 2 }) unitPrice!: string;
  @BelongsTo(() => Album, { foreignKey: "album_id", nullable: true }) album!: Relation<Album> | null;
  @BelongsTo(() => Genre, { foreignKey: "genre_id", nullable: true }) genre!: Relation<Genre> | null;
}

@Model({ table: "customer" })
@All()
export class Customer {
  @PrimaryGeneratedColumn({ type: "int", name: "customer_id" }) id!: number;
  @Column("int", { name: "support_rep_id", nullable: true }) supportRepId!: number | null;
  @HasMany(() => Invoice, "customer") invoices!: Invoice[];
}

@Model({ table: "invoice" })
export class Invoice {
  @PrimaryGeneratedColumn({ type: "int", name: "invoice_id" }) id!: number;
  @Column("timestamp", { name: "invoice_date" }) invoiceDate!: Date;
  @Column("numeric", { precision: 10, scale: 2 }) total!: string;
  @BelongsTo(() => Customer, { foreignKey: "customer_id" }) customer!: Relation<Customer>;
  @HasMany(() => InvoiceLine, "invoice") lines!: InvoiceLine[];
}

@Model({ table: "invoice_line" })
export class InvoiceLine {
  @PrimaryGeneratedColumn({ type: "int", name: "invoice_line_id" }) id!: number;
  @Column("int") quantity!: number;
  @BelongsTo(() => Invoice, { foreignKey: "invoice_id" }) invoice!: Relation<Invoice>;
  @BelongsTo(() => Track, { foreignKey: "track_id" }) track!: Relation<Track>;
}

export const entities = [Genre, Artist, Album, Track, Customer, Invoice, InvoiceLine];
