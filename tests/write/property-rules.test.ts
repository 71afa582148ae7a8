import { All, Can, Create, Guard, Model, Update } from "fresnel-graphql";
import { Authorized, type ResolverData } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { ada, admin, bob, by, guest, type Viewer } from "../access/viewers";
import { problems, useTables } from "./tables";

type Context = { user: Viewer | null };

class NotePolicy {
  view = () => true;
  create = () => true;
  update = () => true;
  annotate = (user: Viewer | null, note: Note) => note.owner === user?.id;
  label = (user: Viewer | null) => user !== null && { owner: { equal: user.id } };
  grade = (user: Viewer | null, _note: Note, { level }: { level: number }) => user?.id === level;
}

@Model()
@All()
@Create()
@Update()
@Can(NotePolicy)
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") owner!: number;
  @Column("text", { nullable: true }) @Guard() guarded!: string | null;
  @Column("text", { nullable: true }) @Guard("staff") internal!: string | null;
  @Column("text", { nullable: true }) @Can("annotate") annotation!: string | null;
  @Column("text", { nullable: true }) @Can("label") label!: string | null;
  @Column("text", { nullable: true }) @Can("grade", { args: { level: 1 } }) grade!: string | null;
  @Column("text", { nullable: true }) @Authorized("admin") verdict!: string | null;

  @Column("text", { nullable: true })
  @Can((user: Viewer | null, note: Note) => note.owner === user?.id)
  remark!: string | null;
}

@Model()
@Create()
@Authorized("admin")
class Setting {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
}

@Model()
@Create()
@Guard("staff")
class Memo {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
}

const auth = { guards: { staff: ({ user }: Partial<Context>) => user?.admin && user } };
const hasRole = ({ context }: ResolverData<Context>, roles: string[]) =>
  roles.includes(context.user?.admin ? "admin" : "member");

const api = useTables(
  { entities: [Note, Setting, Memo], options: { auth, authChecker: hasRole } },
  `INSERT INTO note (id, owner) VALUES (1, 1)`,
);

describe.each([
  ["guarded", bob, guest, "UNAUTHENTICATED"],
  ["internal", admin, ada, "UNAUTHENTICATED"],
  ["annotation", ada, bob, "FORBIDDEN"],
  ["label", ada, bob, "FORBIDDEN"],
  ["grade", ada, bob, "FORBIDDEN"],
  ["remark", ada, bob, "FORBIDDEN"],
  ["verdict", admin, ada, "FORBIDDEN"],
])("the rule on %s", (property, allowed, refused, code) => {
  test.each([
    ["create", `createNote(input: { owner: 1, ${property}: "x" })`],
    ["update", `updateNote(id: 1, input: { ${property}: "x" })`],
  ])("decides who may %s it", async (_action, field) => {
    const source = `mutation { row: ${field} { owner } }`;

    expect(await api.refusal(source, by(refused))).toBe(code);
    expect(await api.data(source, by(allowed))).toEqual({ row: { owner: 1 } });
    expect(await api.rows(`SELECT ${property} FROM note WHERE ${property} IS NOT NULL`)).toEqual([["x"]]);
  });
});

test("a write that names no restricted property is open to a guest", async () => {
  expect(await api.data(`mutation { updateNote(id: 1, input: { owner: 2 }) { owner } }`, by(guest))).toEqual({
    updateNote: { owner: 2 },
  });
});

test.each([
  ["Setting", "FORBIDDEN"],
  ["Memo", "UNAUTHENTICATED"],
])("the rule on the class %s decides who may create it", async (name, code) => {
  const source = `mutation { row: create${name}(input: { name: "x" }) { name } }`;

  expect(await api.refusal(source, by(ada))).toBe(code);
  expect(await api.data(source, by(admin))).toEqual({ row: { name: "x" } });
});

test("an authChecker class is asked about writes too", async () => {
  class RoleChecker {
    check = hasRole;
  }
  const client = await api.build({ auth, authChecker: RoleChecker });
  const source = `mutation { updateNote(id: 1, input: { verdict: "x" }) { verdict } }`;

  expect(problems(await client.run(source, by(ada)))).toEqual(["FORBIDDEN"]);
  expect(await client.data(source, by(admin))).toEqual({ updateNote: { verdict: "x" } });
});
