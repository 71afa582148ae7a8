import { All, BelongsTo, Count, HasMany, HasOne, Model, raw, Scope, sql, Sum } from "fresnel-graphql";
import { Column, ManyToOne, PrimaryGeneratedColumn, type Relation, VirtualColumn } from "typeorm";
import { useApi } from "../support/api";

@Model({ table: "team" })
@All()
@All({ name: "someTeams", scopes: ["everySecondCall"] })
@Scope("everySecondCall", { id: { greaterThan: 0 }, allOf: [raw(() => sql`nextval('calls') <= 2`)] })
class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Person, "team") people!: Person[];
  @HasOne(() => Person, "team") lead!: Relation<Person> | null;
  @Count("people") size!: number;
  @Sum("people.share") shares!: number | null;
}

/** Its foreign key has no index. */
@Model({ table: "person" })
@All()
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column("int") parts!: number;
  @VirtualColumn("int", { query: (alias) => `100 / ${alias}.parts` }) share!: number;
  @VirtualColumn("text", { query: () => `upper("name")` }) shout!: string;
  @ManyToOne(() => Team, { nullable: false }) team!: Relation<Team>;
}

@Model({ table: "badge" })
@All({ scopes: ["named"] })
@Scope("named", raw(() => sql`name <> ''`))
class Badge {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @BelongsTo(() => Team) team!: Relation<Team>;
}

const api = useApi({
  entities: [Team, Person, Badge],
  seed: (dataSource) =>
    dataSource.query(`
      CREATE SEQUENCE calls;
      CREATE INDEX ON team (name);
      INSERT INTO team (name) VALUES ('a'), ('b');
      INSERT INTO person (name, parts, "teamId") VALUES ('ann', 0, 1), ('bo', 4, 2);
      INSERT INTO badge (name, "teamId") VALUES ('gold', 2)`),
});

describe("the app's own SQL", () => {
  test("may name a column without its table, beside a sort by a parent that has that name too", async () => {
    const sort = "orderBy: [{ team: { name: DESC } }], limit: 5";
    expect(await api.data(`{ people(${sort}) { shout } badges(${sort}) { name } }`)).toEqual({
      people: [{ shout: "BO" }, { shout: "ANN" }],
      badges: [{ name: "gold" }],
    });
  });

  test("does not run for the rows of a parent that the filter leaves out", async () => {
    const query = `{ teams(where: { name: { endsWith: "b" } }, orderBy: [{ shares: ASC }]) { shares } }`;
    expect(await api.data(query)).toEqual({ teams: [{ shares: 25 }] });
  });

  test("runs once for a row, although it may give another answer each time", async () => {
    const { someTeams } = await api.data("{ someTeams(where: { size: { equal: 1 } }) { name } }");
    expect(someTeams).toEqual([{ name: "a" }, { name: "b" }]);
  });
});

describe("the size of a statement grows no faster than the request", () => {
  const repeat = (text: string, count: number) => Array(count).fill(text).join(", ");
  const nest = (start: string, inner: string, end: string, depth: number) =>
    start.repeat(depth) + inner + end.repeat(depth);

  test.each<[string, (count: number) => string]>([
    [
      "with its sort keys",
      (count) =>
        `{ teams(where: { id: { in: [1, 2] } }, orderBy: [${repeat("{ lead: { name: ASC } }", count * 3)}]) { id } }`,
    ],
    [
      "with the depth of a sort key",
      (count) =>
        `{ teams(where: { id: { in: [1, 2] } }, orderBy: [${nest("{ lead: { team: ", "{ id: ASC }", "} }", count)}]) { id } }`,
    ],
    ["with the depth of its selection", (count) => `{ teams ${nest("{ lead { team ", "{ id }", "} }", count)} }`],
    [
      "with its conditions",
      (count) =>
        `{ teams(where: { allOf: [${repeat("{ id: { lessThan: 9 }, size: { equal: 1 } }", count * 20)}] }) { id } }`,
    ],
  ])("%s", async (_, buildQuery) => {
    const measure = async (count: number) => {
      const { errors, statements } = await api.run(buildQuery(count));
      expect(errors).toBeUndefined();
      return statements.join().length;
    };
    expect(await measure(4)).toBeLessThan(2.2 * (await measure(2)));
  });
});
