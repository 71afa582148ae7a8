import { BelongsTo, Can, HasMany, Model, Paginate, Searchable, Update } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

// The database joins the site after it has searched the pages, so it also searches those of other tenants.
class PagePolicy {
  view = (user: { tenant: string }) => ({ site: { where: { name: { contains: user.tenant } } } });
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
  @Column("text") @Searchable({ weight: "A" }) title!: string;
  @Column("text") @Searchable() body!: string;
  @BelongsTo(() => Site) site!: Relation<Site>;
}

/** More distinct words than a search vector of 1 MB holds. */
const words = Array.from({ length: 120_000 }, (_, index) => `w${index.toString(36).padStart(6, "0")}`).join(" ");

const api = useApi({
  entities: [Site, Page],
  seed: async (dataSource) => {
    await dataSource.query("INSERT INTO site VALUES (1, 'tenant 1'), (2, 'tenant 2')");
    await dataSource.query(
      `INSERT INTO page (title, body, "siteId")
       VALUES ('Mirrors', 'about a lamp', 1), ('Lamps', 'ground glass', 1), ('Dictionary', $1, 2)`,
      [`${words} polished lamp`],
    );
    await dataSource.query("ANALYZE");
  },
});

const as = (tenant: number) => ({ context: { user: { tenant: String(tenant) } } });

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

test("a search works in a transaction too, which a failed statement would end", async () => {
  const { updateSite } = await api.data(
    `mutation { updateSite(id: 2, input: {}) { pages(search: "polished") { title } } }`,
    as(2),
  );
  expect(updateSite.pages).toEqual([{ title: "Dictionary" }]);
});

test("its own tenant finds the text by any of its words", async () => {
  expect(await search("w000000 lamps", 2)).toEqual(["Dictionary"]);
  expect(await search("w000000 -polished", 2)).toEqual([]);
  expect(await search("glass", 2)).toEqual([]);
});
