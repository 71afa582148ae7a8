import { All, Model } from "fresnel-graphql";
import { Column, PrimaryColumn } from "typeorm";
import { badInput } from "../read/bad-input";
import { ids } from "../read/ids";
import { useApi } from "../support/api";

@Model()
@All()
class Event {
  @PrimaryColumn("int") id!: number;
  @Column("jsonb", { nullable: true }) binary!: unknown;
  @Column("json", { nullable: true }) textual!: unknown;
}

const documents = [
  { a: { b: [1, { c: "x" }] }, n: 10, "it's, {odd}": true },
  { a: null, n: "10" },
  ["a", 2],
  "a",
  null,
];

const api = useApi({
  entities: [Event],
  seed: async (dataSource) => {
    for (const [index, document] of documents.entries()) {
      const text = document && JSON.stringify(document);
      await dataSource.query("INSERT INTO event VALUES ($1, $2::text::jsonb, $2::text::json)", [index + 1, text]);
    }
  },
});

describe.each(["binary", "textual"])("the %s column", (column) => {
  const query = (filter: string) => `{ events(where: { ${column}: ${filter} }) { id } }`;

  test("gives any document whole", async () => {
    expect(await api.data(`{ events { value: ${column} } }`)).toEqual({
      events: documents.map((value) => ({ value })),
    });
  });

  test.each([
    ["{ contains: { a: { b: [1] } } }", [1]],
    ["{ contains: [2] }", [3]],
    [`{ equal: "a" }`, [4]],
    [`{ hasKey: "n" }`, [1, 2]],
    ["{ isNull: true }", [5]],
    [`{ path: { keys: ["a", "b", "1", "c"], equal: "x" } }`, [1]],
    [`{ path: { keys: ["it's, {odd}"], equal: true } }`, [1]],
    [`{ path: { keys: ["n"], greaterThan: 9 } }`, [1]],
    [`{ path: { keys: ["n"], notEqual: 10 } }`, [2, 3, 4, 5]],
    [`{ path: { keys: ["a"], isNull: true } }`, [2, 3, 4, 5]],
    [`{ path: { keys: ["a"], hasKey: "b" } }`, [1]],
  ])("%s", async (filter, expected) => {
    expect(await api.data(query(filter))).toEqual({ events: ids(...expected) });
  });

  test.each([`{ hasKey: "\\u0000" }`, `{ contains: { a: "\\u0000" } }`, `{ path: { keys: ["\\u0000"], equal: 1 } }`])(
    "%s is the client's mistake",
    async (filter) => {
      expect(await api.error(query(filter))).toMatchObject(badInput(`where.${column}`));
    },
  );
});
