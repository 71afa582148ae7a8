import { All, BelongsTo, Can, FieldError, GlobalScope, HasMany, Model, raw, sql } from "fresnel-graphql";
import { Query, Resolver } from "type-graphql";
import { Column, PrimaryColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ada, by, guest, ids, outcome, type Viewer } from "./viewers";

const viewRoom = jest.fn();
const viewSafe = jest.fn();
const scopeSafe = jest.fn();
const readCode = jest.fn();
const mayCount = jest.fn();
const resolveAlarm = jest.fn();

class RoomPolicy {
  view(user: Viewer | null) {
    return viewRoom(user);
  }
}

class SafePolicy {
  view(user: Viewer | null) {
    return viewSafe(user);
  }
}

@Model({ table: "room" })
@All()
@Can(RoomPolicy)
class Room {
  @PrimaryColumn("int") id!: number;
  @HasMany(() => Safe, "room") safes!: Safe[];
}

@Model({ table: "safe" })
@All({ name: "safes" })
@Can(SafePolicy)
@GlobalScope(() => scopeSafe())
class Safe {
  @PrimaryColumn("int") id!: number;
  @Column("int", { nullable: true }) ownerId!: number | null;
  @Column("text") @Can({ read: () => readCode() }) code!: string;
  @Column("int") @Can(() => mayCount()) coins!: number;
  @BelongsTo(() => Room, { foreignKey: "roomId" }) room!: Relation<Room>;
}

@Resolver()
class AlarmResolver {
  @Query(() => String, { nullable: true })
  alarm() {
    return resolveAlarm();
  }
}

const api = useApi({
  entities: [Room, Safe],
  options: { resolvers: [AlarmResolver] },
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO room (id) VALUES (1);
      INSERT INTO safe (id, "ownerId", code, coins, "roomId") VALUES (1, 1, 'sesame', 5, 1), (2, NULL, 'xyzzy', 6, 1);`),
});

beforeEach(() => {
  for (const rule of [viewRoom, viewSafe, readCode, mayCount]) rule.mockReset().mockReturnValue(true);
  scopeSafe.mockReset().mockReturnValue({});
});

const failure = new Error("The directory at ldap.internal refused the password hunter2.");
const fail = () => {
  throw failure;
};

/** Expects one error that says nothing, and no data. Returns the message of what `onError` was handed. */
async function expectMasked(query: string, user: Viewer | null = ada) {
  const { data, errors } = await api.run(query, by(user));

  expect({ data, errors: errors?.map(({ message, extensions }) => ({ message, extensions })) }).toEqual({
    data: null,
    errors: [{ message: "Internal server error", extensions: { code: "INTERNAL_SERVER_ERROR" } }],
  });
  expect(api.reported).toHaveLength(1);
  return (api.reported[0] as Error).message;
}

describe("a rule that fails", () => {
  it.each([
    `{ safes { id } }`,
    `{ rooms { safes { id } } }`,
    `{ rooms(where: { not: { safes: { exists: true } } }) { id } }`,
    `{ rooms(orderBy: [{ safes: { count: ASC } }]) { id } }`,
  ])("gives no rows for %s when the policy throws", async (query) => {
    viewSafe.mockImplementation(fail);

    expect(await expectMasked(query)).toContain(failure.message);
  });

  it("gives no rows when the policy rejects, and recovers with it", async () => {
    viewSafe.mockRejectedValueOnce(failure);

    expect(await expectMasked(`{ safes { id } }`)).toContain(failure.message);
    expect(await api.data(`{ safes { id } }`, by(ada))).toEqual({ safes: ids(1, 2) });
  });

  it("gives no rows when a global scope throws", async () => {
    scopeSafe.mockImplementation(fail);

    expect(await expectMasked(`{ safes { id } }`)).toContain(failure.message);
  });

  it("gives no rows to a filter on a field whose read rule throws", async () => {
    readCode.mockImplementation(fail);

    expect(await expectMasked(`{ safes(where: { code: { equal: "sesame" } }) { id } }`)).toContain(failure.message);
  });

  it("gives no value when a JavaScript rule throws", async () => {
    mayCount.mockImplementation(fail);

    expect(outcome(await api.run(`{ safes(limit: 1) { coins } }`, by(ada)))).toEqual({
      data: { safes: [{ coins: null }] },
      errors: ["safes.0.coins: INTERNAL_SERVER_ERROR"],
    });
  });

  it("does not treat a request as a guest's when auth.user throws", async () => {
    const broken = await api.build({ auth: { user: fail } });

    expect(outcome(await broken.run(`{ safes { id } }`))).toEqual({
      data: null,
      errors: ["safes: INTERNAL_SERVER_ERROR"],
    });
    expect(api.reported).toEqual([failure]);
  });
});

describe("a policy never widens by accident", () => {
  it("returns no rows to a guest for { ownerId: { equal: user?.id } }", async () => {
    viewSafe.mockImplementation((user) => ({ ownerId: { equal: user?.id } }));

    expect(await api.data(`{ safes { id } }`, by(ada))).toEqual({ safes: ids(1) });
    expect(await expectMasked(`{ safes { id } }`, guest)).toMatch(/ownerId/);
  });

  it.each([
    ["a null operand", { ownerId: { equal: null } }, /ownerId/],
    ["an undefined condition", { ownerId: undefined }, /ownerId/],
    ["undefined in a list", { ownerId: { notIn: [undefined] } }, /ownerId/],
    ["undefined inside a relation", { room: { where: { id: { equal: undefined } } } }, /id/],
    ["an undefined alternative", { anyOf: [undefined] }, /anyOf/],
    ["a misspelt property", { ownrId: { equal: 1 } }, /ownrId/],
    ["a misspelt operator", { ownerId: { equals: 1 } }, /equals/],
    ["a bare value", { ownerId: 1 }, /ownerId/],
  ])("fails on %s, and names it to onError", async (_name, filter, clue) => {
    viewSafe.mockReturnValue(filter);

    expect(await expectMasked(`{ safes { id } }`)).toMatch(clue);
  });

  // Whether such an answer is also an error is left open; it must not allow.
  it.each([[false], [undefined], [null], [1], ["yes"], [[]], [new Date(0)]])(
    "allows nothing for %p",
    async (answer) => {
      viewSafe.mockReturnValueOnce(answer);
      const rows = await api.run(`{ safes { id } }`, by(ada));
      readCode.mockReturnValue(answer);
      const masked = await api.run(`{ safes { code } }`, by(ada));
      mayCount.mockReturnValue(answer);
      const counted = await api.run(`{ safes { coins } }`, by(ada));

      expect(rows.data?.safes ?? []).toEqual([]);
      expect(JSON.stringify([masked.data, counted.data])).not.toMatch(/sesame|xyzzy|\d/);
    },
  );
});

describe('can: "view"', () => {
  it("fails on a circle, and names its models to onError", async () => {
    viewRoom.mockReturnValue({ safes: { can: "view" } });
    viewSafe.mockResolvedValue({ room: { can: "view" } });

    const message = await expectMasked(`{ safes { id } }`);

    expect([/circle/i, /Room/, /Safe/].filter((word) => !word.test(message))).toEqual([]);
  });

  it("fails, and does not wait for ever, on a circle entered from both ends at once", async () => {
    viewRoom.mockResolvedValue({ safes: { can: "view" } });
    viewSafe.mockResolvedValue({ room: { can: "view" } });

    const { data, errors } = await api.run(`{ safes { id } rooms { id } }`, by(ada));

    expect([data, errors?.[0]?.message]).toEqual([null, "Internal server error"]);
  });

  it("sees no circle in deferring to one policy twice", async () => {
    viewRoom.mockReturnValue({ id: { equal: 1 } });
    viewSafe.mockReturnValue({ allOf: [{ room: { can: "view" } }, { room: { can: "view" } }] });

    expect(await api.data(`{ safes { id } }`, by(ada))).toEqual({ safes: ids(1, 2) });
  });

  it("sees no circle in policies that only filter by each other's rows", async () => {
    viewRoom.mockReturnValue({ safes: { exists: true } });
    viewSafe.mockReturnValue({ room: { exists: true } });

    expect(await api.data(`{ rooms { safes { id } } }`, by(ada))).toEqual({ rooms: [{ safes: ids(1, 2) }] });
  });
});

describe("masking", () => {
  it("hides a database error, and hands it to onError", async () => {
    viewSafe.mockReturnValue(raw(() => sql`no_such_column = 1`));

    expect(await expectMasked(`{ safes { id } }`)).toContain("no_such_column");
  });

  it.each([
    ["throws", fail],
    ["rejects", () => Promise.reject(failure)],
    ["returns", () => failure],
  ])("hides an error that a resolver %s, hands it whole to onError, and answers the rest", async (_name, resolve) => {
    resolveAlarm.mockImplementation(resolve);

    const response = await api.run(`{ alarm rooms { id } }`, by(ada));

    expect(outcome(response)).toEqual({
      data: { alarm: null, rooms: ids(1) },
      errors: ["alarm: INTERNAL_SERVER_ERROR"],
    });
    expect(JSON.stringify(response.errors)).not.toContain("hunter2");
    expect(api.reported).toHaveLength(1);
    expect(api.reported[0]).toBe(failure);
  });

  it("stays in place when onError itself throws", async () => {
    viewSafe.mockImplementation(fail);
    const broken = await api.build({ onError: fail });

    expect(await broken.error(`{ safes { id } }`, by(ada))).toEqual({
      message: "Internal server error",
      path: ["safes"],
      extensions: { code: "INTERNAL_SERVER_ERROR" },
    });
  });

  it.each([
    ["a resolver", resolveAlarm, "alarm", "alarm"],
    ["a policy", viewSafe, "safes { id }", "safes"],
  ])("lets a FieldError from %s through, unreported", async (_name, source, selection, field) => {
    source.mockImplementation(() => {
      throw new FieldError("Come back tomorrow.", "FORBIDDEN");
    });

    expect(await api.error(`{ ${selection} }`, by(ada))).toEqual({
      message: "Come back tomorrow.",
      path: [field],
      extensions: { code: "FORBIDDEN" },
    });
    expect(api.reported).toEqual([]);
  });
});
