import { All, buildSchema, HasMany, BelongsTo, Model } from "fresnel-graphql";
import { graphql, printSchema } from "graphql";
import { FieldResolver, Resolver, Root } from "type-graphql";
import { Column, DataSource, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { createDatabase } from "../support/database";
import { fieldsOf } from "./schema-shape";

@Model()
@All()
class Customer {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Invoice, "customer") invoices!: Invoice[];
}

@Model()
@All()
class Invoice {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Customer) customer!: Relation<Customer>;
}

@Resolver(() => Customer)
class AdminResolver {
  @FieldResolver(() => String)
  badge(@Root() customer: Customer): string {
    return `#${customer.id} ${customer.name}`;
  }
}

const entities = [Customer, Invoice];
const api = useApi({ entities, seed: (db) => db.query(`INSERT INTO customer (name) VALUES ('Ada')`) });

test("a schema with fewer models has neither their root fields nor relations to them", async () => {
  const { schema } = await api.build({ models: [Customer] });

  expect(fieldsOf(schema, "Query")).toEqual({ customers: "[Customer!]!" });
  expect(fieldsOf(schema, "Customer")).toEqual({ id: "ID!", name: "String!" });
  expect(fieldsOf(schema, "CustomerWhere")).not.toHaveProperty("invoices");
  expect(fieldsOf(api.schema, "Customer")).toEqual({ id: "ID!", name: "String!", invoices: "[Invoice!]!" });
});

test("one schema's resolvers and options reach neither earlier nor later schemas", async () => {
  const before = printSchema(api.schema);
  const admin = await api.build({ resolvers: [AdminResolver], sorts: { random: true } });
  const later = await api.build({});

  expect(await admin.data(`{ customers { badge } }`)).toEqual({ customers: [{ badge: "#1 Ada" }] });
  expect(printSchema(api.schema)).toBe(before);
  expect(printSchema(later.schema)).toBe(before);
});

test("schemas built at the same time stay apart", async () => {
  const [admin, plain] = await Promise.all([api.build({ resolvers: [AdminResolver] }), api.build({})]);

  expect(fieldsOf(admin.schema, "Customer")).toHaveProperty("badge");
  expect(printSchema(plain.schema)).toBe(printSchema(api.schema));
});

test("the same classes serve a second database, whose data source buildSchema initializes", async () => {
  const database = await createDatabase();
  const dataSource = new DataSource({ type: "postgres", url: database.url, entities, synchronize: true });
  const source = `{ customers { name } }`;
  try {
    const schema = await buildSchema({ dataSource });
    await dataSource.query(`INSERT INTO customer (name) VALUES ('Grace')`);

    expect(await graphql({ schema, source })).toEqual({ data: { customers: [{ name: "Grace" }] } });
    expect(await api.data(source)).toEqual({ customers: [{ name: "Ada" }] });
  } finally {
    if (dataSource.isInitialized) await dataSource.destroy();
    await database.drop();
  }
});
