import { All, BelongsTo, Count, GlobalScope, HasMany, Model } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";

@Model()
@All()
class Artist {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column("text", { default: "" }) biography!: string;
  @HasMany(() => Album) albums!: Album[];
  @Count("albums") albumCount!: number;
}

@Model()
@GlobalScope((context: { until?: number }) => ({ year: { lessThan: context.until ?? 3000 } }))
class Album {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") year!: number;
  @BelongsTo(() => Artist) artist!: Relation<Artist>;
}

const api = useApi({
  entities: [Artist, Album],
  seed: (db) =>
    db.query(`
      INSERT INTO artist (id, name) SELECT n, 'Artist ' || n FROM generate_series(1, 50) n;
      INSERT INTO album (id, "artistId", year) SELECT n, (n + 1) / 2, 1900 + n FROM generate_series(1, 100) n`),
});

test.each([1, 50])("%i parents take one statement for each to-many level", async (limit) => {
  const { data, statements } = await api.run(`{ artists(limit: ${limit}) { albums { artist { albums { id } } } } }`);

  expect(data.artists).toEqual(
    Array.from({ length: limit }, (_, n) => ({
      albums: Array(2).fill({ artist: { albums: ids(2 * n + 1, 2 * n + 2) } }),
    })),
  );
  expect(statements).toHaveLength(3);
});

test("a statement holds the selected columns, and no client's values", async () => {
  const { data, statements } = await api.run(`{ artists(where: { name: { equal: "Artist 7" } }) { name } }`);

  expect(data).toEqual({ artists: [{ name: "Artist 7" }] });
  expect(statements).toEqual([expect.not.stringMatching(/biography|album|Artist 7/)]);
});

test("fragments merge, and an alias may take another field's name", async () => {
  expect(
    await api.data(`
      { artists(limit: 1) { id: name name: id albums(limit: 1) { id } ...Years } }
      fragment Years on Artist { albums(limit: 1) { year } }
    `),
  ).toEqual({ artists: [{ id: "Artist 1", name: "1", albums: [{ id: "1", year: 1901 }] }] });
});

test("one document follows each request's variables", async () => {
  const source = `query ($deep: Boolean!, $limit: Int) {
    artists(limit: 1) { id albums(limit: $limit) @include(if: $deep) { id } }
  }`;
  const run = (variables: Record<string, unknown>) => api.run(source, { variables });

  expect(await run({ deep: false })).toEqual({ data: { artists: ids(1) }, statements: [expect.any(String)] });
  expect((await run({ deep: true, limit: 1 })).data).toEqual({ artists: [{ id: "1", albums: ids(1) }] });
  expect((await run({ deep: true })).data).toEqual({ artists: [{ id: "1", albums: ids(1, 2) }] });
});

test("concurrent requests keep their own global scopes in relations, counts and filters", async () => {
  const source = `{ artists(limit: 2, where: { albums: { exists: true } }) { albumCount albums { id } } }`;

  expect(await Promise.all([1902, 1904].map((until) => api.data(source, { context: { until } })))).toEqual([
    { artists: [{ albumCount: 1, albums: ids(1) }] },
    {
      artists: [
        { albumCount: 2, albums: ids(1, 2) },
        { albumCount: 1, albums: ids(3) },
      ],
    },
  ]);
});
