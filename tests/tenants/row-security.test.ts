import type { SchemaWarning } from "fresnel-graphql";
import { useSecuredNotes } from "./secured-notes";

const { api, options, as } = useSecuredNotes();
const mutation = (field: string) => `mutation { ${field} { id } }`;
const texts = (...list: string[]) => list.map((text) => ({ text }));

describe("reads", () => {
  test("every level, count and total has the tenant's rows only", async () => {
    const query = `{
      notes { data { text } paginatorInfo { total } }
      note(id: 2) { text }
      notesAggregate { count }
      books { noteCount notes { text } }
      built { text }
    }`;
    expect(await api.data(query, as("a"))).toEqual({
      notes: { data: texts("a1", "a2"), paginatorInfo: { total: 2 } },
      note: null,
      notesAggregate: [{ count: 2 }],
      books: [{ noteCount: 1, notes: texts("a1") }],
      built: texts("a1", "a2"),
    });
  });

  test("a guest has the settings that the app gives a guest", async () => {
    expect(await api.data("{ books { id } }")).toEqual({ books: [] });
  });

  test("authorize refuses another tenant's row, which the app's repository has read", async () => {
    expect(await api.data("{ authorized(id: 1) }", as("a"))).toEqual({ authorized: "a" });
    expect((await api.error("{ authorized(id: 2) }", as("a"))).extensions.code).toBe("FORBIDDEN");
  });

  test("loader and @Bind", async () => {
    expect(await api.data("{ own: loaded(id: 1) other: loaded(id: 2) bound(id: 1) }", as("a"))).toEqual({
      own: "a1",
      other: null,
      bound: "a1",
    });
    expect((await api.error("{ bound(id: 2) }", as("a"))).extensions.code).toBe("NOT_FOUND");
  });
});

describe("writes", () => {
  test("the tenant's own rows are created, changed and deleted", async () => {
    await api.data(mutation(`createNote(input: { text: "new", book: { connect: 1 } })`), as("a"));
    await api.data(mutation(`updateNotes(inputs: [{ id: 1, text: "one" }, { id: 101, text: "two" }])`), as("a"));
    await api.data(mutation("deleteNote(id: 1)"), as("a"));
    await api.data(mutation("updateBook(id: 1, input: { labels: { connect: [2] } })"), as("a"));

    expect(await api.rows("SELECT text FROM note WHERE tenant = 'a' ORDER BY id")).toEqual([["a2"], ["two"]]);
    expect(await api.rows(`SELECT "labelId" FROM book_labels_label ORDER BY 1`)).toEqual([[1], [2]]);
  });

  test.each([
    `updateNote(id: 2, input: { text: "mine" })`,
    `upsertNote(input: { id: 2, text: "mine" })`,
    `deleteNotes(ids: [1, 2])`,
    `createNote(input: { text: "new", book: { connect: 2 } })`,
  ])("another tenant's row is not found: %s", async (field) => {
    expect(await api.refusal(mutation(field), as("a"))).toBe("NOT_FOUND");
  });

  test.each([
    `createNote(input: { text: "banned" })`,
    `createNotes(inputs: [{ text: "fine" }, { text: "banned" }])`,
    `updateNote(id: 1, input: { text: "banned" })`,
    `updateBook(id: 1, input: { tenant: "b" })`,
    `updateNote(id: 4, input: { text: "locked" })`,
    `deleteNote(id: 4)`,
    `updateBook(id: 1, input: { labels: { disconnect: [1] } })`,
  ])("a refusal by the database's policy is FORBIDDEN: %s", async (field) => {
    expect(await api.refusal(mutation(field), as("a"))).toBe("FORBIDDEN");
  });

  test("a validation rule asks about the tenant's rows only", async () => {
    const create = (text: string) => mutation(`createNote(input: { text: "${text}" })`);
    expect(await api.refusal(create("a1"), as("a"))).toBe("BAD_USER_INPUT input.text");
    await api.data(create("b1"), as("a"));
  });

  test("tx.manager has the settings, and the app's own repository has none", async () => {
    const { runSql } = await api.data(`mutation { runSql(sql: "SELECT text FROM note ORDER BY id") }`, as("b"));
    expect(runSql).toEqual(["b1", "b2"]);
    expect(await api.rows("SELECT count(*)::int FROM note")).toEqual([[4]]);

    const insert = `mutation { runSql(sql: "INSERT INTO book VALUES (3, 'a')") }`;
    expect(await api.refusal(insert, as("b"))).toBe("FORBIDDEN");
  });
});

describe("the option", () => {
  test("is not called at the build, and once for an operation", async () => {
    const databaseSettings = jest.fn(async (user) => options.databaseSettings(user));
    const client = await api.build({ ...options, databaseSettings });
    expect(databaseSettings).not.toHaveBeenCalled();

    const request = as("b");
    expect(await client.data("{ books { notes { text } } loaded(id: 2) }", request)).toEqual({
      books: [{ notes: texts("b1") }],
      loaded: "b1",
    });
    expect(databaseSettings.mock.calls).toEqual([[request.context.user, request.context]]);
  });

  test.each([
    [{ "app.tenant": undefined }, 'gave undefined for "app.tenant"'],
    [{ "app.tenant": null }, 'gave null for "app.tenant"'],
    [{ "app.tenant": NaN }, 'gave NaN for "app.tenant"'],
    [{ role: "a", ROLE: "b" }, 'gave "ROLE" twice'],
    [undefined, "It must give an object"],
    [new Map([["role", "app"]]), "an instance of Map"],
  ])("%p fails the request before any statement", async (settings, cause) => {
    const client = await api.build({ ...options, databaseSettings: () => settings as never });
    for (const source of ["{ books { id } }", "{ loaded(id: 1) }", mutation("deleteNote(id: 1)")]) {
      const { errors, statements } = await client.run(source, as("a"));
      expect(errors).toMatchObject([{ message: "Internal server error" }]);
      expect(statements).toEqual([]);
      expect(String(api.reported.pop())).toContain(cause);
    }
  });

  test("values are text, whatever they hold", async () => {
    const tenant = `x', true); RESET ROLE; --\\"{,}NULL`;
    await api.data(mutation(`createNote(input: { text: "odd" })`), as(tenant));
    expect(await api.data("{ built { tenant } }", as(tenant))).toEqual({ built: [{ tenant }] });
  });

  test("without it, the build warns of each table with row-level security", async () => {
    const warnings: SchemaWarning[] = [];
    await api.build({ onWarning: (warning) => warnings.push(warning) });

    expect(warnings.map(({ code }) => code)).toEqual(Array(3).fill("ROW_SECURITY_WITHOUT_SETTINGS"));
    expect(warnings[0]!.message).toMatch(/^Book: the table book has row-level security.*databaseSettings/);
    // Any warning would fail this build.
    await api.build({ databaseSettings: () => ({}) });
  });
});
