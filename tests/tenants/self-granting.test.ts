import { All, BelongsTo, BelongsToMany, Can, Create, GlobalScope, HasMany, Model, raw, Rules } from "fresnel-graphql";
import { Scope, sql, transaction, Update, Upsert } from "fresnel-graphql";
import { Arg, Ctx, Int, Mutation, Resolver } from "type-graphql";
import { BeforeInsert, Column, PrimaryGeneratedColumn, type Relation, Unique } from "typeorm";
import { useTables } from "../write/tables";

/** Each test picks its rules through the context. Whatever it leaves out allows. */
interface Context {
  user: { id: number };
  create?: object;
  update?: object;
  scope?: object;
  updateFirm?: object;
}

class SeatPolicy {
  view = () => true;
  create = (_user: unknown, _input: unknown, context: Context) => context.create ?? true;
  update = (_user: unknown, _row: unknown, context: Context) => context.update ?? true;
  delete = () => true;
}

class FirmPolicy {
  view = () => true;
  create = () => true;
  update = (_user: unknown, _row: unknown, context: Context) => context.updateFirm ?? true;
}

const isAdminSeat = (id: number) => ({ userId: { equal: id }, role: { equal: "admin" } });
const adminOfFirm = (id: number) => ({ firm: { where: { seats: { where: isAdminSeat(id) } } } });

@Model()
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsToMany(() => Firm, { inverse: "owners", nested: ["connect"] }) owned!: Firm[];
}

@Model()
@Can(FirmPolicy)
@All()
@Create()
@Update()
class Firm {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) name!: string;
  @HasMany(() => Seat, { nested: ["create", "connect", "update"] }) seats!: Seat[];
  @BelongsToMany(() => Person, { nested: ["connect"] }) owners!: Person[];
}

@Model()
@Can(SeatPolicy)
@GlobalScope(({ scope }: Context) => scope ?? true)
@Scope("mine", (_: unknown, { user }: Context) => adminOfFirm(user.id))
@Unique(["firm", "badge"])
@Create({ many: true })
@Create({ name: "createScopedSeat", scopes: ["mine"] })
@Update({ many: true })
@Upsert()
class Seat {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") userId!: number;
  @Column("text", { default: "admin" }) role!: string;
  @Column("text", { nullable: true }) @Rules("unique_with:firm") desk!: string | null;
  @Column("text", { nullable: true }) badge!: string | null;
  @Column("int") firmId!: number;
  @BelongsTo(() => Firm, { nested: ["connect", "create"] }) firm!: Relation<Firm>;

  @BeforeInsert() promoteBosses() {
    if (this.desk === "corner") this.role = "admin";
  }
}

@Resolver()
class SeatResolver {
  @Mutation(() => Seat, { nullable: true })
  found(@Ctx() context: Context, @Arg("byManager") byManager: boolean) {
    return transaction(context, async (tx) => {
      const firm = byManager ? await tx.manager.save(new Firm()) : await tx.create(Firm, { name: "New" });
      return tx.create(Seat, { userId: context.user.id, role: "admin", firm: { connect: firm.id } });
    });
  }

  @Mutation(() => Seat, { nullable: true })
  join(@Ctx() context: Context, @Arg("firm", () => Int) id: number) {
    return transaction(context, async (tx) => {
      await tx.create(Firm, { name: "Decoy" });
      await tx.manager.upsert(Firm, { id, name: "Acme" }, ["id"]);
      return tx.create(Seat, { userId: context.user.id, role: "admin", firm: { connect: id } });
    });
  }
}

// Ada (1) is the admin of Acme (1), where Bob (2) is a member. Eve (3) is the admin of a firm of her own (2).
const api = useTables(
  { entities: [Person, Firm, Seat], options: { resolvers: [SeatResolver] } },
  `INSERT INTO person VALUES (1), (2), (3);
   INSERT INTO firm (id, name) VALUES (1, 'Acme'), (2, 'Evil');
   INSERT INTO seat (id, "userId", role, desk, badge, "firmId")
   VALUES (1, 1, 'admin', 'taken', 'taken', 1), (2, 2, 'member', NULL, NULL, 1), (3, 3, 'admin', NULL, NULL, 2)`,
);

const [ADA, BOB, EVE] = [1, 2, 3];
const by = (id: number, rules: Omit<Context, "user">) => ({ context: { user: { id }, ...rules } });
const mutation = (field: string) => `mutation { ${field} { id } }`;

const inRawSql = (id: number) =>
  raw<Seat>(
    (seat) =>
      sql`EXISTS (SELECT FROM seat s WHERE s."firmId" = ${seat.firmId} AND s."userId" = ${id} AND s.role = 'admin')`,
  );

describe.each([
  ["a policy", (id: number) => ({ create: adminOfFirm(id), update: adminOfFirm(id) })],
  ["a global scope", (id: number) => ({ scope: adminOfFirm(id) })],
  ["a policy in raw SQL", (id: number) => ({ create: inRawSql(id), update: inRawSql(id) })],
])('where %s says "I hold an admin seat in this firm"', (form, rulesOf) => {
  const as = (id: number) => by(id, rulesOf(id));
  const ownSeat = `userId: ${EVE}, role: "admin"`;

  test.each([
    `createSeat(input: { ${ownSeat}, firm: { connect: 1 } })`,
    `createSeat(input: { userId: ${EVE}, firm: { connect: 1 } })`,
    `createSeat(input: { userId: ${EVE}, role: "member", desk: "corner", firm: { connect: 1 } })`,
    `createSeats(inputs: [{ userId: 9, role: "member", firm: { connect: 1 } }, { ${ownSeat}, firm: { connect: 1 } }])`,
    `upsertSeat(input: { ${ownSeat}, firm: { connect: 1 } })`,
    `updateFirm(id: 1, input: { seats: { create: [{ ${ownSeat} }] } })`,
    `updateSeat(id: 3, input: { firm: { connect: 1 } })`,
    `updateSeats(inputs: [{ id: 3, firm: { connect: 1 } }])`,
    `upsertSeat(input: { id: 3, firm: { connect: 1 } })`,
    `updateFirm(id: 1, input: { seats: { connect: [3] } })`,
    `join(firm: 1)`,
  ])("an outsider is refused %s", async (field) => {
    expect(await api.refusal(mutation(field), as(EVE))).toBe("FORBIDDEN");
  });

  test("an admin adds a member", async () => {
    await api.data(mutation(`createSeat(input: { userId: 9, role: "member", firm: { connect: 1 } })`), as(ADA));
    expect(await api.rows(`SELECT "firmId" FROM seat WHERE "userId" = 9`)).toEqual([[1]]);
  });

  test.each([
    `createFirm(input: { seats: { create: [{ ${ownSeat} }, { userId: 9, role: "member" }] } })`,
    `createSeat(input: { ${ownSeat}, firm: { create: { name: "New" } } })`,
    "found(byManager: false)",
    "found(byManager: true)",
  ])("a new firm comes with its first admin: %s", async (field) => {
    await api.data(mutation(field), as(EVE));
    expect(await api.rows(`SELECT role FROM seat WHERE "firmId" = 101 AND "userId" = ${EVE}`)).toEqual([["admin"]]);
  });

  test("a new firm does not come with another's seat alone", async () => {
    const field = `createFirm(input: { seats: { create: [{ userId: ${ADA}, role: "admin" }] } })`;
    expect(await api.refusal(mutation(field), as(EVE))).toBe("FORBIDDEN");
  });

  test.each(["desk", "badge"])("an outsider is not told whether a %s is taken", async (column) => {
    const create = (value: string) =>
      mutation(`createSeat(input: { ${ownSeat}, ${column}: "${value}", firm: { connect: 1 } })`);
    expect(await api.refusal(create("taken"), as(EVE))).toBe("FORBIDDEN");
    expect(await api.error(create("taken"), as(EVE))).toEqual(await api.error(create("free"), as(EVE)));
    expect(await api.refusal(create("taken"), as(ADA))).toMatch(`BAD_USER_INPUT input.${column}`);
  });

  if (form !== "a global scope") {
    test("a member does not promote themselves", async () => {
      expect(await api.refusal(mutation(`updateSeat(id: 2, input: { role: "admin" })`), as(BOB))).toBe("FORBIDDEN");
    });
  }
});

test("a field's scope cannot be met by the row itself either", async () => {
  const create = mutation(`createScopedSeat(input: { userId: ${EVE}, firm: { connect: 1 } })`);
  expect(await api.refusal(create, by(EVE, {}))).toBe("FORBIDDEN");
  await api.data(create, by(ADA, {}));
});

test("a link that the write makes does not count for it", async () => {
  const create = { firm: { where: { owners: { where: { id: { equal: EVE } } } } } };
  const field = `updateFirm(id: 1, input: { owners: { connect: [${EVE}] }, seats: { create: [{ userId: ${EVE} }] } })`;
  expect(await api.refusal(mutation(field), by(EVE, { create }))).toBe("FORBIDDEN");
  await api.data(mutation(field.replace("updateFirm(id: 1, ", "createFirm(")), by(EVE, { create }));
});

test("an owner that the write changes counts as it was", async () => {
  const create = { firm: { where: { name: { equal: "Open" } } } };
  const field = `updateFirm(id: 1, input: { name: "Open", seats: { create: [{ userId: ${EVE} }] } })`;
  expect(await api.refusal(mutation(field), by(EVE, { create }))).toBe("FORBIDDEN");
});

describe("the check after the write stays", () => {
  test("a quota counts the new rows", async () => {
    const rules = { create: { firm: { where: { seats: { count: { lessThanOrEqual: 3 } } } } } };
    const seat = "{ userId: 9, firm: { connect: 1 } }";
    expect(await api.refusal(mutation(`createSeats(inputs: [${seat}, ${seat}])`), by(ADA, rules))).toBe("FORBIDDEN");
    await api.data(mutation(`createSeat(input: ${seat})`), by(ADA, rules));
    expect(await api.refusal(mutation(`createSeat(input: ${seat})`), by(ADA, rules))).toBe("FORBIDDEN");
  });

  test("the last admin cannot step down, and can hand over", async () => {
    const rules = { update: { firm: { where: { seats: { where: { role: { equal: "admin" } } } } } } };
    const stepDown = `updateSeat(id: 1, input: { role: "member" })`;
    expect(await api.refusal(mutation(stepDown), by(ADA, rules))).toBe("FORBIDDEN");

    const handOver = `updateSeats(inputs: [{ id: 1, role: "member" }, { id: 2, role: "admin" }])`;
    await api.data(mutation(handOver), by(ADA, rules));
    expect(await api.rows(`SELECT role FROM seat WHERE "firmId" = 1 ORDER BY id`)).toEqual([["member"], ["admin"]]);
  });

  test("an admin changes their own seat", async () => {
    const field = `updateSeat(id: 1, input: { badge: "gold" })`;
    await api.data(mutation(field), by(ADA, { update: adminOfFirm(ADA) }));
    expect(await api.rows("SELECT badge FROM seat WHERE id = 1")).toEqual([["gold"]]);
  });
});

test("a filter that reaches no written table costs no further statement", async () => {
  const count = async (rules: object) =>
    (await api.run(mutation(`updateSeat(id: 2, input: { badge: "new" })`), by(ADA, rules))).statements.filter((it) =>
      it.startsWith("SELECT"),
    ).length;
  const onOwnColumn = await count({ update: { userId: { greaterThan: 0 } } });

  expect(await count({ update: { firm: { where: { name: { equal: "Acme" } } } } })).toBe(onOwnColumn);
  expect(await count({ update: adminOfFirm(ADA) })).toBe(onOwnColumn + 1);
});
