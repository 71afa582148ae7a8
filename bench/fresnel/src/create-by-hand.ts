// The same mutation in type-graphql and TypeORM: one cascading save, in one transaction. It leaves the tracks to the
// foreign key, validates nothing, and answers from the saved entities without reading them back.
import "reflect-metadata";
import { Arg, buildSchema, Field, ID, InputType, Int, Mutation, ObjectType, Query, Resolver } from "type-graphql";
import { Column, Entity, JoinColumn, ManyToOne, OneToMany, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { createDataSource } from "./environment";
import { servePlainApollo } from "./plain-apollo";

// type-graphql's performance guide: skip the middleware stack on plain fields.
const simple = { simpleResolvers: true };

@Entity("customer")
@ObjectType(simple)
class Customer {
  @PrimaryGeneratedColumn({ type: "int", name: "customer_id" }) @Field(() => ID) id!: number;
  @Column("varchar", { name: "first_name" }) @Field(() => String) firstName!: string;
  @Column("varchar", { name: "last_name" }) @Field(() => String) lastName!: string;
  @Column("varchar") @Field(() => String) email!: string;

  @OneToMany(() => Invoice, (invoice) => invoice.customer, { cascade: ["insert"] })
  @Field(() => [Invoice])
  invoices!: Invoice[];
}

@Entity("invoice")
@ObjectType(simple)
class Invoice {
  @PrimaryGeneratedColumn({ type: "int", name: "invoice_id" }) @Field(() => ID) id!: number;
  @Column("timestamp", { name: "invoice_date" }) @Field(() => Date) invoiceDate!: Date;
  @Column("numeric") @Field(() => String) total!: string;
  @ManyToOne(() => Customer, { nullable: false }) @JoinColumn({ name: "customer_id" }) customer!: Relation<Customer>;

  @OneToMany(() => InvoiceLine, (line) => line.invoice, { cascade: ["insert"] })
  @Field(() => [InvoiceLine])
  lines!: InvoiceLine[];
}

@Entity("invoice_line")
@ObjectType(simple)
class InvoiceLine {
  @PrimaryGeneratedColumn({ type: "int", name: "invoice_line_id" }) @Field(() => ID) id!: number;
  @Column("numeric", { name: "unit_price" }) @Field(() => String) unitPrice!: string;
  @Column("int") @Field(() => Int) quantity!: number;
  @Column("int", { name: "track_id" }) trackId!: number;
  @ManyToOne(() => Invoice, { nullable: false }) @JoinColumn({ name: "invoice_id" }) invoice!: Relation<Invoice>;
}

@InputType()
class TrackInput {
  @Field(() => ID) connect!: string;
}

@InputType()
class LineInput {
  @Field(() => TrackInput) track!: TrackInput;
  @Field(() => String) unitPrice!: string;
  @Field(() => Int) quantity!: number;
}

@InputType()
class LinesInput {
  @Field(() => [LineInput]) create!: LineInput[];
}

@InputType()
class InvoiceInput {
  @Field(() => Date) invoiceDate!: Date;
  @Field(() => String) total!: string;
  @Field(() => LinesInput) lines!: LinesInput;
}

@InputType()
class InvoicesInput {
  @Field(() => [InvoiceInput]) create!: InvoiceInput[];
}

@InputType()
class CreateCustomerInput {
  @Field(() => String) firstName!: string;
  @Field(() => String) lastName!: string;
  @Field(() => String) email!: string;
  @Field(() => InvoicesInput) invoices!: InvoicesInput;
}

const dataSource = createDataSource([Customer, Invoice, InvoiceLine]);

@Resolver()
class CustomerResolver {
  @Query(() => Customer, { nullable: true })
  customer(@Arg("id", () => ID) id: string) {
    return dataSource.manager.findOneBy(Customer, { id: Number(id) });
  }

  @Mutation(() => Customer)
  createCustomer(@Arg("input", () => CreateCustomerInput) input: CreateCustomerInput) {
    const invoices = input.invoices.create.map((invoice) => ({
      ...invoice,
      lines: invoice.lines.create.map(({ track, ...line }) => ({ ...line, trackId: Number(track.connect) })),
    }));
    return dataSource.manager.save(dataSource.manager.create(Customer, { ...input, invoices }));
  }
}

void dataSource
  .initialize()
  .then(() => buildSchema({ resolvers: [CustomerResolver] }))
  .then(servePlainApollo);
