import { readFile } from "node:fs/promises";
import { Project } from "../../cli/project";
import { createDatabase, runStatement, type TestDatabase } from "../../support/database";

const dumpPath = process.env.CHINOOK_SQL ?? "";

(dumpPath ? describe : describe.skip)("fresnel pull on Chinook", () => {
  let project: Project;
  let database: TestDatabase;

  beforeAll(async () => {
    project = new Project();
    database = await createDatabase();
    // What precedes this line drops and creates a database of the dump's own.
    const [, tablesAndRows = ""] = (await readFile(dumpPath, "utf8")).split("\\c chinook_serial;");
    await runStatement(database.url, tablesAndRows);
    const { stdout } = await project.run(["pull", "--url", database.url]);
    expect(stdout).toMatch(/^Wrote 11 entities/);
  }, 120_000);

  afterAll(() => database.drop());

  test("the entities compile", () => {
    expect(project.compile("entities")).toEqual([]);
  }, 240_000);

  test("they pass check, with no warning", async () => {
    expect(await project.run(["check", "entities", "--strict"])).toMatchObject({ stdout: "No problems found.\n" });
  });

  test("they answer nested queries", async () => {
    const source = `{
      artist(id: 1) { name albums(limit: 1) { tracks(limit: 1) { unitPrice genre { name } playlists { playlistId } } } }
      playlist(id: 18) { tracks { name } }
      customer(id: 1) { supportRep { reportsToEmployee { firstName employeesByReportsTo { firstName } } } }
      tracks(where: { album: { where: { artist: { where: { name: { equal: "AC/DC" } } } } } }) { paginatorInfo { total } }
    }`;
    const playlists = ["1", "8", "17"].map((playlistId) => ({ playlistId }));
    const employeesByReportsTo = ["Jane", "Margaret", "Steve"].map((firstName) => ({ firstName }));
    expect(await project.query(database.url, source)).toEqual({
      artist: { name: "AC/DC", albums: [{ tracks: [{ unitPrice: "0.99", genre: { name: "Rock" }, playlists }] }] },
      playlist: { tracks: [{ name: "Now's The Time" }] },
      customer: { supportRep: { reportsToEmployee: { firstName: "Nancy", employeesByReportsTo } } },
      tracks: { paginatorInfo: { total: 18 } },
    });
  });
});
