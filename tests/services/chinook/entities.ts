import {
  Aggregate,
  All,
  arg,
  Avg,
  BelongsTo,
  BelongsToMany,
  Count,
  Find,
  First,
  HasMany,
  HasManyThrough,
  HasOneThrough,
  Max,
  Min,
  Model,
  Paginate,
  Scope,
  Sum,
} from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";

@Model({ table: "artist" })
@All()
@Find()
@Paginate({ name: "artistPage" })
export class Artist {
  @PrimaryGeneratedColumn({ type: "int", name: "artist_id" }) id!: number;
  @Column("varchar", { length: 120, nullable: true }) name!: string | null;
  @HasMany(() => Album, "artist") albums!: Album[];
  @HasManyThrough("albums.tracks") tracks!: Track[];
  @HasManyThrough("albums.tracks.genre") genres!: Genre[];
  @Count("albums") albumCount!: number;
}

@Model({ table: "album" })
@All()
@Find()
@Paginate({ name: "albumPage", type: "simple" })
export class Album {
  @PrimaryGeneratedColumn({ type: "int", name: "album_id" }) id!: number;
  @Column("varchar", { length: 160 }) title!: string;
  @BelongsTo(() => Artist, { foreignKey: "artist_id" }) artist!: Relation<Artist>;
  @HasMany(() => Track, "album") tracks!: Track[];
  @Count("tracks") trackCount!: number;
  @Sum("tracks.milliseconds") duration!: number | null;
  @Avg("tracks.milliseconds") averageDuration!: number | null;
  @Min("tracks.milliseconds") shortest!: number | null;
}

@Model({ table: "genre" })
@All()
export class Genre {
  @PrimaryGeneratedColumn({ type: "int", name: "genre_id" }) id!: number;
  @Column("varchar", { length: 120, nullable: true }) name!: string | null;
  @HasMany(() => Track, "genre") @Paginate() tracks!: Track[];
}

@Model({ table: "media_type" })
@All()
export class MediaType {
  @PrimaryGeneratedColumn({ type: "int", name: "media_type_id" }) id!: number;
  @Column("varchar", { length: 120, nullable: true }) name!: string | null;
  @HasMany(() => Track, "mediaType") tracks!: Track[];
  @Count("tracks") trackCount!: number;
}

@Model({ table: "track" })
@All({ args: { longerThan: arg("milliseconds", "greaterThan") } })
@All({ name: "uncreditedTracks", scopes: ["uncredited"] })
@Find()
@First()
@Paginate({ name: "trackPage" })
@Paginate({ name: "trackConnection", type: "connection" })
@Scope("uncredited", { composer: { isNull: true } })
export class Track {
  @PrimaryGeneratedColumn({ type: "int", name: "track_id" }) id!: number;
  @Column("varchar", { length: 200 }) name!: string;
  @Column("varchar", { length: 220, nullable: true }) composer!: string | null;
  @Column("int") milliseconds!: number;
  @Column("int", { nullable: true }) bytes!: number | null;
  @Column("numeric", { name: "unit_price", precision: 10, scale: 2 }) unitPrice!: string;
  @Column("int", { name: "album_id", nullable: true }) albumId!: number | null;
  @BelongsTo(() => Album, { foreignKey: "album_id", nullable: true }) album!: Relation<Album> | null;
  @BelongsTo(() => MediaType, { foreignKey: "media_type_id" }) mediaType!: Relation<MediaType>;
  @BelongsTo(() => Genre, { foreignKey: "genre_id", nullable: true }) genre!: Relation<Genre> | null;
  @HasOneThrough("album.artist") artist!: Relation<Artist> | null;
  @BelongsToMany(() => Playlist, { inverse: "tracks" }) playlists!: Playlist[];
  @HasMany(() => InvoiceLine, "track") lines!: InvoiceLine[];
}

@Model({ table: "playlist" })
@All()
export class Playlist {
  @PrimaryGeneratedColumn({ type: "int", name: "playlist_id" }) id!: number;
  @Column("varchar", { length: 120, nullable: true }) name!: string | null;

  @BelongsToMany(() => Track, { table: "playlist_track", foreignKey: "playlist_id", relatedKey: "track_id" })
  @Paginate({ type: "connection" })
  tracks!: Track[];

  @Count("tracks") trackCount!: number;
  @Sum("tracks.unitPrice") price!: string | null;
}

abstract class Contact {
  @Column("varchar", { length: 70, nullable: true }) address!: string | null;
  @Column("varchar", { length: 40, nullable: true }) city!: string | null;
  @Column("varchar", { length: 40, nullable: true }) state!: string | null;
  @Column("varchar", { length: 40, nullable: true }) country!: string | null;
  @Column("varchar", { name: "postal_code", length: 10, nullable: true }) postalCode!: string | null;
  @Column("varchar", { length: 24, nullable: true }) phone!: string | null;
  @Column("varchar", { length: 24, nullable: true }) fax!: string | null;
}

@Model({ table: "employee" })
@All()
export class Employee extends Contact {
  @PrimaryGeneratedColumn({ type: "int", name: "employee_id" }) id!: number;
  @Column("varchar", { name: "last_name", length: 20 }) lastName!: string;
  @Column("varchar", { name: "first_name", length: 20 }) firstName!: string;
  @Column("varchar", { length: 30, nullable: true }) title!: string | null;
  @Column("timestamp", { name: "birth_date", nullable: true }) birthDate!: Date | null;
  @Column("timestamp", { name: "hire_date", nullable: true }) hireDate!: Date | null;
  @Column("varchar", { length: 60, nullable: true }) email!: string | null;
  @BelongsTo(() => Employee, { foreignKey: "reports_to", nullable: true }) manager!: Relation<Employee> | null;
  @HasMany(() => Employee, "manager") reports!: Employee[];
  @HasMany(() => Customer, "supportRep") customers!: Customer[];
}

@Model({ table: "customer" })
@All()
@Paginate({ name: "customerPage" })
export class Customer extends Contact {
  @PrimaryGeneratedColumn({ type: "int", name: "customer_id" }) id!: number;
  @Column("varchar", { name: "first_name", length: 40 }) firstName!: string;
  @Column("varchar", { name: "last_name", length: 20 }) lastName!: string;
  @Column("varchar", { length: 80, nullable: true }) company!: string | null;
  @Column("varchar", { length: 60 }) email!: string;
  @BelongsTo(() => Employee, { foreignKey: "support_rep_id", nullable: true }) supportRep!: Relation<Employee> | null;
  @HasMany(() => Invoice, "customer") invoices!: Invoice[];
  @Sum("invoices.total") spent!: string | null;
  @Max("invoices.invoiceDate") lastPurchase!: Date | null;
}

@Model({ table: "invoice" })
@All()
@Aggregate()
export class Invoice {
  @PrimaryGeneratedColumn({ type: "int", name: "invoice_id" }) id!: number;
  @Column("timestamp", { name: "invoice_date" }) invoiceDate!: Date;
  @Column("varchar", { name: "billing_address", length: 70, nullable: true }) billingAddress!: string | null;
  @Column("varchar", { name: "billing_city", length: 40, nullable: true }) billingCity!: string | null;
  @Column("varchar", { name: "billing_state", length: 40, nullable: true }) billingState!: string | null;
  @Column("varchar", { name: "billing_country", length: 40, nullable: true }) billingCountry!: string | null;
  @Column("varchar", { name: "billing_postal_code", length: 10, nullable: true }) billingPostalCode!: string | null;
  @Column("numeric", { precision: 10, scale: 2 }) total!: string;
  @BelongsTo(() => Customer, { foreignKey: "customer_id" }) customer!: Relation<Customer>;
  @HasMany(() => InvoiceLine, "invoice") lines!: InvoiceLine[];
}

@Model({ table: "invoice_line" })
@All()
export class InvoiceLine {
  @PrimaryGeneratedColumn({ type: "int", name: "invoice_line_id" }) id!: number;
  @Column("numeric", { name: "unit_price", precision: 10, scale: 2 }) unitPrice!: string;
  @Column("int") quantity!: number;
  @BelongsTo(() => Invoice, { foreignKey: "invoice_id" }) invoice!: Relation<Invoice>;
  @BelongsTo(() => Track, { foreignKey: "track_id" }) track!: Relation<Track>;
}

/** Ten models; the eleventh table, `playlist_track`, is the junction of `Playlist.tracks`. */
export const entities = [Artist, Album, Genre, MediaType, Track, Playlist, Employee, Customer, Invoice, InvoiceLine];
