import { All, Can, Guard, Model, MorphedByMany, MorphMany, MorphTo, MorphToMany } from "fresnel-graphql";
import { Query, Resolver } from "type-graphql";
import { ChildEntity, Column, PrimaryColumn, type Relation, TableInheritance } from "typeorm";
import { ids } from "../read/ids";
import { useApi } from "../support/api";

abstract class Discussed {
  @PrimaryColumn("int") id!: number;
  @MorphMany(() => Note, "about") notes!: Note[];
  @MorphToMany(() => Flag, "flaggable") flags!: Flag[];
}

@Model()
@All()
@TableInheritance({ column: { name: "kind", type: "text" } })
class Animal extends Discussed {}

@Model()
@All()
@ChildEntity()
class Dog extends Animal {
  @Column("text") breed!: string;
}

@Model({ key: "slug" })
@All()
class Page extends Discussed {
  @Column("text", { unique: true }) slug!: string;
}

@Model()
@Guard()
class Country {
  @PrimaryColumn("text") id!: string;
}

class NotePolicy {
  view(user: { strict: boolean } | null) {
    return !user?.strict || { about: { page: { can: "view" }, animal: { where: { id: { equal: 2 } } } } };
  }
}

@Model()
@All()
@Can(NotePolicy)
class Note {
  @PrimaryColumn("int") id!: number;
  @Column("text") aboutType!: string;
  @Column("text") aboutId!: string;
  @MorphTo(() => [Animal, Page, Country, Note]) about!: Relation<Animal | Page | Country | Note> | null;
  @MorphMany(() => Note, "about") replies!: Note[];
}

@Model()
@All()
class Flag {
  @PrimaryColumn("text") id!: string;
  @MorphedByMany(() => Animal, "flaggable") animals!: Animal[];
  @MorphedByMany(() => Page, "flaggable") pages!: Page[];
}

@Resolver()
class NoteResolver {
  @Query(() => [Note])
  loadedNotes(): Promise<Note[]> {
    return api.dataSource.manager.find(Note, { order: { id: "ASC" }, take: 3 });
  }
}

const api = useApi({
  entities: [Animal, Dog, Page, Country, Note, Flag],
  options: { resolvers: [NoteResolver] },
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO animal (id, kind, breed) VALUES (1, 'Dog', 'pug'), (2, 'Animal', NULL);
      INSERT INTO page (id, slug) VALUES (1, 'home');
      INSERT INTO country VALUES ('no');
      INSERT INTO flag VALUES ('red'), ('blue');
      INSERT INTO note (id, "aboutType", "aboutId") VALUES
        (1, 'Animal', '1'), (2, 'Animal', '2'), (3, 'Page', '1'), (4, 'Note', '1'), (5, 'Country', 'no');
      INSERT INTO flaggables (flag_id, flaggable_type, flaggable_id) VALUES ('red', 'Animal', '1'), ('blue', 'Page', '1')`),
});
const USER = { context: { user: {} } };
const ABOUT = "about { __typename ... on Dog { breed } ... on Page { id } ... on Note { id } ... on Country { id } }";
const TARGETS = [
  { __typename: "Dog", breed: "pug" },
  { __typename: "AnimalBase" },
  { __typename: "Page", id: "home" },
  { __typename: "Note", id: "1" },
  { __typename: "Country", id: "no" },
].map((about) => ({ about }));

test("a target may have subtypes, a client key or a text key, or be the model itself", async () => {
  expect(await api.data(`{ notes { ${ABOUT} } }`, USER)).toEqual({ notes: TARGETS });
  expect(await api.data("{ notes(limit: 2) { replies { id } } }")).toEqual({
    notes: [{ replies: ids(4) }, { replies: [] }],
  });
});

test("a guest reads the other targets when one type is guarded", async () => {
  expect(await api.data(`{ notes { ${ABOUT} } }`)).toEqual({ notes: [...TARGETS.slice(0, 4), { about: null }] });
});

test("relations of a base class serve each model, and a subtype goes by its root's stored type", async () => {
  expect(
    await api.data(`{
      dogs { notes { id } flags { id } }
      pages { notes { id } flags { id } }
      flags { animals { __typename } pages { id } }
    }`),
  ).toEqual({
    dogs: [{ notes: ids(1), flags: ids("red") }],
    pages: [{ notes: ids(3), flags: ids("blue") }],
    flags: [
      { animals: [], pages: ids("home") },
      { animals: [{ __typename: "Dog" }], pages: [] },
    ],
  });
});

test("a policy may filter through a @MorphTo", async () => {
  expect(await api.data("{ notes { id } }", { context: { user: { strict: true } } })).toEqual({ notes: ids(2, 3) });
});

test("entities from a repository load their targets in one batch", async () => {
  const { data, statements } = await api.run(`{ loadedNotes { ${ABOUT} } }`, USER);

  expect(data).toEqual({ loadedNotes: TARGETS.slice(0, 3) });
  expect(statements).toHaveLength(2);
});

test("a target outside the schema is null, and no member of the union", async () => {
  const narrow = await api.build({ models: [Note, Page] });

  expect(await narrow.data("{ notes { about { __typename } } }", USER)).toEqual({
    notes: [null, null, "Page", "Note", null].map((__typename) => ({ about: __typename && { __typename } })),
  });
});
