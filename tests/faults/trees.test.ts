import { Create, Delete, Find, Model, Update } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation, Tree, TreeChildren, TreeParent } from "typeorm";
import { useTables } from "../write/tables";

describe.each(["materialized-path", "nested-set", "closure-table"] as const)("a %s tree", (type) => {
  @Model()
  @Find()
  @Create()
  @Update({ many: true })
  @Delete()
  @Tree(type)
  class Folder {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") name!: string;
    @TreeParent({ onDelete: "CASCADE" }) parent!: Relation<Folder> | null;
    @TreeChildren() children!: Folder[];
  }

  const api = useTables({ entities: [Folder] });
  const ids: Record<string, number> = {};
  const folders = () => api.dataSource.getTreeRepository(Folder);
  const move = (name: string, parent: string) => `{ id: ${ids[name]}, parent: { connect: ${ids[parent]} } }`;
  const update = (...inputs: string[]) => `mutation { updateFolders(inputs: [${inputs.join()}]) { id } }`;

  // TypeORM's own tree: root > a > b > c, and root > d.
  beforeEach(async () => {
    for (const [name, parent] of [["root"], ["a", "root"], ["b", "a"], ["c", "b"], ["d", "root"]] as string[][]) {
      const owner = parent ? await folders().findOneByOrFail({ name: parent }) : null;
      ids[name!] = (await folders().save(folders().create({ name, parent: owner }))).id;
    }
  });

  /** What TypeORM finds by the paths, numbers or closure table. */
  async function descendants(name: string): Promise<string> {
    const found = await folders().findDescendants(await folders().findOneByOrFail({ name }));
    return found
      .map((it) => it.name)
      .sort()
      .join(" ");
  }

  test.each(["a", "b", "c"])("refuses to move a under %s", async (parent) => {
    expect(await api.refusal(update(move("a", parent)))).toBe("BAD_USER_INPUT inputs.0.parent.connect");
  });

  test("refuses two moves that make a cycle together", async () => {
    expect(await api.refusal(update(move("a", "d"), move("d", "c")))).toMatch(/^BAD_USER_INPUT inputs\.\d\.parent/);
  });

  test("lets only one of two concurrent moves that would make a cycle pass", async () => {
    const responses = await Promise.all([api.run(update(move("a", "d"))), api.run(update(move("d", "c")))]);

    expect(responses.map(({ errors }) => errors?.[0]!.extensions.code).sort()).toEqual(["BAD_USER_INPUT", undefined]);
    expect(await descendants("root")).toBe("a b c d root");
  });

  test("lets a node and its child change places", async () => {
    await api.data(update(move("a", "b"), move("b", "root")));

    expect([await descendants("a"), await descendants("b")]).toEqual(["a", "a b c"]);
  });

  test("stays readable to TypeORM through a move, a create and a delete", async () => {
    await api.data(update(move("b", "d")));
    await api.data(`mutation { createFolder(input: { name: "e", parent: { connect: ${ids.c} } }) { id } }`);
    await api.data(`mutation { deleteFolder(id: ${ids.a}) { id } }`);

    expect([await descendants("root"), await descendants("d"), await descendants("c")]).toEqual([
      "b c d e root",
      "b c d e",
      "c e",
    ]);
  });
});
