import { All, Model, With } from "fresnel-graphql";
import { createUnionType, Field, FieldResolver, InterfaceType, ObjectType, Query, Resolver, Root } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

@InterfaceType()
abstract class Named {
  @Field(() => String) name!: string;

  @Field(() => String) @With("name") greeting(): string {
    return `Hello, ${this.name}`;
  }
}

@Model()
@All()
@ObjectType({ implements: Named })
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column("text") city!: string;
}

@ObjectType()
class Notice {
  @Field(() => String) text!: string;
}

const Result = createUnionType({
  name: "Result",
  types: () => [Person, Notice] as const,
  resolveType: (value: object) => ("text" in value ? Promise.resolve("Notice") : Promise.reject(new Error("Unknown"))),
});

@Resolver(() => Named)
class NamedResolver {
  @FieldResolver(() => String) signature(@Root() person: Person): string {
    return `${person.name} of ${person.city}`;
  }

  @Query(() => [Result]) results(): object[] {
    return [{ __typename: "Notice", text: "named" }, { text: "resolved" }];
  }

  @Query(() => Result) unknown(): object {
    return {};
  }
}

const api = useApi({
  entities: [Person],
  options: { resolvers: [NamedResolver] },
  seed: (db) => db.manager.insert(Person, { name: "Ada", city: "London" }),
});

test("a model has its interface's method, which loads what @With names", async () => {
  expect(await api.run(`{ people { greeting } }`)).toEqual({
    data: { people: [{ greeting: "Hello, Ada" }] },
    statements: [expect.not.stringContaining("city")],
  });
});

test("a field resolver of an interface gets every column", async () => {
  expect(await api.data(`{ people { signature } }`)).toEqual({ people: [{ signature: "Ada of London" }] });
});

test("a union's member is known by __typename, or else by resolveType", async () => {
  expect(await api.data(`{ results { ... on Notice { text } } }`)).toEqual({
    results: [{ text: "named" }, { text: "resolved" }],
  });
});

test("a failure of resolveType reaches onError, and not the client", async () => {
  expect(await api.error(`{ unknown { __typename } }`)).toMatchObject({ message: "Internal server error" });
  expect(api.reported).toMatchObject([{ message: "Unknown" }]);
});
