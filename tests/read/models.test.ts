import { All, Find, Hidden, Model, NotFilterable, NotSortable, ReadOnly, WriteOnly } from "fresnel-graphql";
import { assertObjectType, validateSchema } from "graphql";
import { Field, Float } from "type-graphql";
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";
import { fieldsOf } from "./schema-shape";

describe("hiding columns", () => {
  @Entity()
  class AuditTrail {
    @PrimaryGeneratedColumn() id!: number;
  }

  @Model()
  @All()
  class Account {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") name!: string;
    @Column("text", { nullable: true }) @NotFilterable() motto!: string | null;
    @Column("int") @NotSortable() age!: number;
    @Column("int") @ReadOnly() karma!: number;
    @Column("text") @Hidden() token!: string;
    @Column("text") @WriteOnly() pin!: string;
    @Column("text", { select: false }) salt!: string;
    @ManyToOne(() => AuditTrail) trail!: AuditTrail;
  }

  const api = useApi({
    entities: [Account, AuditTrail],
    seed: (db) =>
      db.query(`INSERT INTO account (name, age, karma, token, pin, salt) VALUES ('Ada', 36, 7, 't', 'p', 's')`),
  });

  test("outputs leave out hidden, write-only and unselected columns, and relations to plain entities", async () => {
    expect(fieldsOf(api.schema, "Account")).toEqual({
      id: "ID!",
      name: "String!",
      motto: "String",
      age: "Int!",
      karma: "Int!",
    });
    expect(api.schema.getType("AuditTrail")).toBeUndefined();
    expect(await api.data(`{ accounts { id name motto age karma } }`)).toEqual({
      accounts: [{ id: "1", name: "Ada", motto: null, age: 36, karma: 7 }],
    });
  });

  test("filters leave out the same, and @NotFilterable columns", () => {
    expect(Object.keys(fieldsOf(api.schema, "AccountWhere")).sort()).toEqual([
      "age",
      "allOf",
      "anyOf",
      "id",
      "karma",
      "name",
      "not",
    ]);
  });

  test("sorts leave out the same, and @NotSortable columns", () => {
    expect(Object.keys(fieldsOf(api.schema, "AccountOrderBy")).sort()).toEqual(["id", "karma", "motto", "name"]);
  });

  test("the schema is valid, and what it generates is described", () => {
    const accounts = api.schema.getQueryType()?.getFields().accounts;
    const generated = [
      accounts,
      ...(accounts?.args ?? []),
      ...["AccountWhere", "AccountOrderBy", "StringFilter"].map((name) => api.schema.getType(name)),
    ];

    expect(validateSchema(api.schema)).toEqual([]);
    expect(generated.filter((part) => !part?.description).map((part) => part?.name ?? "missing")).toEqual([]);
  });
});

describe("@Field", () => {
  @Model({ fields: "explicit" })
  @All()
  class Book {
    @PrimaryGeneratedColumn() @Field() id!: number;
    @Column("text") @Field({ name: "heading", description: "On the cover." }) title!: string;
    @Column("int") @Field(() => Float, { deprecationReason: "Weigh it yourself." }) weight!: number;
    @Column("text", { default: "" }) notes!: string;
  }

  const api = useApi({
    entities: [Book],
    seed: (db) => db.query(`INSERT INTO book (title, weight) VALUES ('Emma', 300), ('Dune', 500), ('Ulysses', 900)`),
  });

  test("chooses, renames, retypes, describes and deprecates fields", () => {
    const fields = assertObjectType(api.schema.getType("Book")).getFields();

    expect(fieldsOf(api.schema, "Book")).toEqual({ id: "ID!", heading: "String!", weight: "Float!" });
    expect(fields.heading?.description).toBe("On the cover.");
    expect(fields.weight?.deprecationReason).toBe("Weigh it yourself.");
  });

  test("a column without it cannot be filtered or sorted by in an explicit model", () => {
    expect(fieldsOf(api.schema, "BookWhere")).not.toHaveProperty("notes");
    expect(fieldsOf(api.schema, "BookOrderBy")).not.toHaveProperty("notes");
  });

  test("a renamed column is filtered and sorted by its new name", async () => {
    expect(
      await api.data(`{ books(where: { heading: { notEqual: "Ulysses" } }, orderBy: [{ heading: ASC }]) { heading } }`),
    ).toEqual({
      books: [{ heading: "Dune" }, { heading: "Emma" }],
    });
  });
});

describe("@Model", () => {
  @Entity("legacy_above")
  @Model()
  @All()
  class Apple {
    @PrimaryGeneratedColumn() id!: number;
  }

  @Model()
  @Entity("legacy_below")
  @All()
  class Berry {
    @PrimaryGeneratedColumn() id!: number;
  }

  @Model({ name: "Cactus", plural: "cactuses", table: "plants", description: "Prickly." })
  @All()
  @Find()
  class CactusRecord {
    @PrimaryGeneratedColumn() id!: number;
  }

  abstract class Stamped {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text", { default: "new" }) stamp!: string;
    @Column("text", { default: "" }) @Hidden() secret!: string;
  }

  @Model()
  @All()
  class Person extends Stamped {}

  @Model()
  class Rootless extends Stamped {}

  const api = useApi({
    entities: [Apple, Berry, CactusRecord, Person, Rootless],
    seed: (db) =>
      db.query(`
        INSERT INTO legacy_above (id) VALUES (1);
        INSERT INTO legacy_below (id) VALUES (2);
        INSERT INTO plants (id) VALUES (3);
        INSERT INTO person (id) VALUES (4)`),
  });

  test("leaves the table to an @Entity above or below it", async () => {
    expect(api.dataSource.entityMetadatas.map((entity) => entity.tableName).sort()).toEqual([
      "legacy_above",
      "legacy_below",
      "person",
      "plants",
      "rootless",
    ]);
    expect(await api.data(`{ apples { id } berries { id } }`)).toEqual({ apples: ids(1), berries: ids(2) });
  });

  test("names the type, its root fields and its table", async () => {
    expect(api.schema.getType("Cactus")?.description).toBe("Prickly.");
    expect(await api.data(`{ cactuses { id } cactus(id: 3) { __typename } }`)).toEqual({
      cactuses: ids(3),
      cactus: { __typename: "Cactus" },
    });
  });

  test("adds no root field by itself", () => {
    expect(Object.keys(fieldsOf(api.schema, "Query")).sort()).toEqual([
      "apples",
      "berries",
      "cactus",
      "cactuses",
      "people",
    ]);
  });

  test("inherits columns and their decorators from a base class", async () => {
    expect(fieldsOf(api.schema, "Person")).toEqual({ id: "ID!", stamp: "String!" });
    expect(await api.data(`{ people { id stamp } }`)).toEqual({ people: [{ id: "4", stamp: "new" }] });
  });
});
