import { All, BelongsTo, Create, defineDecorator, FieldError, Find, HasMany, Hidden, Model } from "fresnel-graphql";
import { Rules, Update } from "fresnel-graphql";
import { Int, Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

const Translated = defineDecorator<[column: string], Record<string, Record<string, string> | undefined>>((column) => ({
  args: { locale: { type: () => String, description: "A language code." } },
  with: [column],
  wrap: ({ root, args }, next) => root[column]?.[String(args.locale)] ?? next(),
}));

const encode = (id: unknown): string => `x${(Number(id) * 7919).toString(36)}`;

const DecodeId = defineDecorator((name: string) => ({
  wrap({ args }, next) {
    const id = parseInt(String(args[name]).slice(1), 36) / 7919;
    if (!Number.isInteger(id)) throw new FieldError("This is not an id.");
    return next({ ...args, [name]: id });
  },
}));

const EncodeId = defineDecorator(() => ({ with: [], wrap: async (_call, next) => encode(await next()) }));

const MinStars = defineDecorator(() => ({
  args: { minStars: { type: () => Int, defaultValue: 0 } },
  with: [],
  narrow: ({ args }) => ({ stars: { greaterThanOrEqual: args.minStars } }),
}));

/** Asks again with no minimum if nothing was found. */
const OrAny = defineDecorator(() => ({
  with: [],
  async wrap({ args }, next) {
    const rows = (await next()) as unknown[];
    return rows.length > 0 ? rows : next({ ...args, minStars: 0 });
  },
}));

const Slug = defineDecorator(() => ({ transform: (value) => String(value).toLowerCase().replaceAll(" ", "-") }));

@Model()
@All()
@Create()
@Find({ use: [DecodeId("id")] })
@Update({ use: [DecodeId("id")] })
class Product {
  @PrimaryGeneratedColumn() @EncodeId() id!: number;
  @Column("text") @Translated("names") name!: string;
  @Column("jsonb", { default: {} }) @Hidden() names!: Record<string, string>;
  @Column("text", { default: "" }) @Slug() @Rules("alpha_dash") slug!: string;
  @HasMany(() => Review) @OrAny() @MinStars() reviews!: Review[];
}

@Model()
@All({ use: [MinStars()] })
class Review {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") stars!: number;
  @BelongsTo(() => Product) product!: Relation<Product>;
}

const api = useApi({
  entities: [Product, Review],
  seed: (db) =>
    db.query(`
      INSERT INTO product (name, names) VALUES ('Lamp', '{"de": "Lampe"}'), ('Chair', '{"de": "Stuhl"}'), ('Desk', '{}');
      INSERT INTO review ("productId", stars) VALUES (1, 5), (1, 2), (2, 4), (2, 1), (3, 3)`),
});

const stars = (...values: number[]) => values.map((value) => ({ stars: value }));

test("a decorator translates a field by its locale argument, in the parent's statement", async () => {
  const { data, statements } = await api.run(`{ products { name de: name(locale: "de") } }`);

  expect(data.products).toEqual([
    { name: "Lamp", de: "Lampe" },
    { name: "Chair", de: "Stuhl" },
    { name: "Desk", de: "Desk" },
  ]);
  expect(statements).toEqual([expect.not.stringContaining("slug")]);
});

test("a decorator decodes an obfuscated id, for a query and a mutation", async () => {
  const id = encode(2);

  expect(await api.data(`{ product(id: "${id}") { id name } }`)).toEqual({ product: { id, name: "Chair" } });
  expect(await api.data(`mutation { updateProduct(id: "${id}", input: { slug: "seat" }) { id slug } }`)).toEqual({
    updateProduct: { id, slug: "seat" },
  });
  expect(await api.run(`{ product(id: "x2") { id } }`)).toMatchObject({
    errors: [{ message: "This is not an id.", extensions: { code: "BAD_USER_INPUT" } }],
    statements: [],
  });
});

test("narrow filters a root field in its one statement", async () => {
  expect(await api.run(`{ reviews(minStars: 4) { stars } }`)).toEqual({
    data: { reviews: stars(5, 4) },
    statements: [expect.any(String)],
  });
});

test("narrow and wrap on a relation take one statement for all parents", async () => {
  const { data, statements } = await api.run(`{ products { reviews(minStars: 3) { stars } } }`);

  expect(data.products).toEqual([{ reviews: stars(5) }, { reviews: stars(4) }, { reviews: stars(3) }]);
  expect(statements).toHaveLength(2);
});

test("a second call of next starts afresh, and is batched too", async () => {
  const { data, statements } = await api.run(`{ products { reviews(minStars: 5) { stars } } }`);

  expect(data.products).toEqual([{ reviews: stars(5) }, { reviews: stars(4, 1) }, { reviews: stars(3) }]);
  expect(statements).toHaveLength(3);
});

test("transform runs before the rules", async () => {
  expect(
    await api.data(`mutation { updateProduct(id: "${encode(3)}", input: { slug: "Big Desk" }) { slug } }`),
  ).toEqual({
    updateProduct: { slug: "big-desk" },
  });
});

test("narrow on a field that reads no rows is a build error", async () => {
  @Resolver()
  class Wrong {
    @MinStars() @Query(() => Int) answer(): number {
      return 42;
    }
  }

  await expect(api.build({ resolvers: [Wrong] })).rejects.toThrow("Wrong.answer: a decorator with `narrow` needs");
});
