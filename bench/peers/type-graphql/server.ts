// Hand-written type-graphql + TypeORM + dataloader in Apollo Server.
import "reflect-metadata";
import { ApolloServer } from "@apollo/server";
import { ApolloServerPluginCacheControlDisabled } from "@apollo/server/plugin/disabled";
import { startStandaloneServer } from "@apollo/server/standalone";
import DataLoader from "dataloader";
import {
  Arg,
  buildSchema,
  Ctx,
  Field,
  FieldResolver,
  Float,
  Int,
  ObjectType,
  Query,
  Resolver,
  Root,
} from "type-graphql";
import { Column, DataSource, Entity, In, PrimaryColumn } from "typeorm";

// type-graphql's performance guide: skip the middleware stack on plain fields.
const simple = { simpleResolvers: true };

@Entity("genre")
@ObjectType(simple)
class Genre {
  @PrimaryColumn({ name: "genre_id" }) @Field(() => Int) id!: number;
  @Column() @Field() name!: string;
}

@Entity("artist")
@ObjectType(simple)
class Artist {
  @PrimaryColumn({ name: "artist_id" }) @Field(() => Int) id!: number;
  @Column() @Field() name!: string;
}

@Entity("album")
@ObjectType(simple)
class Album {
  @PrimaryColumn({ name: "album_id" }) @Field(() => Int) id!: number;
  @Column() @Field() title!: string;
  @Column({ name: "artist_id" }) artistId!: number;
}

@Entity("track")
@ObjectType(simple)
class Track {
  @PrimaryColumn({ name: "track_id" }) @Field(() => Int) id!: number;
  @Column() @Field() name!: string;
  @Column() @Field(() => Int) milliseconds!: number;
  @Column("numeric", { name: "unit_price" }) @Field(() => Float) unitPrice!: string;
  @Column({ name: "album_id" }) albumId!: number;
  @Column({ name: "genre_id" }) genreId!: number;
}

@Entity("customer")
@ObjectType(simple)
class Customer {
  @PrimaryColumn({ name: "customer_id" }) @Field(() => Int) id!: number;
}

@Entity("invoice")
@ObjectType(simple)
class Invoice {
  @PrimaryColumn({ name: "invoice_id" }) @Field(() => Int) id!: number;
  @Column("numeric") @Field(() => Float) total!: string;
  @Column({ name: "invoice_date" }) @Field() invoiceDate!: Date;
  @Column({ name: "customer_id" }) customerId!: number;
}

@Entity("invoice_line")
@ObjectType(simple)
class InvoiceLine {
  @PrimaryColumn({ name: "invoice_line_id" }) @Field(() => Int) id!: number;
  @Column() @Field(() => Int) quantity!: number;
  @Column({ name: "invoice_id" }) invoiceId!: number;
  @Column({ name: "track_id" }) trackId!: number;
}

@ObjectType(simple)
class TrackPage {
  @Field(() => Int) totalCount!: number;
  @Field(() => [Track]) nodes!: Track[];
}

const db = new DataSource({
  type: "postgres",
  url: process.env.DATABASE_URL,
  poolSize: 10,
  entities: [Genre, Artist, Album, Track, Customer, Invoice, InvoiceLine],
});

type Row = { id: number };

function group<T>(keys: readonly number[], rows: T[], column: keyof T): T[][] {
  const groups = new Map<unknown, T[]>(keys.map((key) => [key, []]));
  for (const row of rows) groups.get(row[column])!.push(row);
  return keys.map((key) => groups.get(key)!);
}

/** One per request. Loaders are created on first use. */
class Loaders {
  private readonly loaders = new Map<string, DataLoader<number, any>>();

  private get<V>(name: string, batch: (keys: readonly number[]) => Promise<V[]>): DataLoader<number, V> {
    if (!this.loaders.has(name)) this.loaders.set(name, new DataLoader(batch));
    return this.loaders.get(name)!;
  }

  one<T extends Row>(entity: new () => T) {
    return this.get(entity.name, async (ids) => {
      const rows = await db.manager.findBy(entity, { id: In(ids) } as any);
      const byId = new Map(rows.map((row) => [row.id, row]));
      return ids.map((id) => byId.get(id));
    });
  }

  many<T extends Row>(entity: new () => T, column: keyof T & string) {
    return this.get(`${entity.name}.${column}`, async (ids) => {
      const rows = await db.manager.find(entity, { where: { [column]: In(ids) }, order: { id: "ASC" } } as any);
      return group(ids, rows, column);
    });
  }

  latestInvoices(first: number) {
    return this.get(`latestInvoices.${first}`, async (ids) => {
      const rows = await db.manager
        .createQueryBuilder(Invoice, "i")
        .where(
          `i.invoice_id in (select invoice_id from (
             select invoice_id, row_number() over (partition by customer_id order by invoice_date desc, invoice_id desc) n
             from invoice where customer_id = any(:ids)) ranked where n <= :first)`,
          { ids, first },
        )
        .orderBy({ "i.invoiceDate": "DESC", "i.id": "DESC" })
        .getMany();
      return group(ids, rows, "customerId");
    });
  }
}

type Context = { loaders: Loaders };

@Resolver(() => Track)
class TrackResolver {
  @Query(() => Track, { nullable: true })
  track(@Arg("id", () => Int) id: number) {
    return db.manager.findOneBy(Track, { id });
  }

  @Query(() => TrackPage)
  async tracks(
    @Arg("longerThan", () => Int) ms: number,
    @Arg("genre") genre: string,
    @Arg("first", () => Int) first: number,
  ) {
    const [nodes, totalCount] = await db.manager
      .createQueryBuilder(Track, "t")
      .innerJoin(Genre, "g", "g.id = t.genreId")
      .where("t.milliseconds > :ms and g.name = :genre", { ms, genre })
      .orderBy({ "t.name": "ASC", "t.id": "ASC" })
      .limit(first)
      .getManyAndCount();
    return { nodes, totalCount };
  }

  @FieldResolver(() => Album)
  album(@Root() track: Track, @Ctx() { loaders }: Context) {
    return loaders.one(Album).load(track.albumId);
  }

  @FieldResolver(() => Genre)
  genre(@Root() track: Track, @Ctx() { loaders }: Context) {
    return loaders.one(Genre).load(track.genreId);
  }
}

@Resolver(() => Album)
class AlbumResolver {
  @FieldResolver(() => Artist)
  artist(@Root() album: Album, @Ctx() { loaders }: Context) {
    return loaders.one(Artist).load(album.artistId);
  }

  @FieldResolver(() => [Track])
  tracks(@Root() album: Album, @Ctx() { loaders }: Context) {
    return loaders.many(Track, "albumId").load(album.id);
  }
}

@Resolver(() => Artist)
class ArtistResolver {
  @Query(() => [Artist])
  artists(@Arg("first", () => Int) first: number) {
    return db.manager.find(Artist, { order: { id: "ASC" }, take: first });
  }

  @FieldResolver(() => [Album])
  albums(@Root() artist: Artist, @Ctx() { loaders }: Context) {
    return loaders.many(Album, "artistId").load(artist.id);
  }
}

@Resolver(() => Customer)
class CustomerResolver {
  @Query(() => [Customer])
  customers(@Arg("first", () => Int) first: number) {
    return db.manager.find(Customer, { order: { id: "ASC" }, take: first });
  }

  @FieldResolver(() => [Invoice])
  latestInvoices(@Root() customer: Customer, @Arg("first", () => Int) first: number, @Ctx() { loaders }: Context) {
    return loaders.latestInvoices(first).load(customer.id);
  }
}

@Resolver(() => Invoice)
class InvoiceResolver {
  @FieldResolver(() => [InvoiceLine])
  lines(@Root() invoice: Invoice, @Ctx() { loaders }: Context) {
    return loaders.many(InvoiceLine, "invoiceId").load(invoice.id);
  }
}

@Resolver(() => InvoiceLine)
class InvoiceLineResolver {
  @FieldResolver(() => Track)
  track(@Root() line: InvoiceLine, @Ctx() { loaders }: Context) {
    return loaders.one(Track).load(line.trackId);
  }
}

async function main() {
  await db.initialize();
  const schema = await buildSchema({
    resolvers: [TrackResolver, AlbumResolver, ArtistResolver, CustomerResolver, InvoiceResolver, InvoiceLineResolver],
  });
  const server = new ApolloServer<Context>({ schema, plugins: [ApolloServerPluginCacheControlDisabled()] });
  await startStandaloneServer(server, {
    listen: { host: "127.0.0.1", port: Number(process.env.PORT) },
    context: async () => ({ loaders: new Loaders() }),
  });
}

void main();
