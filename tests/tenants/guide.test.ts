import { join } from "node:path";
import { createClient } from "graphql-ws";
import jwt from "jsonwebtoken";
import type { DataSource } from "typeorm";
import WebSocket from "ws";
import { readPage, stagesOf } from "../../scripts/docs/page";
import { Project } from "../cli/project";
import { createDatabase, type TestDatabase } from "../support/database";
import { problems } from "../write/tables";
import { dropRole, uniqueRole } from "./roles";

const page = readPage("docs/multi-tenancy.md");
const operations = page.blocks.find(({ language }) => language === "graphql")!.code;
const forms = ["policies", "row-level security", "a schema per tenant"];
const SECRET = "a secret of this test alone";

type Headers = Record<string, string>;

test("the guide has one app for each form", () => expect(stagesOf(page)).toHaveLength(forms.length));

describe.each(forms.map((form, index) => [form, index] as const))("the guide's app with %s", (form, index) => {
  const role = uniqueRole();
  let database: TestDatabase;
  let app: { server: { url: string; stop(): Promise<void> }; dataSource: DataSource };
  /** Ada and Bob work at Acme, firm 1. Eve is the admin of firm 2. */
  let ada: Headers, bob: Headers, eve: Headers;
  let secretPlan: string, secretTask: string;

  async function send(headers: Headers, query: string, operationName?: string): Promise<any> {
    const body = JSON.stringify({ query, operationName });
    const options = { method: "POST", headers: { ...headers, "content-type": "application/json" }, body };
    return (await fetch(app.server.url, options)).json();
  }

  async function value(headers: Headers, query: string, operationName?: string): Promise<any> {
    const { data, errors } = await send(headers, query, operationName);
    expect(errors).toBeUndefined();
    return Object.values(data)[0];
  }

  async function signUp(name: string): Promise<Headers> {
    const own = operations.replaceAll("ada@", `${name}@`);
    expect(await value({}, own, "SignUp")).toBeNull();
    return { authorization: `Bearer ${await value({}, own, "LogIn")}` };
  }

  /** Only the first form names the firm in the input. */
  function createProject(firm: number, name: string, tasks = ""): string {
    const owner = index === 0 ? `firm: { connect: ${firm} }` : "";
    const input = `{ name: "${name}", ${owner} tasks: { create: [${tasks}] } }`;
    return `mutation { createProject(input: ${input}) { id tasks { id } } }`;
  }

  const names = async (headers: Headers) =>
    (await value(headers, "{ projects { data { name } } }")).data.map(({ name }: any) => name);

  beforeAll(async () => {
    const files = [...stagesOf(page)[index]!.files].map(([name, { code }]) => [
      name,
      code.replaceAll("firm_app", role),
    ]);
    const { start } = jest.requireActual(join(new Project(Object.fromEntries(files)).folder, "server.ts"));
    database = await createDatabase();
    app = await start(database.url, SECRET, 0);

    [ada, bob, eve] = [await signUp("ada"), await signUp("bob"), await signUp("eve")];
    await value(ada, operations, "Found");
    await value(eve, operations, "Found");
    await value(ada, operations, "Invite");
    await value(bob, operations, "Join");
    [ada, bob, eve] = [ada, bob, eve].map((it) => ({ ...it, "x-firm": it === eve ? "2" : "1" })) as any;

    // With a schema per tenant, Eve's own first project has the id 1 too.
    await value(eve, createProject(2, "Own plan"));
    await value(ada, createProject(1, "First plan", `{ title: "Start" }`));
    const created = await value(ada, createProject(1, "Secret plan", `{ title: "Tell nobody" }`));
    [secretPlan, secretTask] = [created.id, created.tasks[0].id];
  });

  afterAll(async () => {
    await app.server.stop();
    await app.dataSource.destroy();
    await dropRole(database.url, role);
    await database.drop();
  });

  test("each member sees the projects of their own firm", async () => {
    expect(await names(bob)).toEqual(["First plan", "Secret plan"]);
    expect(await names(eve)).toEqual(["Own plan"]);
    expect(await value(eve, `{ project(id: ${secretPlan}) { name } }`)).toBeNull();
    expect(await value(eve, "{ tasks { data { title } } }")).toEqual({ data: [] });
    expect(await value(eve, "{ firms { id seats { user { email } } } }")).toEqual([
      { id: "2", seats: [{ user: { email: "eve@example.com" } }] },
    ]);
  });

  test("a guest sees none", async () => {
    const response = await send({}, "{ projects { data { name } } }");
    if (form === "a schema per tenant") expect(problems(response)).toEqual(["UNAUTHENTICATED"]);
    else expect(response).toEqual({ data: { projects: { data: [] } } });
  });

  test("an outsider can neither name the firm nor forge a token", async () => {
    const query = "{ projects { data { name } } }";
    expect(problems(await send({ ...eve, "x-firm": "1" }, query))).toEqual(["FORBIDDEN"]);
    const tokens = [
      jwt.sign({ sub: "1" }, "another secret"),
      jwt.sign({ sub: "1" }, "", { algorithm: "none" }),
      jwt.sign({ sub: "1" }, SECRET, { expiresIn: -1 }),
    ];
    for (const token of tokens) {
      expect(problems(await send({ ...ada, authorization: `Bearer ${token}` }, query))).toEqual(["UNAUTHENTICATED"]);
    }
  });

  test("an outsider changes none of the firm's rows", async () => {
    const attempts = [
      `updateProject(id: ${secretPlan}, input: { name: "Mine" })`,
      `deleteProject(id: ${secretPlan})`,
      `createTask(input: { title: "Spy", project: { connect: ${secretPlan} } })`,
      `updateTask(id: ${secretTask}, input: { project: { connect: 1 } })`,
      `createSeat(input: { role: "admin", firm: { connect: 1 } })`,
      `createInvitation(input: { email: "eve@example.com", firm: { connect: 1 } })`,
      `deleteSeat(id: 1)`,
    ];
    for (const field of attempts)
      expect(problems(await send(eve, `mutation { ${field} { id } }`))).toEqual(["NOT_FOUND"]);
  });

  test("an invited user joins as a member, and not as an admin", async () => {
    const kim = await signUp("kim");
    await value(ada, operations.replace("bob@", "kim@"), "Invite");
    expect(problems(await send(kim, operations.replace('"member"', '"admin"'), "Join"))).toEqual(["FORBIDDEN"]);
    const { id } = await value(kim, operations, "Join");
    const promote = `mutation { updateSeat(id: ${id}, input: { role: "admin" }) { role } }`;
    expect(problems(await send(kim, promote))).toEqual(["FORBIDDEN"]);
    expect(await value(ada, promote)).toEqual({ role: "admin" });

    await value(ada, `mutation { deleteSeat(id: ${id}) { id } }`);
    expect(problems(await send({ ...kim, "x-firm": "1" }, "{ projects { data { id } } }"))).toEqual(["FORBIDDEN"]);
  });

  test("the only admin can neither step down nor leave, and a member can leave", async () => {
    for (const field of [`updateSeat(id: 1, input: { role: "member" })`, "deleteSeat(id: 1)"]) {
      expect(problems(await send(ada, `mutation { ${field} { id } }`))).toEqual(["FORBIDDEN"]);
    }
    const lee = await signUp("lee");
    await value(ada, operations.replace("bob@", "lee@"), "Invite");
    const { id } = await value(lee, operations, "Join");
    expect(await value(lee, `mutation { deleteSeat(id: ${id}) { id } }`)).toEqual({ id });
  });

  test("guesses at a password are counted together, whichever account makes them", async () => {
    const guess = `mutation { login(email: "nobody@example.com", password: "wrong") }`;
    for (let count = 0; count < 10; count++) await send(eve, guess);
    expect(problems(await send(bob, guess))).toEqual(["RATE_LIMITED"]);
  });

  if (form === "policies") {
    test("a member cannot take a project to a firm of their own", async () => {
      const max = await signUp("max");
      await value(ada, operations.replace("bob@", "max@"), "Invite");
      await value(max, operations, "Join");
      const { id } = await value(max, operations, "Found");
      const move = `mutation { updateProject(id: ${secretPlan}, input: { firm: { connect: ${id} } }) { id } }`;
      expect(problems(await send(max, move))).toEqual(["FORBIDDEN"]);
    });
  }

  test("a name is taken within its firm only", async () => {
    const paths = form === "policies" ? "input.firm input.name" : "input.name";
    expect(problems(await send(bob, createProject(1, "Secret plan")))).toEqual([`BAD_USER_INPUT ${paths}`]);
    const { id } = await value(eve, createProject(2, "Secret plan"));
    await value(eve, `mutation { deleteProject(id: ${id}) { id } }`);
  });

  test("events stay in their firm", async () => {
    const client = createClient({
      url: app.server.url.replace("http", "ws"),
      webSocketImpl: WebSocket,
      connectionParams: { headers: eve },
    });
    const first = client.iterate({ query: "subscription { projectUpdated { name } }" }).next();
    let event: unknown;
    void first.then(({ value }) => (event = value));
    // The protocol does not tell when a subscription has started.
    for (let round = 0; !event; round++) {
      await value(ada, `mutation { updateProject(id: ${secretPlan}, input: { name: "Secret ${round}" }) { id } }`);
      await value(eve, `mutation { updateProject(id: 1, input: { name: "Own ${round}" }) { id } }`);
    }
    await client.dispose();
    // The read for a later event may still be running.
    await names(eve);
    expect(event).toEqual({ data: { projectUpdated: { name: expect.stringMatching(/^Own/) } } });
  });
});
