import { Find, Hidden, Model, MorphMany, MorphTo, MorphToMany, Paginate, verifyHash } from "fresnel-graphql";
import { Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

// Users keep these values for years. A change that fails a test here needs a migration, not a new expectation.

@Model({ node: true })
@Find()
@Paginate({ type: "connection" })
class Entry {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("int", { default: 0 }) @Hidden() score!: number;
  @MorphMany(() => Remark, "subject") remarks!: Remark[];
  @MorphToMany(() => Label, "labelable") labels!: Label[];
}

@Model()
class Remark {
  @PrimaryGeneratedColumn() id!: number;
  @MorphTo(() => [Entry]) subject!: Relation<Entry>;
}

@Model()
class Label {
  @PrimaryGeneratedColumn() id!: number;
}

@Resolver()
class EntryResolver {
  @Query(() => [Entry]) @Paginate({ type: "connection" }) best() {
    return api.dataSource.manager.createQueryBuilder(Entry, "entry").orderBy("entry.score", "DESC");
  }
}

const api = useApi({
  entities: [Entry, Remark, Label],
  options: { resolvers: [EntryResolver] },
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO entry (title, score) VALUES ('Alder', 20), ('Birch', 30), ('Cedar', 10);
      INSERT INTO remark (id, subject_type, subject_id) VALUES (7, 'Entry', '1');
      INSERT INTO label (id) VALUES (8);
      INSERT INTO labelables (label_id, labelable_type, labelable_id) VALUES (8, 'Entry', '1')`),
});

test("a cursor of format 1 continues its walk", async () => {
  const cursor = "WzEsOTMxMjgzNzA5LCJDZWRhciIsIjMiXT83oyY";
  const data = await api.data(`{
    first: entries(orderBy: [{ title: DESC }], first: 1) { pageInfo { endCursor } }
    rest: entries(orderBy: [{ title: DESC }], after: "${cursor}") { nodes { title } }
  }`);
  expect(data).toEqual({
    first: { pageInfo: { endCursor: cursor } },
    rest: { nodes: [{ title: "Birch" }, { title: "Alder" }] },
  });
});

test("on an order by a hidden column, cursors of both formats continue their walk", async () => {
  const [withValues, withKey] = ["WzEsMjczMzIwMzYyNiwiMzAiLCIyIl1Tl49v", "WzIsMjczMzIwMzYyNiwiMiJdGrbhaw"];
  const data = await api.data(`{
    first: best(first: 1) { pageInfo { endCursor } }
    fromValues: best(after: "${withValues}") { nodes { title } }
    fromKey: best(after: "${withKey}") { nodes { title } }
  }`);
  const rest = { nodes: [{ title: "Alder" }, { title: "Cedar" }] };
  expect(data).toEqual({ first: { pageInfo: { endCursor: withKey } }, fromValues: rest, fromKey: rest });
});

test("a global id finds its row, and polymorphic columns their targets", async () => {
  expect(await api.data(`{ entry(id: "RW50cnk6MQ==") { id remarks { id } labels { id } } }`)).toEqual({
    entry: { id: "RW50cnk6MQ==", remarks: [{ id: "7" }], labels: [{ id: "8" }] },
  });
});

test("a password hash of format 1 verifies", async () => {
  const stored = "$scrypt$v=1$ln=15,r=8,p=3$AAECAwQFBgcICQoLDA0ODw$ANYWwrwG9exM4wRn3uDhnkTuLMG27uj4k9dz5KrBPkg";
  expect([await verifyHash("correct horse", stored), await verifyHash("wrong horse", stored)]).toEqual([true, false]);
});
