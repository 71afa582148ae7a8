import { All, BelongsTo, BelongsToMany, Create, Find, HasMany, Model, Paginate } from "fresnel-graphql";
import { Column, type DataSource, PrimaryGeneratedColumn, type Relation } from "typeorm";

@Model()
@All()
@Find()
@Paginate({ name: "artistPage" })
@Paginate({ name: "artistConnection", type: "connection", defaultCount: 7 })
@Create({ many: true })
export class Artist {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column("jsonb", { nullable: true }) notes!: object | null;
  @BelongsTo(() => Artist, { nullable: true, nested: ["create"] }) mentor!: Relation<Artist> | null;
  @HasMany(() => Album) @Paginate({ type: "connection" }) albums!: Album[];
}

@Model()
export class Album {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Artist) artist!: Relation<Artist>;
  @HasMany(() => Track) @Paginate() tracks!: Track[];
}

@Model()
@All()
export class Track {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @BelongsTo(() => Album) album!: Relation<Album>;
  @BelongsToMany(() => Playlist, { inverse: "tracks", table: "entry" }) playlists!: Playlist[];
}

@Model()
export class Playlist {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsToMany(() => Track, { inverse: "playlists" }) tracks!: Track[];
}

export const entities = [Artist, Album, Track, Playlist];

/** Two artists with an album each, and `tracks` tracks that are all on each of three playlists. */
export async function seed(dataSource: DataSource, tracks = 4): Promise<void> {
  const { tableName, ownerColumns, inverseColumns } = dataSource
    .getMetadata(Track)
    .findRelationWithPropertyPath("playlists")!.junctionEntityMetadata!;
  const columns = [...ownerColumns, ...inverseColumns].sort((it) => (/track/i.test(it.databaseName) ? -1 : 1));
  await dataSource.query(`
    INSERT INTO artist (name) VALUES ('Ada'), ('Bo');
    INSERT INTO album ("artistId") VALUES (1), (2);
    INSERT INTO track (name, "albumId") SELECT 'Track ' || n, 1 + n % 2 FROM generate_series(1, ${tracks}) n;
    INSERT INTO playlist SELECT generate_series(1, 3);
    INSERT INTO "${tableName}" (${columns.map((it) => `"${it.databaseName}"`).join()})
      SELECT track.id, playlist.id FROM track, playlist;
    ANALYZE`);
}

export function times(count: number, text: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => text(index)).join(" ");
}
