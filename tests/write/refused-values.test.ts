import { All, BelongsTo, Can, Create, Delete, HasMany, Model, Rules, transaction, Update } from "fresnel-graphql";
import { Ctx, Mutation, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useTables } from "./tables";

class TeamPolicy {
  view = () => ({ id: { notEqual: 2 } });
  update = () => true;
  delete = () => true;
}

@Model()
@All()
@Update()
@Delete()
@Can(TeamPolicy)
class Team {
  @PrimaryGeneratedColumn() id!: number;
  @HasMany(() => Task, "backup", { nested: ["connect", "disconnect"] }) backing!: Task[];
}

class TaskPolicy {
  view = () => true;
  update = () => true;
  create = (_, task) => task.team.id !== 13;
}

@Model()
@Create()
@Can(TaskPolicy)
class Task {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("min:2") title!: string;
  @Column("int") @Rules("exists", { messages: { exists: "Pick a team." } }) teamId!: number;
  @BelongsTo(() => Team, { onDelete: "RESTRICT" }) team!: Relation<Team>;
  @BelongsTo(() => Team, { nullable: true }) @Rules("exists") backup!: Relation<Team> | null;
}

const inMinutes = { to: (minutes) => minutes && { minutes }, from: (stored) => stored?.minutes };

@Model()
@Create({ many: true })
class Slot {
  @PrimaryGeneratedColumn() id!: number;
  @Column("timestamptz", { nullable: true, unique: true }) at!: Date | null;
  @Column("numeric", { precision: 5, scale: 2, nullable: true, unique: true }) price!: string | null;
  @Column("interval", { nullable: true }) length!: object | null;
  @Column("interval", { nullable: true, transformer: inMinutes }) pause!: number | null;
}

const announced = jest.fn();

@Resolver()
class Careless {
  @Mutation(() => Boolean, { nullable: true })
  swallow(@Ctx() context: object) {
    return transaction(context, async (tx) => {
      await tx.create(Slot, {});
      tx.afterCommit(announced);
      await tx.manager.query("SELECT 1 / 0").catch(() => undefined);
      return true;
    });
  }
}

const api = useTables(
  { entities: [Team, Task, Slot], options: { resolvers: [Careless] } },
  `INSERT INTO team VALUES (1), (2);
   INSERT INTO task (id, title, "teamId", "backupId") VALUES (1, 'Old', 1, 1);
   INSERT INTO slot (id, at, price) VALUES (1, '2021-02-01 10:00Z', 1.50)`,
);

describe("the rule exists on a foreign key", () => {
  test.each(["99", "2", '"x"'])("fails for %s, together with the other rules", async (id) => {
    const { extensions } = await api.error(
      `mutation { createTask(input: { title: "A", teamId: ${id}, backup: { connect: ${id} } }) { id } }`,
    );

    expect(extensions).toEqual({
      code: "BAD_USER_INPUT",
      validation: {
        "input.title": ["The title must have at least 2 characters."],
        "input.teamId": ["Pick a team."],
        "input.backup": ["This backup does not exist."],
      },
    });
  });

  test("comes after the policy", async () => {
    expect(await api.refusal(`mutation { createTask(input: { title: "New", teamId: 13 }) { id } }`)).toBe(
      "UNAUTHENTICATED",
    );
  });
});

test.each([
  ["at", `"2021-02-01T10:00:00Z"`, `"2021-02-02"`],
  ["price", `"1.5"`, `"2"`],
])("a duplicate %s among many inputs is found, however the database spells it", async (field, taken, free) => {
  const source = `mutation { createSlots(inputs: [{ ${field}: ${taken} }, { ${field}: ${free} }]) { id } }`;

  expect((await api.error(source)).extensions.validation).toEqual({
    [`inputs.0.${field}`]: [`This ${field} is already in use.`],
  });
});

test("a child cannot be both disconnected and connected", async () => {
  const { extensions } = await api.error(
    `mutation { updateTeam(id: 1, input: { backing: { disconnect: [1], connect: [1] } }) { id } }`,
  );

  expect(extensions.validation).toEqual({
    "input.backing.connect.0": ["The connect field must not name a row that the same input disconnects."],
  });
});

test("a row that RESTRICT protects says why it stays", async () => {
  expect(await api.error(`mutation { deleteTeam(id: 1) { id } }`)).toMatchObject({
    message: "This Team cannot be deleted while other rows refer to it.",
    extensions: { code: "CONFLICT" },
  });
});

test("a transaction in which a failed statement was caught neither commits nor announces", async () => {
  expect(await api.refusal(`mutation { swallow }`)).toBe("INTERNAL_SERVER_ERROR");
  expect(announced).not.toHaveBeenCalled();
});

describe("an interval", () => {
  const create = `mutation ($length: JSON) { createSlot(input: { length: $length }) { length } }`;

  test.each([{ days: 1 }, { hours: 2, minutes: 30 }, { years: -1, days: 3, seconds: 4, milliseconds: 5.5 }, {}])(
    "reads back as %j",
    async (length) => {
      expect(await api.data(create, { variables: { length } })).toEqual({ createSlot: { length } });
    },
  );

  test("that a transformer turns into an object keeps its units", async () => {
    expect(await api.data(`mutation { createSlot(input: { pause: 5 }) { pause } }`)).toEqual({
      createSlot: { pause: 5 },
    });
  });

  test.each([{ weeks: 1 }, { days: "1" }])("is refused as %j", async (length) => {
    expect(Object.keys((await api.error(create, { variables: { length } })).extensions.validation)).toEqual([
      "input.length",
    ]);
  });
});
