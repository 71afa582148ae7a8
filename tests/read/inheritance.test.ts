import { All, BelongsTo, Find, HasMany, Model, Paginate } from "fresnel-graphql";
import { assertInterfaceType } from "graphql";
import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
  type Relation,
  TableInheritance,
} from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";

@Model()
@All()
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Vehicle, "driver") vehicles!: Vehicle[];
}

@Model()
class Company {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") brand!: string;
}

@Model()
@Entity()
@TableInheritance({ column: { type: "text", name: "kind" } })
@All()
class Vehicle {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Person) driver!: Relation<Person>;
}

@Model()
@ChildEntity("car")
@Paginate()
@Find()
class Car extends Vehicle {
  @Column("int") seats!: number;
  // TypeORM gives same-named relations of subtypes one column, so no foreign key can guard it.
  @ManyToOne(() => Person, { createForeignKeyConstraints: false }) owner!: Relation<Person> | null;
}

@ChildEntity("truck")
@Model()
class Truck extends Vehicle {
  @Column("int") load!: number;
  @ManyToOne(() => Company, { createForeignKeyConstraints: false }) owner!: Relation<Company> | null;
}

const api = useApi({
  entities: [Person, Company, Vehicle, Car, Truck],
  seed: (db) =>
    db.query(`
      INSERT INTO person (id, name) VALUES (1, 'Ada'), (2, 'Bob');
      INSERT INTO company (id, brand) VALUES (1, 'Acme');
      INSERT INTO vehicle (id, kind, "driverId", seats, load, "ownerId")
      VALUES (1, 'car', 2, 4, NULL, 1), (2, 'truck', 2, NULL, 900, 1), (3, 'Vehicle', 1, NULL, NULL, NULL)`),
});

test("the parent is an interface, with a type for its own rows", () => {
  const types = api.schema.getPossibleTypes(assertInterfaceType(api.schema.getType("Vehicle")));

  expect(types.map((type) => type.name).sort()).toEqual(["Car", "Truck", "VehicleBase"]);
});

test("each row has its own type and columns, from one statement", async () => {
  const { data, statements } = await api.run(
    `{ vehicles { __typename driver { name } ... on Car { seats } ... on Truck { load } } }`,
  );

  expect(data).toEqual({
    vehicles: [
      { __typename: "Car", driver: { name: "Bob" }, seats: 4 },
      { __typename: "Truck", driver: { name: "Bob" }, load: 900 },
      { __typename: "VehicleBase", driver: { name: "Ada" } },
    ],
  });
  expect(statements).toHaveLength(1);
});

test("subtypes with a same-named relation to different models each load their own", async () => {
  expect(await api.data(`{ vehicles { ... on Car { owner { name } } ... on Truck { owner { brand } } } }`)).toEqual({
    vehicles: [{ owner: { name: "Ada" } }, { owner: { brand: "Acme" } }, {}],
  });
});

test("one alias may mean a different column in each subtype", async () => {
  expect(await api.data(`{ vehicles(limit: 2) { ... on Car { size: seats } ... on Truck { size: load } } }`)).toEqual({
    vehicles: [{ size: 4 }, { size: 900 }],
  });
});

test("a subtype's root fields see only its rows", async () => {
  expect(
    await api.data(
      `{ cars { data { id ... on Vehicle { driver { name } } } paginatorInfo { total } } truck: car(id: 2) { id } }`,
    ),
  ).toEqual({
    cars: { data: [{ id: "1", driver: { name: "Bob" } }], paginatorInfo: { total: 1 } },
    truck: null,
  });
});

test("a relation to the parent returns every subtype", async () => {
  expect(await api.data(`{ people { vehicles { id ... on Truck { load } } } }`)).toEqual({
    people: [{ vehicles: ids(3) }, { vehicles: [{ id: "1" }, { id: "2", load: 900 }] }],
  });
});
