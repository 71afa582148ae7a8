import { BelongsTo, Find, HasMany, Inject, Model, Update } from "fresnel-graphql";
import { BeforeUpdate, Column, JoinColumn, PrimaryColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useTables } from "../write/tables";

const when = (condition: boolean, decorator: any): any => (condition ? decorator : () => {});

describe.each([
  { isDeclared: true, hasListener: false },
  { isDeclared: true, hasListener: true },
  { isDeclared: false, hasListener: false },
  { isDeclared: false, hasListener: true },
])("with the tenant in every primary key, and %j", ({ isDeclared, hasListener }) => {
  const heard: unknown[] = [];

  @Model()
  @Find()
  @Update()
  class Campaign {
    @PrimaryColumn("int") @Inject("user.tenant") tenant!: number;
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => Banner, { nested: ["connect", "disconnect"] }) banners!: unknown;
  }

  @Model()
  @Update({ many: true })
  class Banner {
    @PrimaryColumn("int") @Inject("user.tenant") tenant!: number;
    @PrimaryGeneratedColumn() id!: number;
    @when(isDeclared, Column("int", { nullable: true })) campaignId!: number | null;

    @BelongsTo(() => Campaign, { nullable: true, nested: ["connect", "disconnect"] })
    @JoinColumn([
      { name: "tenant", referencedColumnName: "tenant" },
      { name: "campaignId", referencedColumnName: "id" },
    ])
    campaign!: Relation<Campaign> | null;

    @when(hasListener, BeforeUpdate()) note() {
      heard.push(this.id);
    }
  }

  const api = useTables(
    { entities: [Campaign, Banner] },
    `INSERT INTO campaign (tenant, id) VALUES (1, 1), (1, 2), (2, 2);
     INSERT INTO banner (tenant, id, "campaignId") VALUES (1, 1, 1), (1, 2, 1), (2, 1, 2)`,
  );
  const member = { context: { user: { tenant: 1 } } };
  const second = "campaign: { connect: { tenant: 1, id: 2 } }";

  test.each([
    [`updateBanner(tenant: 1, id: 1, input: { ${second} })`, [2, 1]],
    [`updateBanners(inputs: [{ tenant: 1, id: 1, ${second} }, { tenant: 1, id: 2, ${second} }])`, [2, 2]],
    [`updateBanner(tenant: 1, id: 1, input: { campaign: { disconnect: true } })`, [null, 1]],
    [`updateCampaign(tenant: 1, id: 2, input: { banners: { connect: [{ tenant: 1, id: 2 }] } })`, [1, 2]],
    [`updateCampaign(tenant: 1, id: 1, input: { banners: { disconnect: [{ tenant: 1, id: 2 }] } })`, [1, null]],
  ])("%s changes the row, and inserts none", async (field, [one, other]) => {
    heard.length = 0;
    await api.data(`mutation { ${field} { id } }`, member);

    expect(await api.rows(`SELECT tenant, id, "campaignId" FROM banner ORDER BY 1, 2`)).toEqual([
      [1, 1, one],
      [1, 2, other],
      [2, 1, 2],
    ]);
    expect(heard.length > 0).toBe(hasListener);
  });

  test("a row is not moved to another tenant's owner", async () => {
    const move =
      "mutation { updateBanner(tenant: 1, id: 1, input: { campaign: { connect: { tenant: 2, id: 2 } } }) { id } }";
    expect(await api.refusal(move, member)).toBe("FORBIDDEN");
  });
});
