import { readFile } from "node:fs/promises";
import { BelongsTo, Count, Create, Find, HasMany, Model, Rules, Sum } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation, VirtualColumn } from "typeorm";
import { useApi } from "../../support/api";

@Model({ table: "customer" })
@Find()
@Create()
class Customer {
  @PrimaryGeneratedColumn({ type: "int", name: "customer_id" }) id!: number;
  @Column("varchar", { name: "first_name", length: 40 }) firstName!: string;
  @Column("varchar", { name: "last_name", length: 20 }) lastName!: string;
  @Column("varchar", { length: 60 }) @Rules("email", "unique") email!: string;
  @HasMany(() => Invoice, "customer", { nested: ["create"] }) invoices!: Invoice[];
  @Sum("invoices.total") spent!: string | null;
}

@Model({ table: "invoice" })
class Invoice {
  @PrimaryGeneratedColumn({ type: "int", name: "invoice_id" }) id!: number;
  @Column("timestamp", { name: "invoice_date" }) invoiceDate!: Date;
  @Column("numeric", { precision: 10, scale: 2 }) total!: string;
  @BelongsTo(() => Customer, { foreignKey: "customer_id" }) customer!: Relation<Customer>;
  @HasMany(() => InvoiceLine, "invoice", { nested: ["create"] }) lines!: InvoiceLine[];
  @Count("lines") lineCount!: number;
  @Sum("lines.amount") lineTotal!: string | null;
}

@Model({ table: "invoice_line" })
class InvoiceLine {
  @PrimaryGeneratedColumn({ type: "int", name: "invoice_line_id" }) id!: number;
  @Column("numeric", { name: "unit_price", precision: 10, scale: 2 }) unitPrice!: string;
  @Column("int") @Rules("min:1") quantity!: number;
  @VirtualColumn("numeric", { query: (line) => `SELECT ${line}.unit_price * ${line}.quantity` }) amount!: string;
  @BelongsTo(() => Invoice, { foreignKey: "invoice_id" }) invoice!: Relation<Invoice>;
  @BelongsTo(() => Track, { foreignKey: "track_id" }) track!: Relation<Track>;
}

@Model({ table: "track" })
class Track {
  @PrimaryGeneratedColumn({ type: "int", name: "track_id" }) id!: number;
  @Column("varchar", { length: 200 }) name!: string;
}

const dumpPath = process.env.CHINOOK_SQL ?? "";

(dumpPath ? describe : describe.skip)("writing to Chinook", () => {
  const api = useApi({
    entities: [Customer, Invoice, InvoiceLine, Track],
    dataSource: { synchronize: false },
    // What precedes this line drops and creates a database of the dump's own.
    seed: async (db) => db.query((await readFile(dumpPath, "utf8")).split("\\c chinook_serial;")[1] ?? ""),
  });

  const source = `mutation ($email: String!, $lastTrack: ID!) {
    createCustomer(input: { firstName: "Ada", lastName: "Lovelace", email: $email, invoices: { create: [{
      invoiceDate: "2026-01-02", total: "4.96", lines: { create: [
        { track: { connect: 1 }, unitPrice: "0.99", quantity: 3 }
        { track: { connect: $lastTrack }, unitPrice: "1.99", quantity: 1 }
      ] }
    }] } }) { spent invoices { invoiceDate total lineCount lineTotal lines { amount track { name } } } }
  }`;

  async function countRows(): Promise<number[]> {
    const tables = [Customer, Invoice, InvoiceLine];
    return Promise.all(tables.map((table) => api.dataSource.manager.count(table)));
  }

  it("creates a customer with an invoice and its lines, and returns their totals", async () => {
    expect(await api.data(source, { variables: { email: "ada@example.com", lastTrack: 2 } })).toEqual({
      createCustomer: {
        spent: "4.96",
        invoices: [
          {
            invoiceDate: "2026-01-02T00:00:00.000Z",
            total: "4.96",
            lineCount: 2,
            lineTotal: "4.96",
            lines: [
              { amount: "2.97", track: { name: "For Those About To Rock (We Salute You)" } },
              { amount: "1.99", track: { name: "Balls to the Wall" } },
            ],
          },
        ],
      },
    });
    expect(await countRows()).toEqual([59 + 1, 412 + 1, 2240 + 2]);
  });

  it.each([
    [{ email: "bob@example.com", lastTrack: 9999 }, "NOT_FOUND"],
    [{ email: "luisg@embraer.com.br", lastTrack: 2 }, "BAD_USER_INPUT"],
  ])("writes nothing for %j", async (variables, code) => {
    const before = await countRows();

    expect(await api.error(source, { variables })).toMatchObject({ extensions: { code } });
    expect(await countRows()).toEqual(before);
  });
});
