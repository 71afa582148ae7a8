import { All, BelongsTo, Find, HasMany, Model } from "fresnel-graphql";
import { assertInputObjectType } from "graphql";
import { type AuthChecker, Authorized, Field, type MiddlewareFn, Query, Resolver, UseMiddleware } from "type-graphql";
import { Column, PrimaryColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ada, admin, by, guest, ids, outcome, type Viewer } from "./viewers";

interface Context {
  user: Viewer | null;
}

const authChecker: AuthChecker<Context> = ({ context: { user } }, roles) =>
  user !== null && (roles.length === 0 || user.admin);

const shout: MiddlewareFn = async (_data, next) => String(await next()).toUpperCase();
const exclaim: MiddlewareFn = async (_data, next) => `${await next()} now!`;
const reverse: MiddlewareFn = async (_data, next) => [...(await next())].reverse();
const membersOnly: MiddlewareFn<Context> = async ({ context }, next) => (context.user ? next() : "members only");

@Model({ table: "shop" })
@All()
@Find()
class Shop {
  @PrimaryColumn("int") id!: number;
  @Column("text") @UseMiddleware(exclaim, shout) slogan!: string;
  @Column("text") @UseMiddleware(membersOnly) offer!: string;
  @Column("text", { nullable: true }) @Authorized() phone!: string | null;
  @Column("int", { nullable: true }) @Authorized("admin") revenue!: number | null;
  @Field(() => Number, { nullable: true }) @Column("int") @Authorized("admin") debt!: number;
  @HasMany(() => Sale, "shop") @UseMiddleware(reverse) sales!: Sale[];
}

@Model({ table: "sale" })
@Find()
class Sale {
  @PrimaryColumn("int") id!: number;
  @BelongsTo(() => Shop, { foreignKey: "shopId" }) shop!: Relation<Shop>;

  @BelongsTo(() => Shop, { foreignKey: "supplierId", nullable: true })
  @Authorized("admin")
  supplier!: Relation<Shop> | null;
}

@Resolver()
class ShopResolver {
  @Query(() => Shop)
  flagship(): Promise<Shop> {
    return api.dataSource.getRepository(Shop).findOneByOrFail({ id: 1 });
  }

  @Query(() => String, { nullable: true })
  @Authorized("admin")
  forecast() {
    return "sunny";
  }
}

const api = useApi({
  entities: [Shop, Sale],
  options: { resolvers: [ShopResolver], authChecker },
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO shop (id, slogan, offer, phone, revenue, debt) VALUES (1, 'buy', 'half price', '555', 900, 40);
      INSERT INTO sale (id, "shopId", "supplierId") VALUES (1, 1, 1), (2, 1, NULL);`),
});

describe("@Authorized", () => {
  it("with no roles needs a user", async () => {
    expect(outcome(await api.run(`{ shop(id: 1) { phone } }`, by(guest)))).toEqual({
      data: { shop: { phone: null } },
      errors: ["shop.phone: UNAUTHENTICATED"],
    });
    expect(await api.data(`{ shop(id: 1) { phone } }`, by(ada))).toEqual({ shop: { phone: "555" } });
  });

  it("with roles guards columns with and without @Field, relations and methods", async () => {
    const query = `{ shop(id: 1) { revenue debt } sale(id: 1) { supplier { id } } forecast }`;

    expect(outcome(await api.run(query, by(ada)))).toEqual({
      data: { shop: { revenue: null, debt: null }, sale: { supplier: null }, forecast: null },
      errors: ["forecast: FORBIDDEN", "sale.supplier: FORBIDDEN", "shop.debt: FORBIDDEN", "shop.revenue: FORBIDDEN"],
    });
    expect(api.reported).toEqual([]);
    expect(await api.data(query, by(admin))).toEqual({
      shop: { revenue: 900, debt: 40 },
      sale: { supplier: { id: "1" } },
      forecast: "sunny",
    });
  });

  it("holds on related rows and on entities from a resolver", async () => {
    expect(outcome(await api.run(`{ sale(id: 1) { shop { revenue } } flagship { revenue } }`, by(ada)))).toEqual({
      data: { sale: { shop: { revenue: null } }, flagship: { revenue: null } },
      errors: ["flagship.revenue: FORBIDDEN", "sale.shop.revenue: FORBIDDEN"],
    });
  });

  it.each(["ShopWhere", "ShopOrderBy", "SaleWhere", "SaleOrderBy"])("keeps its fields out of %s", (name) => {
    const fields = assertInputObjectType(api.schema.getType(name)).getFields();

    expect(["id", "phone", "revenue", "debt", "supplier"].filter((field) => field in fields)).toEqual(["id"]);
  });

  it("fails the build when there is no authChecker", async () => {
    await expect(api.build({})).rejects.toThrow(/authChecker/);
  });
});

describe("@UseMiddleware", () => {
  it("wraps a column, first middleware outermost", async () => {
    expect(await api.data(`{ shops { slogan } flagship { slogan } }`, by(guest))).toEqual({
      shops: [{ slogan: "BUY now!" }],
      flagship: { slogan: "BUY now!" },
    });
  });

  it("may answer in place of the column", async () => {
    expect(await api.data(`{ shops { offer } }`, by(guest))).toEqual({ shops: [{ offer: "members only" }] });
    expect(await api.data(`{ shops { offer } }`, by(ada))).toEqual({ shops: [{ offer: "half price" }] });
  });

  it("wraps a relation, which is still planned", async () => {
    const { data, statements } = await api.run(`{ shops { sales { id } } }`, by(guest));

    expect(data).toEqual({ shops: [{ sales: ids(2, 1) }] });
    expect(statements).toHaveLength(2);
  });
});
