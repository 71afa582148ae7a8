import { All, BelongsTo, Can, Count, Find, HasMany, Max, Model, Paginate, Sum } from "fresnel-graphql";
import { assertInputObjectType, assertObjectType } from "graphql";
import { Field } from "type-graphql";
import { Column, PrimaryColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ada, admin, bob, by, guest, ids, outcome, type Viewer } from "./viewers";

const isAdmin = (user: Viewer | null) => user?.admin === true;
const selfOrAdmin = (user: Viewer | null) => user !== null && (user.admin || { id: { equal: user.id } });

class PersonPolicy {
  view() {
    return true;
  }

  async readDiary(user: Viewer | null, person: Person) {
    return person.id === user?.id;
  }
}

@Model({ table: "team" })
@All()
class Team {
  @PrimaryColumn("int") id!: number;
  @HasMany(() => Person, "team") people!: Person[];
  @Sum("people.salary") payroll!: number | null;
  @Max("people.salary") topSalary!: number | null;
}

@Model({ table: "person", plural: "people" })
@All({ name: "people" })
@Find()
@Paginate({ name: "personConnection", type: "connection" })
@Can(PersonPolicy)
class Person {
  @PrimaryColumn("int") id!: number;
  @Column("boolean") open!: boolean;
  @Column("text") @Can({ read: selfOrAdmin }) email!: string;
  @Column("int") @Can({ read: selfOrAdmin }) salary!: number;
  @Column("text") @Can({ read: async (user: Viewer | null) => isAdmin(user) }) rating!: string;
  @Column("text") @Can({ read: selfOrAdmin, denied: "error" }) phone!: string;
  @Column("text") @Can("readDiary") diary!: string;
  @Column("text") @Can("readDiary", { denied: "error" }) dream!: string;
  @Column("text") @Can((_user: Viewer | null, person: Person) => person.open) hobby!: string;
  @BelongsTo(() => Team, { foreignKey: "teamId" }) team!: Relation<Team>;
  @Column("int", { nullable: true }) mentorId!: number | null;

  @BelongsTo(() => Person, { foreignKey: "mentorId", nullable: true })
  @Can({ read: selfOrAdmin })
  mentor!: Relation<Person> | null;

  @HasMany(() => Person, "mentor") mentees!: Person[];
  @Count("mentees") menteeCount!: number;
  @HasMany(() => Payslip, "person") @Can({ read: selfOrAdmin }) payslips!: Payslip[];

  @Field(() => String)
  @Can("readDiary")
  get diaryOpening(): string {
    return this.diary.slice(0, 3);
  }
}

@Model({ table: "payslip" })
class Payslip {
  @PrimaryColumn("int") id!: number;
  @BelongsTo(() => Person, { foreignKey: "personId" }) person!: Relation<Person>;
}

const api = useApi({
  entities: [Team, Person, Payslip],
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO team (id) VALUES (1), (2);
      INSERT INTO person (id, open, email, salary, rating, phone, diary, dream, hobby, "teamId", "mentorId") VALUES
        (1, true, 'z@example.com', 300, 'a', '101', 'dear diary', 'flying', 'chess', 1, 4),
        (2, false, 'm@example.com', 100, 'b', '102', 'monday', 'falling', 'darts', 1, 4),
        (4, true, 'a@example.com', 200, 'c', '104', 'nothing', 'sailing', 'golf', 2, 1);
      INSERT INTO payslip (id, "personId") VALUES (1, 1), (2, 2), (3, 2);`),
});

const nulls = (field: string) => Array(3).fill({ [field]: null });

describe("a read rule", () => {
  it("gives null on the rows where it denies", async () => {
    const query = `{ people { email } }`;

    expect(await api.data(query, by(guest))).toEqual({ people: nulls("email") });
    expect(await api.data(query, by(bob))).toEqual({
      people: [{ email: null }, { email: "m@example.com" }, { email: null }],
    });
  });

  it("may be asynchronous", async () => {
    const query = `{ person(id: 1) { rating } }`;

    expect(await api.data(query, by(ada))).toEqual({ person: { rating: null } });
    expect(await api.data(query, by(admin))).toEqual({ person: { rating: "a" } });
  });

  it("holds under an alias, in a fragment and on a related row", async () => {
    const query = `{ person(id: 1) { team { people { ...Pay } } } } fragment Pay on Person { id: salary }`;

    expect(await api.data(query, by(ada))).toEqual({ person: { team: { people: [{ id: 300 }, { id: null }] } } });
  });

  it.each([
    [`people(where: { email: { startsWith: "z" } })`, [], [1]],
    [`people(where: { email: { notEqual: "z@example.com" } })`, [1, 2, 4], [2, 4]],
    [`people(where: { email: { isNull: true } })`, [1, 4], []],
    [`people(where: { salary: { greaterThan: 50 } })`, [2], [1, 2, 4]],
    [`people(where: { not: { salary: { greaterThan: 250 } } })`, [1, 2, 4], [2, 4]],
    [`teams(where: { people: { where: { salary: { equal: 200 } } } })`, [], [2]],
    [`teams(where: { payroll: { greaterThan: 150 } })`, [], [1, 2]],
    [`people(orderBy: [{ email: ASC }])`, [2, 1, 4], [4, 2, 1]],
    [`people(orderBy: [{ salary: ASC }])`, [2, 1, 4], [2, 4, 1]],
    [`teams(orderBy: [{ people: { sum: { salary: ASC } } }])`, [1, 2], [2, 1]],
  ])("makes the value NULL in %s", async (field, forBob, forAdmin) => {
    expect(await api.data(`{ rows: ${field} { id } }`, by(bob))).toEqual({ rows: ids(...forBob) });
    expect(await api.data(`{ rows: ${field} { id } }`, by(admin))).toEqual({ rows: ids(...forAdmin) });
  });

  it("makes the value NULL in aggregates", async () => {
    expect(await api.data(`{ teams { payroll topSalary } }`, by(bob))).toEqual({
      teams: [
        { payroll: 100, topSalary: 100 },
        { payroll: null, topSalary: null },
      ],
    });
  });

  it("keeps the value out of cursors, which still walk every row", async () => {
    const query = `query ($after: String) {
      page: personConnection(first: 1, after: $after, orderBy: [{ email: ASC }]) { edges { cursor node { id } } }
    }`;
    async function walk() {
      const edges: { cursor: string; node: unknown }[] = [];
      for (let step = 0; step < 4; step++) {
        edges.push(...(await api.data(query, by(bob, { after: edges.at(-1)?.cursor }))).page.edges);
      }
      return edges;
    }

    const before = await walk();
    await api.dataSource.query(`UPDATE person SET email = 'b@example.com' WHERE id = 1`);
    const after = await walk().finally(() =>
      api.dataSource.query(`UPDATE person SET email = 'z@example.com' WHERE id = 1`),
    );

    expect(before.map(({ node }) => node)).toEqual(ids(2, 1, 4));
    expect(after).toEqual(before);
  });

  it('raises for each denied row with denied: "error"', async () => {
    expect(outcome(await api.run(`{ people { phone } }`, by(bob)))).toEqual({
      data: { people: [{ phone: null }, { phone: "102" }, { phone: null }] },
      errors: ["people.0.phone: FORBIDDEN", "people.2.phone: FORBIDDEN"],
    });
    expect(outcome(await api.run(`{ person(id: 1) { phone } }`, by(guest)))).toEqual({
      data: { person: { phone: null } },
      errors: ["person.phone: UNAUTHENTICATED"],
    });
    expect(api.reported).toEqual([]);
  });

  it('still masks filters with denied: "error"', async () => {
    expect(await api.data(`{ people(where: { phone: { startsWith: "10" } }) { id } }`, by(bob))).toEqual({
      people: ids(2),
    });
  });
});

describe("a read rule on a relation", () => {
  it("hides the related row and the foreign key", async () => {
    const hidden = { mentor: null, mentorId: null };

    expect(await api.data(`{ people { mentor { id } mentorId } }`, by(bob))).toEqual({
      people: [hidden, { mentor: { id: "4" }, mentorId: "4" }, hidden],
    });
  });

  it("hides the link from the other side", async () => {
    const query = `{ person(id: 4) { mentees { id } menteeCount } }`;

    expect(await api.data(query, by(bob))).toEqual({ person: { mentees: ids(2), menteeCount: 1 } });
    expect(await api.data(query, by(admin))).toEqual({ person: { mentees: ids(1, 2), menteeCount: 2 } });
  });

  it("gives null for a denied list", async () => {
    expect(await api.data(`{ people { payslips { id } } }`, by(bob))).toEqual({
      people: [{ payslips: null }, { payslips: ids(2, 3) }, { payslips: null }],
    });
  });

  it.each([
    [`where: { mentor: { exists: true } }`, [2], [1, 2, 4]],
    [`where: { mentorId: { equal: 4 } }`, [2], [1, 2]],
    [`where: { mentees: { exists: true } }`, [4], [1, 4]],
    [`where: { payslips: { exists: true } }`, [2], [1, 2]],
    [`orderBy: [{ mentor: { id: ASC } }]`, [2, 1, 4], [4, 1, 2]],
  ])("reveals nothing to %s", async (args, forBob, forAdmin) => {
    expect(await api.data(`{ people(${args}) { id } }`, by(bob))).toEqual({ people: ids(...forBob) });
    expect(await api.data(`{ people(${args}) { id } }`, by(admin))).toEqual({ people: ids(...forAdmin) });
  });
});

describe("a rule that runs in JavaScript", () => {
  it("asks the named ability of the policy, for columns and getters", async () => {
    const hidden = { diary: null, diaryOpening: null };

    expect(await api.data(`{ people { diary diaryOpening } }`, by(ada))).toEqual({
      people: [{ diary: "dear diary", diaryOpening: "dea" }, hidden, hidden],
    });
  });

  it("is given columns that the client did not select", async () => {
    expect(await api.data(`{ people { hobby } }`, by(guest))).toEqual({
      people: [{ hobby: "chess" }, { hobby: null }, { hobby: "golf" }],
    });
  });

  it('raises with denied: "error"', async () => {
    expect(outcome(await api.run(`{ own: person(id: 1) { dream } other: person(id: 2) { dream } }`, by(ada)))).toEqual({
      data: { own: { dream: "flying" }, other: { dream: null } },
      errors: ["other.dream: FORBIDDEN"],
    });
  });

  it.each(["PersonWhere", "PersonOrderBy"])("keeps its field out of %s, unlike a read rule", (name) => {
    const fields = assertInputObjectType(api.schema.getType(name)).getFields();

    expect(["email", "diary", "dream", "hobby"].filter((field) => field in fields)).toEqual(["email"]);
  });
});

it("makes guarded fields nullable, and only those", () => {
  const fields = assertObjectType(api.schema.getType("Person")).getFields();
  const types = {
    open: "Boolean!",
    team: "Team!",
    email: "String",
    salary: "Int",
    diary: "String",
    hobby: "String",
    diaryOpening: "String",
    payslips: "[Payslip!]",
  };

  expect(Object.fromEntries(Object.keys(types).map((name) => [name, String(fields[name]?.type)]))).toEqual(types);
});
