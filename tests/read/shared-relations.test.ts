import { All, BelongsTo, Can, HasMany, Model, MorphTo, Paginate, With } from "fresnel-graphql";
import { Field } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

// A relation that a getter needs and the client also selects is read once.

class SongPolicy {
  view() {
    return { title: { notEqual: "hidden" } };
  }
}

@Model({ table: "labels" })
class Label {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
}

class Contract {
  @Field(() => String, { nullable: true }) @Column("text", { nullable: true }) terms!: string | null;
}

@Model({ table: "bands" })
@All()
class Band {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column(() => Contract) contract!: Contract;
  @BelongsTo(() => Label, { nullable: true }) label!: Relation<Label> | null;
  @HasMany(() => Song, "band") songs!: Song[];
  @HasMany(() => Song, "band") @Paginate() pagedSongs!: Song[];
  @HasMany(() => Song, "band") @Can({ read: () => ({ name: { equal: "Ash" } }) }) guardedSongs!: Song[];

  @Field(() => String) @With("songs") get setList(): string {
    return this.songs.map((song) => song.title).join();
  }

  @Field(() => String) @With("songs") get encore(): string {
    const last = this.songs.pop();
    if (last) last.title = "changed";
    return "done";
  }

  @Field(() => String) @With("pagedSongs", "guardedSongs") get counts(): string {
    return `${this.pagedSongs.length} ${this.guardedSongs.length}`;
  }

  @Field(() => String, { nullable: true }) @With("label") get labelName(): string | undefined {
    return this.label?.name;
  }
}

@Model({ table: "songs" })
@All()
@Can(SongPolicy)
class Song {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @BelongsTo(() => Band) band!: Relation<Band>;
  @MorphTo(() => [Label]) owner!: Relation<Label> | null;

  @Field(() => String) @With("band.label", "band.songs") get credit(): string {
    return `${this.band.name} on ${this.band.label?.name}, of ${this.band.songs.length}`;
  }

  @Field(() => String, { nullable: true }) @With("owner") get ownerName(): string | undefined {
    return this.owner?.name;
  }
}

const api = useApi({
  entities: [Label, Band, Song],
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO labels (name) VALUES ('Indie');
      INSERT INTO bands (name, "labelId") VALUES ('Ash', 1), ('Birch', NULL), ('Cedar', NULL);
      INSERT INTO songs (title, "bandId", owner_type, owner_id)
      VALUES ('a', 1, 'Label', 1), ('hidden', 1, NULL, NULL), ('b', 1, NULL, NULL), ('c', 2, NULL, NULL)`),
});

const titles = (...list: string[]) => list.map((title) => ({ title }));
const countUses = (statements: string[], table: string) => statements.join().split(`"${table}"`).length - 1;

test.each(["setList songs { title }", "songs { title } setList"])("a list takes one statement: %s", async (fields) => {
  const { data, statements } = await api.run(`{ bands { ${fields} } }`);

  expect(data.bands).toEqual([
    { setList: "a,b", songs: titles("a", "b") },
    { setList: "c", songs: titles("c") },
    { setList: "", songs: [] },
  ]);
  expect(statements).toHaveLength(2);
});

test("a to-one relation takes one join", async () => {
  const { data, statements } = await api.run("{ bands(limit: 2) { label { name } labelName contract { terms } } }");

  expect(data.bands).toEqual([
    { label: { name: "Indie" }, labelName: "Indie", contract: { terms: null } },
    { label: null, labelName: null, contract: { terms: null } },
  ]);
  expect(countUses(statements, "labels")).toBe(1);
});

test("a polymorphic relation takes one join", async () => {
  const { data, statements } = await api.run("{ songs(limit: 2) { owner { ... on Label { name } } ownerName } }");

  expect(data.songs).toEqual([
    { owner: { name: "Indie" }, ownerName: "Indie" },
    { owner: null, ownerName: null },
  ]);
  expect(countUses(statements, "labels")).toBe(1);
});

test("the relations along a path are shared with the getters and the selection below", async () => {
  const { data, statements } = await api.run("{ songs { credit band { setList label { name } songs { title } } } }");

  const ash = {
    credit: "Ash on Indie, of 2",
    band: { setList: "a,b", label: { name: "Indie" }, songs: titles("a", "b") },
  };
  const birch = { credit: "Birch on undefined, of 1", band: { setList: "c", label: null, songs: titles("c") } };
  expect(data.songs).toEqual([ash, ash, birch]);
  expect(statements).toHaveLength(2);
  expect(countUses(statements, "labels")).toBe(1);
  const withoutGetters = await api.run("{ songs { band { label { name } songs { title } } } }");
  expect(countUses(statements, "bands")).toBe(countUses(withoutGetters.statements, "bands"));
});

test.each([
  ["a limit", "{ bands(limit: 1) { setList songs(limit: 1) { title } } }"],
  ["a variable", "query($n: Int = 1) { bands(limit: 1) { setList songs(limit: $n) { title } } }"],
])("%s on the field leaves the getter all rows", async (_, source) => {
  expect(await api.data(source)).toEqual({ bands: [{ setList: "a,b", songs: titles("a") }] });
});

test("a page is read apart from the getter's list", async () => {
  expect(await api.data("{ bands(limit: 1) { counts pagedSongs { data { title } } } }")).toEqual({
    bands: [{ counts: "2 2", pagedSongs: { data: titles("a", "b") } }],
  });
});

test("what a getter changes does not reach the selection", async () => {
  expect(await api.data("{ bands(limit: 1) { encore songs { title } } }")).toEqual({
    bands: [{ encore: "done", songs: titles("a", "b") }],
  });
});

test("a read rule on the relation acts on the field and on the getter as it does on each alone", async () => {
  const getter = await api.run("{ bands { counts } }");
  const field = await api.data("{ bands { guardedSongs { title } } }");
  const both = await api.run("{ bands { counts guardedSongs { title } } }");

  expect(field.bands).toEqual([{ guardedSongs: titles("a", "b") }, { guardedSongs: null }, { guardedSongs: null }]);
  expect(both.data.bands).toEqual(field.bands.map((band, index) => ({ ...band, ...getter.data.bands[index] })));
  expect(both.statements).toHaveLength(getter.statements.length);
});

test("each entity and each object counts once towards maxNodes", async () => {
  // Three bands, and three songs both as entities and as objects.
  const source = "{ bands { setList songs { title } } }";
  const enough = await api.build({ limits: { maxNodes: 9 } });
  const tooFew = await api.build({ limits: { maxNodes: 8 } });

  expect((await enough.data(source)).bands).toHaveLength(3);
  expect((await tooFew.error(source)).message).toContain("the number of objects");
});
