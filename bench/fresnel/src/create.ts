import { BelongsTo, buildSchema, Create, Find, HasMany, Model } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { createDataSource } from "./environment";
import { servePlainApollo } from "./plain-apollo";

@Model({ table: "track" })
class Track {
  @PrimaryGeneratedColumn({ type: "int", name: "track_id" }) id!: number;
}

@Model({ table: "customer" })
@Find()
@Create()
class Customer {
  @PrimaryGeneratedColumn({ type: "int", name: "customer_id" }) id!: number;
  @Column("varchar", { name: "first_name", length: 40 }) firstName!: string;
  @Column("varchar", { name: "last_name", length: 20 }) lastName!: string;
  @Column("varchar", { length: 60 }) email!: string;
  @HasMany(() => Invoice, "customer", { nested: ["create"] }) invoices!: Invoice[];
}

@Model({ table: "invoice" })
class Invoice {
  @PrimaryGeneratedColumn({ type: "int", name: "invoice_id" }) id!: number;
  @Column("timestamp", { name: "invoice_date" }) invoiceDate!: Date;
  @Column("numeric", { precision: 10, scale: 2 }) total!: string;
  @BelongsTo(() => Customer, { foreignKey: "customer_id" }) customer!: Relation<Customer>;
  @HasMany(() => InvoiceLine, "invoice", { nested: ["create"] }) lines!: InvoiceLine[];
}

@Model({ table: "invoice_line" })
class InvoiceLine {
  @PrimaryGeneratedColumn({ type: "int", name: "invoice_line_id" }) id!: number;
  @Column("numeric", { name: "unit_price", precision: 10, scale: 2 }) unitPrice!: string;
  @Column("int") quantity!: number;
  @BelongsTo(() => Invoice, { foreignKey: "invoice_id" }) invoice!: Relation<Invoice>;
  @BelongsTo(() => Track, { foreignKey: "track_id" }) track!: Relation<Track>;
}

void buildSchema({ dataSource: createDataSource([Track, Customer, Invoice, InvoiceLine]) }).then(servePlainApollo);
