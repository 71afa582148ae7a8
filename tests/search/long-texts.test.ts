import { BelongsTo, Can, HasMany, Model, Paginate, Searchable, Update } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

class PagePolicy {
  view = (user: { tenant: number }) => ({
    anyOf: [{ tenant: { equal: user.tenant } }, { title: { startsWith: "Public" } }],
  });
}

@Model()
@Update()
class Site {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) name!: string;
  @HasMany(() => Page) pages!: Page[];
}

@Model()
@Can(PagePolicy)
@Paginate()
class Page {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") tenant!: number;
  @Column("text") @Searchable({ weight: "A" }) title!: string;
  @Column("text") @Searchable() body!: string;
  @BelongsTo(() => Site) site!: Relation<Site>;
}

/** More distinct words than a search vector of 1 MB holds. */
const words = Array.from({ length: 120_000 }, (_, index) => `w${index.toString(36).padStart(6, "0")}`).join(" ");

const api = useApi({
  entities: [Site, Page],
  seed: async (dataSource) => {
    await dataSource.query("INSERT INTO site VALUES (1)");
    await dataSource.query(
      `INSERT INTO page (tenant, title, body, "siteId")
       VALUES (1, 'Mirrors', 'about a lamp', 1), (1, 'Lamps', 'ground glass', 1), (2, 'Dictionary', $1, 1)`,
      [`${words} polished lamp`],
    );
  },
});

const as = (tenant: number) => ({ context: { user: { tenant } } });

async function search(text: string, tenant: number): Promise<string[]> {
  const query = `query ($text: String) { pages(search: $text) { data { title } paginatorInfo { total } } }`;
  const { pages } = await api.data(query, { ...as(tenant), variables: { text } });
  expect(pages.paginatorInfo.total).toBe(pages.data.length);
  return pages.data.map(({ title }: Page) => title);
}

test("the text is too much for the database's own vector", async () => {
  await expect(api.dataSource.query("SELECT to_tsvector('english', body) FROM page")).rejects.toThrow("too long");
});

test("another tenant's searches work, in the usual order", async () => {
  expect(await search("lamp", 1)).toEqual(["Lamps", "Mirrors"]);
});

test("so do those in a mutation's result", async () => {
  const { updateSite } = await api.data(
    `mutation { updateSite(id: 1, input: {}) { pages(search: "glass") { title } } }`,
    as(1),
  );
  expect(updateSite.pages).toEqual([{ title: "Lamps" }]);
});

test("its own tenant finds the text by any of its words", async () => {
  expect(await search("w000000 lamps", 2)).toEqual(["Dictionary"]);
  expect(await search("w000000 -polished", 2)).toEqual([]);
  expect(await search("glass", 2)).toEqual([]);
});
