import { All, BelongsTo, Create, Delete, HasMany, Model, Restore, Rules, Update } from "fresnel-graphql";
import { Check, Column, DeleteDateColumn, Index, PrimaryGeneratedColumn, type Relation, Unique } from "typeorm";
import { useTables } from "./tables";

@Model()
@All()
@Create({ many: true })
@Update()
@Delete()
class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { name: "short_code", unique: true }) code!: string;
  @Column("text", { unique: true, nullable: true }) @Rules("unique") email!: string | null;
  @HasMany(() => Player, "team", { nested: ["create"] }) players!: Player[];
}

@Model()
@Create()
@Update()
@Restore()
@Unique("private_pair", ["team", "shirt"])
@Index("private_index", ["nick"], { unique: true, where: `"deletedAt" IS NULL` })
@Check("private_check", `shirt > 0`)
class Player {
  @PrimaryGeneratedColumn() id!: number;
  @Column("smallint") shirt!: number;
  @Column("varchar", { length: 3, nullable: true }) nick!: string | null;
  @Column("numeric", { precision: 4, scale: 2, nullable: true }) height!: string | null;
  @BelongsTo(() => Team) team!: Relation<Team>;
  @DeleteDateColumn() deletedAt!: Date | null;
}

const api = useTables(
  { entities: [Team, Player] },
  `INSERT INTO team VALUES (1, 'red', 'red@example.com'), (2, 'blue', NULL);
   INSERT INTO player (id, shirt, nick, "teamId", "deletedAt")
   VALUES (1, 1, 'ace', 1, NULL), (2, 2, NULL, 1, NULL), (3, 3, 'ace', 1, now())`,
);

test.each([
  [`createTeam(input: { code: "red" })`, /^BAD_USER_INPUT input.code$/],
  [`updateTeam(id: 2, input: { code: "red" })`, /^BAD_USER_INPUT input.code$/],
  [`createTeams(inputs: [{ code: "x" }, { code: "x" }])`, /^BAD_USER_INPUT (inputs.0.code )?inputs.1.code$/],
  [`updatePlayer(id: 2, input: { shirt: 1 })`, /^BAD_USER_INPUT input.shirt( input.team)?$/],
  [`updatePlayer(id: 2, input: { nick: "ace" })`, /^BAD_USER_INPUT input.nick$/],
  [
    `updateTeam(id: 1, input: { players: { create: [{ shirt: 9 }, { shirt: 1 }] } })`,
    /^BAD_USER_INPUT input.players.create.1.shirt$/,
  ],
  [`updatePlayer(id: 1, input: { nick: "long" })`, /^BAD_USER_INPUT input.nick$/],
  [`updatePlayer(id: 1, input: { shirt: 0 })`, /^(BAD_USER_INPUT|CONFLICT)/],
  [`updatePlayer(id: 1, input: { shirt: 40000 })`, /^BAD_USER_INPUT/],
  [`updatePlayer(id: 1, input: { height: "100" })`, /^BAD_USER_INPUT/],
  [`updateTeam(id: 1, input: { code: "a\\u0000b" })`, /^BAD_USER_INPUT/],
  [`deleteTeam(id: 1)`, /^CONFLICT$/],
  [`restorePlayer(id: 3)`, /^CONFLICT$/],
])("%s is refused without the database's words", async (field, expected) => {
  const source = `mutation { ${field} { id } }`;

  expect(await api.refusal(source)).toMatch(expected);
  expect(JSON.stringify(await api.error(source))).not.toMatch(/private_|short_code|UQ_|FK_|violates|overflow|0x00/);
  expect(api.reported).toEqual([]);
});

test("a violated unique constraint reads like the unique rule", async () => {
  const byRule = await api.error(`mutation { createTeam(input: { code: "x", email: "red@example.com" }) { id } }`);
  const byConstraint = await api.error(`mutation { createTeam(input: { code: "red" }) { id } }`);

  expect(JSON.stringify(byConstraint).replaceAll(/(?<!")code/g, "email")).toBe(JSON.stringify(byRule));
});

test("a row keeps its own unique values", async () => {
  expect(
    await api.data(`mutation { updateTeam(id: 1, input: { code: "red", email: "red@example.com" }) { code email } }`),
  ).toEqual({ updateTeam: { code: "red", email: "red@example.com" } });
});

test("failures give their connections back to the pool", async () => {
  for (let attempt = 0; attempt < 15; attempt++) await api.error(`mutation { deleteTeam(id: 1) { id } }`);

  expect(await api.data(`mutation { deleteTeam(id: 2) { code } }`)).toEqual({ deleteTeam: { code: "blue" } });
});
