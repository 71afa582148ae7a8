import { All, BelongsTo, BelongsToMany, Create, HasMany, Model } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";

@Model()
@All()
class Product {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
}

@Model()
@Create()
class Customer {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { unique: true }) name!: string;
  @HasMany(() => Invoice, "customer", { nested: ["create"] }) invoices!: Invoice[];

  @BelongsToMany(() => Product, { table: "favourite", nested: ["connect"] })
  favourites!: Product[];
}

@Model()
class Invoice {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") note!: string;
  @BelongsTo(() => Customer, { foreignKey: "customer_id" }) customer!: Relation<Customer>;
  @HasMany(() => Line, "invoice", { nested: ["create"] }) lines!: Line[];
}

@Model()
class Line {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") quantity!: number;
  @BelongsTo(() => Invoice, { foreignKey: "invoice_id" }) invoice!: Relation<Invoice>;
  @BelongsTo(() => Product) product!: Relation<Product>;
}

export const shop = [Product, Customer, Invoice, Line];
