// @ptc-org/nestjs-query on NestJS (Fastify adapter) with the Apollo driver.
import "reflect-metadata";
import { ApolloServerPluginCacheControlDisabled } from "@apollo/server/plugin/disabled";
import { ApolloDriver, ApolloDriverConfig } from "@nestjs/apollo";
import { Module } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { Args, Context, Float, GraphQLModule, Int, ObjectType, Parent, ResolveField, Resolver } from "@nestjs/graphql";
import { FastifyAdapter } from "@nestjs/platform-fastify";
import { TypeOrmModule } from "@nestjs/typeorm";
import { InjectQueryService, QueryService, SortDirection } from "@ptc-org/nestjs-query-core";
import {
  FilterableField,
  FilterableRelation,
  IDField,
  NestjsQueryGraphQLModule,
  OffsetConnection,
  PagingStrategies,
  QueryOptions,
  Relation,
  UnPagedRelation,
} from "@ptc-org/nestjs-query-graphql";
import { NestjsQueryTypeOrmModule } from "@ptc-org/nestjs-query-typeorm";
import DataLoader from "dataloader";
import { Column, Entity, JoinColumn, ManyToOne, OneToMany, PrimaryColumn, Relation as Rel } from "typeorm";

const { ASC, DESC } = SortDirection;
const paged = { pagingStrategy: PagingStrategies.OFFSET, enableTotalCount: true, maxResultsSize: 100 };
const joined = { enableLookAhead: true };
const byId = { defaultSort: [{ field: "id" as const, direction: ASC }] };

@Entity("genre")
@ObjectType()
@QueryOptions(paged)
class Genre {
  @PrimaryColumn({ name: "genre_id" }) @IDField(() => Int) id!: number;
  @Column() @FilterableField() name!: string;
}

@Entity("artist")
@ObjectType()
@QueryOptions(paged)
@UnPagedRelation("albums", () => Album, byId)
class Artist {
  @PrimaryColumn({ name: "artist_id" }) @IDField(() => Int) id!: number;
  @Column() @FilterableField() name!: string;
  @OneToMany(() => Album, (album) => album.artist) albums!: Album[];
}

@Entity("album")
@ObjectType()
@QueryOptions(paged)
@Relation("artist", () => Artist, joined)
@UnPagedRelation("tracks", () => Track, byId)
class Album {
  @PrimaryColumn({ name: "album_id" }) @IDField(() => Int) id!: number;
  @Column() @FilterableField() title!: string;
  @Column({ name: "artist_id" }) artistId!: number;
  @ManyToOne(() => Artist) @JoinColumn({ name: "artist_id" }) artist!: Rel<Artist>;
  @OneToMany(() => Track, (track) => track.album) tracks!: Track[];
}

@Entity("track")
@ObjectType()
@QueryOptions(paged)
@Relation("album", () => Album, joined)
@FilterableRelation("genre", () => Genre, joined)
class Track {
  @PrimaryColumn({ name: "track_id" }) @IDField(() => Int) id!: number;
  @Column() @FilterableField() name!: string;
  @Column() @FilterableField(() => Int) milliseconds!: number;
  @Column("numeric", { name: "unit_price" }) @FilterableField(() => Float) unitPrice!: string;
  @Column({ name: "album_id" }) albumId!: number;
  @Column({ name: "genre_id" }) genreId!: number;
  @ManyToOne(() => Album) @JoinColumn({ name: "album_id" }) album!: Rel<Album>;
  @ManyToOne(() => Genre) @JoinColumn({ name: "genre_id" }) genre!: Rel<Genre>;
}

@Entity("customer")
@ObjectType()
@QueryOptions(paged)
@OffsetConnection("invoices", () => Invoice)
class Customer {
  @PrimaryColumn({ name: "customer_id" }) @IDField(() => Int) id!: number;
  @OneToMany(() => Invoice, (invoice) => invoice.customer) invoices!: Invoice[];
}

@Entity("invoice")
@ObjectType()
@QueryOptions(paged)
@UnPagedRelation("lines", () => InvoiceLine, byId)
class Invoice {
  @PrimaryColumn({ name: "invoice_id" }) @IDField(() => Int) id!: number;
  @Column("numeric") @FilterableField(() => Float) total!: string;
  @Column({ name: "invoice_date" }) @FilterableField() invoiceDate!: Date;
  @Column({ name: "customer_id" }) customerId!: number;
  @ManyToOne(() => Customer) @JoinColumn({ name: "customer_id" }) customer!: Rel<Customer>;
  @OneToMany(() => InvoiceLine, (line) => line.invoice) lines!: InvoiceLine[];
}

@Entity("invoice_line")
@ObjectType()
@QueryOptions(paged)
@Relation("track", () => Track, joined)
class InvoiceLine {
  @PrimaryColumn({ name: "invoice_line_id" }) @IDField(() => Int) id!: number;
  @Column() @FilterableField(() => Int) quantity!: number;
  @Column({ name: "invoice_id" }) invoiceId!: number;
  @Column({ name: "track_id" }) trackId!: number;
  @ManyToOne(() => Invoice) @JoinColumn({ name: "invoice_id" }) invoice!: Rel<Invoice>;
  @ManyToOne(() => Track) @JoinColumn({ name: "track_id" }) track!: Rel<Track>;
}

// The generated `invoices(paging: { limit: 3 })` applies its LIMIT to the whole batch rather than
// to each customer, so "limit per parent" uses this resolver: one batched read, cut to size in JS.
@Resolver(() => Customer)
class LatestInvoicesResolver {
  constructor(@InjectQueryService(Customer) private readonly service: QueryService<Customer>) {}

  @ResolveField(() => [Invoice])
  async latestInvoices(
    @Parent() customer: Customer,
    @Args("first", { type: () => Int }) first: number,
    @Context() context: { invoices?: DataLoader<Customer, Invoice[]> },
  ) {
    context.invoices ??= new DataLoader(async (customers) => {
      const found = await this.service.queryRelations(Invoice, "invoices", [...customers], {
        sorting: [
          { field: "invoiceDate", direction: DESC },
          { field: "id", direction: DESC },
        ],
      });
      return customers.map((key) => found.get(key) ?? []);
    });
    return (await context.invoices.load(customer)).slice(0, first);
  }
}

const entities = [Genre, Artist, Album, Track, Customer, Invoice, InvoiceLine];
const orm = NestjsQueryTypeOrmModule.forFeature(entities);
const off = { disabled: true };

@Module({
  imports: [
    TypeOrmModule.forRoot({ type: "postgres", url: process.env.DATABASE_URL, poolSize: 10, entities }),
    GraphQLModule.forRoot<ApolloDriverConfig>({
      driver: ApolloDriver,
      autoSchemaFile: true,
      playground: false,
      plugins: [ApolloServerPluginCacheControlDisabled()],
    }),
    orm,
    NestjsQueryGraphQLModule.forFeature({
      imports: [orm],
      resolvers: entities.map((entity: any) => ({
        DTOClass: entity,
        EntityClass: entity,
        create: off,
        update: off,
        delete: off,
      })),
    }),
  ],
  providers: [LatestInvoicesResolver],
})
class AppModule {}

async function main() {
  const app = await NestFactory.create(AppModule, new FastifyAdapter(), { logger: ["error", "warn"] });
  await app.listen(Number(process.env.PORT), "127.0.0.1");
}

void main();
