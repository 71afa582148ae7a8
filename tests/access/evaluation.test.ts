import { All, BelongsTo, Can, Count, HasMany, Hidden, Model, Paginate, raw, sql } from "fresnel-graphql";
import { Column, PrimaryColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ada, admin, bob, by, guest, ids, outcome, type Viewer } from "./viewers";

const ownNotes = (user: Viewer | null) => user !== null && (user.admin || { ownerId: { equal: user.id } });

const viewFolder = jest.fn();
const viewNote = jest.fn();
const readText = jest.fn();

class FolderPolicy {
  view(user: Viewer | null) {
    return viewFolder(user);
  }
}

class NotePolicy {
  constructor(private readonly decide = viewNote) {}

  view(user: Viewer | null, context: object) {
    return this.decide(user, context);
  }

  purge(user: Viewer | null) {
    return user?.admin === true;
  }
}

@Model({ table: "folder" })
@All()
@Can(FolderPolicy)
class Folder {
  @PrimaryColumn("int") id!: number;
  @Column("boolean") @Hidden() shared!: boolean;
  @HasMany(() => Note, "folder") notes!: Note[];
  @Count("notes") noteCount!: number;
}

@Model({ table: "note" })
@All()
@Paginate({ name: "notePage" })
@All({ name: "purgeableNotes", use: [Can("purge")] })
@Can(NotePolicy)
class Note {
  @PrimaryColumn("int") id!: number;
  @Column("int") ownerId!: number;
  @Column("text") @Can({ read: (user: Viewer | null) => readText(user) }) text!: string;
  @BelongsTo(() => Folder, { foreignKey: "folderId" }) folder!: Relation<Folder>;
}

const api = useApi({
  entities: [Folder, Note],
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO folder (id, shared) VALUES (1, true), (2, false);
      INSERT INTO note (id, "ownerId", text, "folderId") VALUES (1, 1, 'a', 1), (2, 2, 'b', 1), (3, 1, 'c', 2), (4, 2, 'd', 2);`),
});

beforeEach(() => {
  viewFolder.mockReset().mockReturnValue(true);
  viewNote.mockReset().mockImplementation(ownNotes);
  readText.mockReset().mockReturnValue(true);
});

describe("the cost of a policy", () => {
  const everywhere = `{
    notes(where: { text: { notEqual: "x" } }, orderBy: [{ text: ASC }]) { text folder { noteCount } }
    notePage { data { text } paginatorInfo { total } }
    folders(where: { notes: { exists: true } }) { notes { text folder { notes { id } } } }
  }`;

  it("is one call per operation, with the user and the context", async () => {
    viewNote.mockImplementation(async (user) => ownNotes(user));

    await api.data(everywhere, { context: { user: ada, locale: "fr" } });

    expect(viewNote.mock.calls).toEqual([[ada, expect.objectContaining({ locale: "fr" })]]);
    expect(viewFolder.mock.calls).toEqual([[ada]]);
    expect(readText.mock.calls).toEqual([[ada]]);
  });

  it("is nothing for a model that the operation does not touch", async () => {
    expect(await api.data(`{ folders { id } }`, by(ada))).toEqual({ folders: ids(1, 2) });
    expect(viewNote).not.toHaveBeenCalled();
  });

  it("includes no statement", async () => {
    const query = `{ folders { noteCount notes { text folder { id } } } }`;
    const unrestricted = await api.run(query, by(admin));
    viewFolder.mockReturnValue({ shared: { equal: true } });
    viewNote.mockReturnValue({ ownerId: { equal: 1 }, folder: { can: "view" } });
    readText.mockReturnValue({ id: { equal: 1 } });
    const restricted = await api.run(query, by(ada));

    expect(restricted.data).toEqual({ folders: [{ noteCount: 1, notes: [{ text: "a", folder: { id: "1" } }] }] });
    expect([unrestricted.statements.length, restricted.statements.length]).toEqual([2, 2]);
  });
});

describe("one document, asked by several users", () => {
  const query = `{ notes { id } folders { noteCount } }`;
  const answer = (...keys: number[]) => ({
    notes: ids(...keys),
    folders: Array(2).fill({ noteCount: keys.length / 2 }),
  });
  const turns = [
    { user: admin, data: answer(1, 2, 3, 4) },
    { user: guest, data: answer() },
    { user: ada, data: answer(1, 3) },
    { user: bob, data: answer(2, 4) },
  ];

  it("gives each their own rows, whoever came before", async () => {
    for (const before of turns) {
      for (const { user, data } of turns) {
        await api.data(query, by(before.user));
        expect(await api.data(query, by(user))).toEqual(data);
      }
    }
  });

  it("gives each their own rows at the same time", async () => {
    viewNote.mockImplementation((user) => new Promise((resolve) => setImmediate(() => resolve(ownNotes(user)))));
    const crowd = [...turns, ...turns, ...turns];

    expect(await Promise.all(crowd.map(({ user }) => api.data(query, by(user))))).toEqual(
      crowd.map(({ data }) => data),
    );
  });

  it("gives each their own masks", async () => {
    viewNote.mockReturnValue(true);
    readText.mockImplementation(ownNotes);
    const texts = async (user: Viewer | null) =>
      (await api.data(`{ notes { text } }`, by(user))).notes.map(({ text }: Note) => text ?? "-").join("");

    expect([await texts(admin), await texts(ada), await texts(bob), await texts(guest)]).toEqual([
      "abcd",
      "a-c-",
      "-b-d",
      "----",
    ]);
  });

  it("binds a policy's values, so that users share one statement", async () => {
    const forAda = await api.run(`{ notes { id } }`, by(ada));
    const forBob = await api.run(`{ notes { id } }`, by(bob));

    expect([forAda.data, forBob.data]).toEqual([{ notes: ids(1, 3) }, { notes: ids(2, 4) }]);
    expect(forBob.statements).toEqual(forAda.statements);
  });

  it("asks again when a server reuses one context object", async () => {
    const context: { user: Viewer | null } = { user: admin };
    await api.data(query, { context });
    context.user = guest;

    expect(await api.data(query, { context })).toEqual(answer());
  });
});

describe("a policy's filter", () => {
  it("may name hidden columns, and sees related rows regardless of their policy", async () => {
    viewFolder.mockReturnValue(false);
    viewNote.mockReturnValue({ folder: { where: { shared: { equal: true } } } });

    expect(await api.data(`{ notes { id folder { id } } }`, by(ada))).toEqual({
      notes: [
        { id: "1", folder: null },
        { id: "2", folder: null },
      ],
    });
  });

  it("sees values that the user may not read", async () => {
    readText.mockReturnValue(false);
    viewNote.mockReturnValue({ text: { equal: "c" } });

    expect(await api.data(`{ notes { id text } }`, by(ada))).toEqual({ notes: [{ id: "3", text: null }] });
  });

  it("may be raw SQL, whose OR stays inside it", async () => {
    viewNote.mockReturnValue(raw<Note>((note) => sql`${note.id} = ${1} OR ${note.id} = ${4}`));

    expect(await api.data(`{ notes(where: { id: { greaterThan: 2 } }) { id } }`, by(ada))).toEqual({ notes: ids(4) });
  });
});

describe("the container", () => {
  it.each([
    ["at once", (policy: object) => policy],
    ["as a promise", (policy: object) => Promise.resolve(policy)],
  ])("supplies policies %s", async (_name, deliver) => {
    const get = (type: new () => object) =>
      deliver(type === NotePolicy ? new NotePolicy(jest.fn(() => ({ id: { equal: 2 } }))) : new type());
    const injected = await api.build({ container: { get } });

    expect(await injected.data(`{ notes { id } }`, by(ada))).toEqual({ notes: ids(2) });
    expect(await api.data(`{ notes { id } }`, by(ada))).toEqual({ notes: ids(1, 3) });
  });

  it("may belong to the request", async () => {
    const containerFor = (id: number) => ({ get: () => new NotePolicy(jest.fn(() => ({ id: { equal: id } }))) });
    const scoped = await api.build({
      container: ({ context }: { context: { note: number } }) => containerFor(context.note),
    });

    expect(await scoped.data(`{ notes { id } }`, { context: { note: 1 } })).toEqual({ notes: ids(1) });
    expect(await scoped.data(`{ notes { id } }`, { context: { note: 4 } })).toEqual({ notes: ids(4) });
  });
});

it("asks an ability in `use` before a root field reads anything", async () => {
  const refused = await api.run(`{ purgeableNotes { id } }`, by(ada));

  expect([outcome(refused), refused.statements]).toEqual([{ data: null, errors: ["purgeableNotes: FORBIDDEN"] }, []]);
  expect(await api.data(`{ purgeableNotes { id } }`, by(admin))).toEqual({ purgeableNotes: ids(1, 2, 3, 4) });
});
