import { All, BelongsTo, Create, HasMany, Inject, Model, Update, Upsert } from "fresnel-graphql";
import type { GraphQLInputObjectType } from "graphql";
import { Column, JoinColumn, ManyToOne, PrimaryColumn, type Relation } from "typeorm";
import { useTables } from "../write/tables";

/** An optional owner, whose key is the row's tenant and one more column. */
const FolderBy = (name: string) => (target: object, property: string) => {
  ManyToOne(() => Folder, { nullable: true })(target, property);
  JoinColumn([
    { name: "tenant", referencedColumnName: "tenant" },
    { name, referencedColumnName: "code" },
  ])(target, property);
  BelongsTo(() => Folder, { nested: ["connect", "disconnect"] })(target, property);
};

// No model has a policy, so every tenant's rows are visible, as published ones would be.
@Model({ key: "slug" })
@All()
@Update()
class Folder {
  @PrimaryColumn("text") tenant!: string;
  @PrimaryColumn("text") code!: string;
  @Column("text", { unique: true }) slug!: string;
  @HasMany(() => Paper, "folder", { nested: ["create", "connect", "disconnect"] }) papers!: Paper[];
}

@Model()
@Create()
@Update()
@Upsert()
class Paper {
  @PrimaryColumn("int") id!: number;
  @Column("text") @Inject("user.tenant") tenant!: string;
  @FolderBy("folderCode") folder!: Relation<Folder> | null;
}

@Model()
@Create()
@Update()
class Memo {
  @PrimaryColumn("int") id!: number;
  @Column("text") tenant!: string;
  @FolderBy("folderCode") folder!: Relation<Folder> | null;
  @FolderBy("archiveCode") archive!: Relation<Folder> | null;
}

const api = useTables(
  { entities: [Folder, Paper, Memo] },
  `INSERT INTO folder VALUES ('ours', 'a', 'our-a'), ('ours', 'b', 'our-b'), ('theirs', 'a', 'their-a'), ('theirs', 'b', 'their-b');
   INSERT INTO paper (id, tenant, "folderCode") VALUES (1, 'ours', 'a');
   INSERT INTO memo (id, tenant, "folderCode", "archiveCode") VALUES (1, 'ours', 'a', 'b')`,
);
const ours = { context: { user: { id: 1, tenant: "ours" } } };
const mutation = (field: string) => `mutation { ${field} { id } }`;

describe("where @Inject fills a part of a foreign key", () => {
  test.each([
    `createPaper(input: { id: 2, folder: { connect: "their-a" } })`,
    `upsertPaper(input: { id: 2, folder: { connect: "their-a" } })`,
    `updatePaper(id: 1, input: { folder: { connect: "their-a" } })`,
    `updateFolder(id: "their-a", input: { papers: { create: [{ id: 2 }] } })`,
    `updateFolder(id: "their-a", input: { papers: { connect: [1] } })`,
  ])("a row does not land in another tenant: %s", async (field) => {
    expect(await api.refusal(mutation(field), ours)).toBe("FORBIDDEN");
  });

  test("within the tenant, rows are linked, moved and unlinked", async () => {
    await api.data(mutation(`createPaper(input: { id: 2, folder: { connect: "our-b" } })`), ours);
    await api.data(mutation(`createPaper(input: { id: 3 })`), ours);
    await api.data(
      mutation(`updateFolder(id: "our-a", input: { papers: { create: [{ id: 4 }], connect: [2] } })`),
      ours,
    );
    await api.data(mutation(`updatePaper(id: 1, input: { folder: { disconnect: true } })`), ours);

    expect(await api.rows(`SELECT id, tenant, "folderCode" FROM paper ORDER BY id`)).toEqual([
      [1, "ours", null],
      [2, "ours", "a"],
      [3, "ours", null],
      [4, "ours", "a"],
    ]);
  });
});

test("unlinking several rows from the other side keeps their tenant", async () => {
  await api.data(mutation(`createPaper(input: { id: 2, folder: { connect: "our-a" } })`), ours);
  await api.data(mutation(`updateFolder(id: "our-a", input: { papers: { disconnect: [1, 2] } })`), ours);
  expect(await api.rows(`SELECT DISTINCT tenant, "folderCode" FROM paper`)).toEqual([["ours", null]]);
});

describe("without @Inject", () => {
  const fieldsOf = (type: string) => Object.keys((api.schema.getType(type) as GraphQLInputObjectType).getFields());

  test("a new row can be given the column, with or without its optional owner", async () => {
    expect(fieldsOf("CreateMemoInput")).toContain("tenant");
    expect(fieldsOf("UpdateMemoInput")).not.toContain("tenant");
    await api.data(mutation(`createMemo(input: { id: 2, tenant: "theirs" })`));
    await api.data(mutation(`createMemo(input: { id: 3, folder: { connect: "their-a" } })`));

    expect(await api.rows("SELECT tenant FROM memo WHERE id > 1")).toEqual([["theirs"], ["theirs"]]);
    expect(await api.refusal(mutation("createMemo(input: { id: 4 })"))).toBe("BAD_USER_INPUT input.tenant");
  });

  test.each([
    [`createMemo(input: { id: 2, tenant: "ours", folder: { connect: "their-a" } })`, "folder"],
    [`createMemo(input: { id: 2, folder: { connect: "our-a" }, archive: { connect: "their-b" } })`, "archive"],
    [`updateMemo(id: 1, input: { folder: { connect: "their-a" } })`, "archive"],
  ])("all keys that share the column must agree: %s", async (field, culprit) => {
    expect(await api.refusal(mutation(field))).toBe(`BAD_USER_INPUT input.${culprit}`);
  });

  test("a row loses one owner and gets the other", async () => {
    await api.data(
      mutation(`updateMemo(id: 1, input: { folder: { disconnect: true }, archive: { connect: "their-a" } })`),
    );
    expect(await api.rows(`SELECT tenant, "folderCode", "archiveCode" FROM memo`)).toEqual([["theirs", null, "a"]]);
  });

  test("a row moves with all its keys at once", async () => {
    await api.data(
      mutation(`updateMemo(id: 1, input: { folder: { connect: "their-b" }, archive: { disconnect: true } })`),
    );
    expect(await api.rows(`SELECT tenant, "folderCode", "archiveCode" FROM memo`)).toEqual([["theirs", "b", null]]);
  });
});
