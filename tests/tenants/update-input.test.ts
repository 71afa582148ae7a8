import { All, authorize, BelongsTo, Can, HasMany, Model, Trim, Update, Upsert } from "fresnel-graphql";
import { Ctx, Mutation, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useTables } from "../write/tables";

const calls: unknown[][] = [];

class IssuePolicy {
  view = () => true;
  create = (user: { id: number }, input: Partial<Issue>) => input.board?.ownerId === user.id;

  update(...parameters: [user: { id: number }, row: Issue, context: unknown, input: Partial<Issue>]) {
    calls.push(parameters);
    const [user, row, , input] = parameters;
    return row.authorId === user.id && (!input?.board || this.create(user, input));
  }
}

@Model()
@All()
@Update()
class Board {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") ownerId!: number;
  @HasMany(() => Issue, { nested: ["connect", "update"] }) issues!: Issue[];
}

@Model()
@Can(IssuePolicy)
@Update({ many: true })
@Update({ name: "reviseIssue", use: [Can("update", { find: "id", args: true })] })
@Upsert()
class Issue {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") authorId!: number;
  @Column("text") @Trim() title: string = "Untitled";

  #label: string | null = null;
  @Column("text", { nullable: true }) get label() {
    return this.#label;
  }
  set label(value) {
    this.#label = value;
  }

  @BelongsTo(() => Board, { nested: ["connect", "create"] }) board!: Relation<Board>;
}

@Resolver()
class IssueResolver {
  @Mutation(() => Boolean)
  async touch(@Ctx() context: object) {
    await authorize(context, "update", Object.assign(new Issue(), { id: 1, authorId: 1 }));
    return true;
  }
}

const api = useTables(
  { entities: [Board, Issue], options: { resolvers: [IssueResolver] } },
  `INSERT INTO board VALUES (1, 1), (2, 1), (3, 2); INSERT INTO issue (id, "authorId", title, "boardId") VALUES (1, 1, 'Old', 1)`,
);
const as = (id: number) => ({ context: { user: { id } } });
const mutation = (field: string) => `mutation { ${field} { id } }`;

beforeEach(() => void calls.splice(0));

describe.each([
  "updateIssue(id: 1, input: { board: { connect: BOARD } })",
  "updateIssues(inputs: [{ id: 1, board: { connect: BOARD } }])",
  "upsertIssue(input: { id: 1, board: { connect: BOARD } })",
  "updateBoard(id: BOARD, input: { issues: { connect: [1] } })",
])("%s", (field) => {
  test("is refused where the user could not create the row", async () => {
    expect(await api.refusal(mutation(field.replace("BOARD", "3")), as(1))).toBe("FORBIDDEN");
  });

  test("is allowed where they could", async () => {
    await api.data(mutation(field.replace("BOARD", "2")), as(1));
    expect(await api.rows(`SELECT "boardId" FROM issue`)).toEqual([[2]]);
    expect(calls).toHaveLength(1);
  });
});

test("an owner that the write creates is in the input too", async () => {
  const move = (ownerId: number) =>
    mutation(`updateIssue(id: 1, input: { board: { create: { ownerId: ${ownerId} } } })`);
  expect(await api.refusal(move(2), as(1))).toBe("FORBIDDEN");
  await api.data(move(1), as(1));
});

test("the input has what was given, as it came, and the row what is stored", async () => {
  await api.data(mutation(`updateIssue(id: 1, input: { authorId: 5 })`), as(1));
  await api.data(mutation(`updateIssue(id: 1, input: { title: " New " })`), as(5));

  expect(calls.map(([, , , input]) => ({ ...(input as object) }))).toEqual([{ authorId: 5 }, { title: " New " }]);
  expect(calls[0]![3]).toBeInstanceOf(Issue);
});

test("a column behind an accessor is a plain value in the input", async () => {
  await api.data(mutation(`updateIssue(id: 1, input: { label: "bug" })`), as(1));
  await api.data(mutation(`updateIssue(id: 1, input: { title: "New" })`), as(1));
  expect(calls.map(([, , , input]) => (input as Issue).label)).toEqual(["bug", undefined]);
  expect(await api.rows("SELECT label FROM issue")).toEqual([["bug"]]);
});

test("one who may not update the row is refused before they hear of a missing owner", async () => {
  const move = mutation("updateIssue(id: 1, input: { board: { connect: 9 } })");
  expect(await api.refusal(move, as(2))).toBe("FORBIDDEN");
  expect(await api.refusal(move, as(1))).toBe("NOT_FOUND");
});

test("authorize gives an empty input", async () => {
  await api.data("mutation { touch }", as(1));
  expect(calls[0]![3]).toEqual({});
});

test("with args: true, the arguments keep their place before the context", async () => {
  const options = as(1);
  await api.data(mutation(`reviseIssue(id: 1, input: { title: "New" })`), options);
  expect(calls[0]!.slice(2)).toEqual([{ id: "1", input: { title: "New" } }, options.context]);
});
