import { All, BelongsTo, Can, Create, Delete, HasMany, Model, MorphMany, MorphTo, MorphToMany } from "fresnel-graphql";
import { GlobalScope, Upsert } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation, Unique } from "typeorm";
import { useTables } from "../write/tables";

interface Viewer {
  firm: number;
  email: string;
}

class SheetPolicy {
  view = ({ firm, email }: Viewer) => ({
    anyOf: [{ firm: { equal: firm } }, { guests: { where: { email: { equal: email } } } }],
  });
  create = this.view;
  update = this.view;
  delete = this.view;
}

class RemarkPolicy {
  view = () => ({ subject: { sheet: { can: "view" } } });
  create = this.view;
}

@Model()
@GlobalScope({ isApproved: { equal: true } })
class Rating {
  @PrimaryGeneratedColumn() id!: number;
  @Column("boolean") isApproved!: boolean;
  @MorphTo(() => [Sheet]) subject!: Relation<Sheet>;
}

@Model()
class Label {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
@Can(SheetPolicy)
@Unique(["firm", "name"])
@All()
@Create()
@Upsert()
@Delete()
class Sheet {
  @PrimaryGeneratedColumn("uuid") id!: string;
  @Column("int") firm!: number;
  @Column("text") name!: string;
  @HasMany(() => Guest) guests!: Guest[];
  @MorphMany(() => Remark, "subject", { nested: ["create"] }) remarks!: Remark[];
  @MorphToMany(() => Label, "labelable", { nested: ["connect"] }) labels!: Label[];
}

@Model()
class Guest {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") email!: string;
  @BelongsTo(() => Sheet) sheet!: Relation<Sheet>;
}

@Model()
@Can(RemarkPolicy)
class Remark {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") body!: string;
  @MorphTo(() => [Sheet]) subject!: Relation<Sheet>;
}

const [DISCUSSED, LABELLED, FREE] = ["a", "b", "c"].map((it) => `${it.repeat(8)}-0000-4000-8000-000000000000`);

const api = useTables(
  { entities: [Sheet, Guest, Remark, Rating, Label] },
  `INSERT INTO sheet VALUES ('${DISCUSSED}', 1, 'Taken'), ('${LABELLED}', 1, 'Labelled');
   INSERT INTO remark (id, body, subject_type, subject_id) VALUES (1, 'Secret', 'Sheet', '${DISCUSSED}');
   INSERT INTO label VALUES (1), (2);
   INSERT INTO labelables (label_id, labelable_type, labelable_id) VALUES (1, 'Sheet', '${LABELLED}')`,
);
const [owner, outsider] = [1, 2].map((firm) => ({ context: { user: { firm, email: `${firm}@example.com` } } }));

test.each(["", `remarks: { create: [{ body: "Hi" }] }`])(
  "a filter on children that the write does not create tells an outsider no taken name: %s",
  async (nested) => {
    const create = (name: string) => `mutation { createSheet(input: { firm: 1, name: "${name}" ${nested} }) { id } }`;
    expect(await api.refusal(create("Taken"), outsider)).toBe("FORBIDDEN");
    expect(await api.error(create("Taken"), outsider)).toEqual(await api.error(create("Free"), outsider));
    expect(await api.refusal(create("Taken"), owner)).toBe("BAD_USER_INPUT input.firm input.name");
  },
);

describe("a row with the key of a deleted one", () => {
  const upsert = (id: string, nested = "") =>
    `mutation { upsertSheet(input: { id: "${id}", firm: 2, name: "Mine" ${nested} }) { remarks { body } labels { id } } }`;
  const remove = (id: string) => api.data(`mutation { deleteSheet(id: "${id}") { id } }`, owner);

  test.each([DISCUSSED, DISCUSSED.toUpperCase()])("does not get its hidden children: %s", async (id) => {
    await remove(DISCUSSED);
    expect(await api.refusal(upsert(id), outsider)).toBe("CONFLICT");
  });

  test("does not get its links", async () => {
    await remove(LABELLED);
    const { upsertSheet } = await api.data(upsert(LABELLED, "labels: { connect: [2] }"), outsider);
    expect(upsertSheet.labels).toEqual([{ id: "2" }]);
  });

  test("while the row exists, an outsider learns nothing of its children and takes no link from it", async () => {
    expect(await api.error(upsert(DISCUSSED), outsider)).toEqual(await api.error(upsert(LABELLED), outsider));
    expect(await api.rows("SELECT label_id FROM labelables")).toEqual([[1]]);
  });

  test("a child that is hidden whatever its owner is no obstacle", async () => {
    await api.dataSource.query(
      `INSERT INTO rating ("isApproved", subject_type, subject_id) VALUES (false, 'Sheet', '${FREE}')`,
    );
    expect(await api.data(upsert(FREE), outsider)).toEqual({ upsertSheet: { remarks: [], labels: [] } });
  });

  test("a key that nothing points to may come with children of its own", async () => {
    const { upsertSheet } = await api.data(upsert(FREE, `remarks: { create: [{ body: "Hi" }] }`), outsider);
    expect(upsertSheet.remarks).toEqual([{ body: "Hi" }]);
  });
});
