import { All, BelongsTo, buildSchema, FieldError, Find, HasMany, Model } from "fresnel-graphql";
import { createApolloServer } from "fresnel-graphql/apollo";
import { ApolloServer } from "@apollo/server";
import { Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
@Find()
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column("jsonb", { nullable: true }) labels!: unknown;
  @HasMany(() => Book) books!: Book[];
}

@Model()
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @BelongsTo(() => Shelf) shelf!: Relation<Shelf>;
}

@Resolver()
class Probes {
  @Query(() => String) refused(): string {
    throw new FieldError("Not today.", "FORBIDDEN");
  }

  @Query(() => Boolean) isCompiled(): boolean {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 100;
    const { stack } = new Error();
    Error.stackTraceLimit = limit;
    return stack!.includes("graphql-jit");
  }
}

const api = useApi({
  entities: [Shelf, Book],
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO shelf (name, labels) VALUES ('poems', '{"floor": 1}'), ('maps', '{"floor": 2}');
      INSERT INTO book (title, "shelfId") VALUES ('Odes', 1), ('Sonnets', 1), ('Atlas', 2)`),
});

let compiling: ApolloServer;
let plain: ApolloServer;
const encountered: string[] = [];

beforeAll(async () => {
  const build = () => buildSchema({ dataSource: api.dataSource, resolvers: [Probes] });
  const options = {
    includeStacktraceInErrorResponses: false,
    formatError: (error) => ({ ...error, message: `Formatted: ${error.message}` }),
  };
  const listener = { didEncounterErrors: async ({ errors }) => void encountered.push(errors[0].message) };
  compiling = createApolloServer(await build(), { ...options, plugins: [{ requestDidStart: async () => listener }] });
  plain = new ApolloServer({ schema: await build(), ...options });
});

afterAll(() => Promise.all([compiling.stop(), plain.stop()]));

async function ask(server: ApolloServer, query: string, variables?: Record<string, unknown>) {
  const { body } = await server.executeOperation({ query, variables });
  return JSON.parse(JSON.stringify((body as { singleResult: unknown }).singleResult));
}

async function askOften(query: string, variables?: Record<string, unknown>) {
  for (let run = 0; run < 3; run++) await ask(compiling, query, variables);
  return ask(compiling, query, variables);
}

test("a document is compiled once it repeats", async () => {
  expect(await ask(compiling, "{ isCompiled }")).toEqual({ data: { isCompiled: false } });
  expect(await askOften("{ isCompiled }")).toEqual({ data: { isCompiled: true } });
});

test("arguments, variables and conditions do not keep a document from being compiled", async () => {
  const query = `query($id: ID!, $more: Boolean!) { isCompiled shelf(id: $id) { name books @include(if: $more) { title } } }`;
  expect(await askOften(query, { id: 2, more: true })).toEqual({
    data: { isCompiled: true, shelf: { name: "maps", books: [{ title: "Atlas" }] } },
  });
  expect(await askOften(query, { id: 1, more: false })).toEqual({
    data: { isCompiled: true, shelf: { name: "poems" } },
  });
});

test("formatError and didEncounterErrors see the errors of a compiled document", async () => {
  const { errors } = await askOften("{ refused }");
  expect(errors).toEqual([
    {
      message: "Formatted: Not today.",
      path: ["refused"],
      locations: [{ line: 1, column: 3 }],
      extensions: { code: "FORBIDDEN" },
    },
  ]);
  expect(encountered).toEqual(Array(4).fill("Not today."));
});

test.each([
  ["an omitted variable in a filter", `query($n: String) { shelves(where: { name: { equal: $n } }) { name } }`, {}],
  ["a variable in a list", `query($a: ID!) { shelves(where: { id: { in: [$a, 9] } }) { name } }`, { a: 2 }],
  [
    "a variable inside JSON",
    `query($f: JSON) { shelves(where: { labels: { contains: { floor: $f } } }) { name } }`,
    { f: 2 },
  ],
  ["a default value", `query($n: Int = 1) { shelves(limit: $n) { books(limit: $n) { title } } }`, {}],
  ["a variable that does not fit", `query($n: Int) { shelves(limit: $n) { name } }`, { n: "many" }],
  [
    "aliases that objects inherit",
    `{ constructor: shelf(id: 1) { __proto__: name toString: books { valueOf: title } } }`,
    {},
  ],
  ["a selection that is skipped whole", `query($s: Boolean!) { shelf(id: 1) { name @skip(if: $s) } }`, { s: true }],
  ["a field that is merged and skipped", `{ shelf(id: 1) { books { id } books @skip(if: true) { title } } }`, {}],
  ["a bad argument", `{ shelves(limit: -1) { name } }`, {}],
])("both executors answer alike for %s", async (_, query, variables) => {
  expect(await askOften(query, variables)).toEqual(await ask(plain, query, variables));
});

test("fragments that double 30 times are not compiled, and are answered", async () => {
  const fragments = Array.from({ length: 30 }, (_, n) => `fragment F${n} on Shelf { ...F${n + 1} ...F${n + 1} }`);
  const query = `{ isCompiled shelf(id: 1) { ...F0 } } ${fragments.join(" ")} fragment F30 on Shelf { name }`;
  expect(await askOften(query)).toEqual({ data: { isCompiled: false, shelf: { name: "poems" } } });
});
