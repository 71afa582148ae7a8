import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { join } from "node:path";
import { createClient } from "graphql-ws";
import { WebSocket } from "ws";
import { SAMPLE_PASSWORD } from "../../entities-example/seed";
import { createDatabase, runStatement } from "../support/database";
import { useProcesses } from "./run-process";

jest.setTimeout(120_000);

const run = useProcesses();
const ADDRESS = /The blog is at (http:\/\/127\.0\.0\.1:\d+\/graphql)\s[^]*Ctrl-C/;
const FIRST_QUERY = "{ posts { data { title author { name } } } }";

function start(env?: NodeJS.ProcessEnv) {
  return run(["npm", "start"], { PORT: "0", SAMPLE_PASSWORD: undefined, ...env });
}

function post(url: string, body: string, headers = {}) {
  return fetch(url, { method: "POST", headers: { "content-type": "application/json", ...headers }, body });
}

async function ask(url: string, query: string, headers = {}): Promise<any> {
  return (await post(url, JSON.stringify({ query }), headers)).json();
}

test("npm start serves the blog from an embedded database, and Ctrl-C leaves nothing", async () => {
  const blog = start();
  const url = await blog.printed(ADDRESS);
  expect(blog.output()).toContain(FIRST_QUERY);

  expect(await ask(url, FIRST_QUERY)).toEqual({
    data: {
      posts: {
        data: [
          { title: "Why the lens has steps", author: { name: "Augustin" } },
          { title: "A night on watch", author: { name: "Ada" } },
          { title: "Seeing through fog", author: { name: "Ada" } },
        ],
      },
    },
  });

  const tour = `{
    post(slug: "a-night-on-watch") { excerpt status commentCount tags { name } comments { nodes { author { name } } } }
    feed { totalCount }
    posts(publishedAfter: "2024-03-01") { data { slug } }
    user(id: 1) { postCount receivedComments { body } }
    tags(orderBy: [{ name: ASC }]) { name postCount }
  }`;
  expect(await ask(url, tour)).toEqual({
    data: {
      post: {
        excerpt: "The clockwork needs winding every two hours.",
        status: "PUBLISHED",
        commentCount: 1,
        tags: [{ name: "keeping" }, { name: "weather" }],
        comments: { nodes: [{ author: { name: "Grace" } }] },
      },
      feed: { totalCount: 3 },
      posts: { data: [{ slug: "seeing-through-fog" }] },
      user: { postCount: 2, receivedComments: [{ body: "When do you sleep?" }] },
      tags: [
        { name: "keeping", postCount: 1 },
        { name: "optics", postCount: 2 },
        { name: "weather", postCount: 2 },
      ],
    },
  });

  const { data } = await ask(url, await blog.printed(/mutation \{ login.*/));
  expect(await ask(url, "{ me { email } }", { authorization: `Bearer ${data.login}` })).toEqual({
    data: { me: { email: "ada@example.com" } },
  });

  const authorization = `Bearer ${data.login}`;
  const socket = createClient({
    url: url.replace("http:", "ws:"),
    webSocketImpl: WebSocket,
    connectionParams: { authorization },
    retryAttempts: 0,
  });
  expect((await socket.iterate({ query: "{ me { name } }" }).next()).value).toEqual({ data: { me: { name: "Ada" } } });
  await socket.dispose();

  const form = new FormData();
  const query = "mutation ($avatar: Upload) { updateUser(id: 1, input: { avatar: $avatar }) { avatar } }";
  form.set("operations", JSON.stringify({ query, variables: { avatar: null } }));
  form.set("map", JSON.stringify({ 0: ["variables.avatar"] }));
  form.set("0", new File([readFileSync(join(__dirname, "avatar.png"))], "me.png"));
  const headers = { authorization, "graphql-require-preflight": "true" };
  expect(await (await fetch(url, { method: "POST", headers, body: form })).json()).toEqual({
    data: { updateUser: { avatar: expect.stringMatching(/^data:image\/png;base64,/) } },
  });

  const page = await (await fetch(url, { headers: { accept: "text/html" } })).text();
  expect(page.includes("renderYogaGraphiQL")).toBe(true);
  expect(page.includes("posts {\\n    data {")).toBe(true);
  expect(/<(script|link)[^>]{0,200}(src|href)="https?:/.exec(page)?.[0]).toBeUndefined();

  expect((await post(url, "{")).status).toBe(400);
  expect((await post(url, " ".repeat(2_000_000))).status).toBe(413);

  expect(blog.databaseFolders()).toHaveLength(1);
  blog.signal("SIGINT");
  await blog.ended;
  expect(blog.databaseFolders()).toEqual([]);
  await expect(fetch(url)).rejects.toThrow();
});

test("with DATABASE_URL, existing tables are left alone, the blog is seeded once, and a password is set only on request", async () => {
  const database = await createDatabase();
  try {
    await runStatement(database.url, "CREATE TABLE post AS SELECT 'mine' AS note");

    const first = start({ DATABASE_URL: database.url });
    const login = (password: string) => `mutation { login(email: "grace@example.com", password: "${password}") }`;
    expect(await ask(await first.printed(ADDRESS), login(SAMPLE_PASSWORD))).toMatchObject({
      errors: [{ extensions: { code: "UNAUTHENTICATED" } }],
    });
    expect(first.databaseFolders()).toEqual([]);
    first.signal("SIGINT");
    await first.ended;

    await runStatement(database.url, "UPDATE fresnel_example.post SET title = 'Edited' WHERE id = 1");
    const second = start({ DATABASE_URL: database.url, SAMPLE_PASSWORD: "my own choice" });
    const url = await second.printed(ADDRESS);
    expect(await ask(url, "{ post(id: 1) { title } posts { paginatorInfo { total } } }")).toEqual({
      data: { post: { title: "Edited" }, posts: { paginatorInfo: { total: 3 } } },
    });
    expect(await ask(url, login("my own choice"))).toEqual({ data: { login: expect.any(String) } });
    expect(second.output()).not.toMatch(/differ|my own choice/);
    expect(await runStatement(database.url, "SELECT * FROM public.post")).toEqual([{ note: "mine" }]);
  } finally {
    await database.drop();
  }
});

test("a port in use is explained, and the embedded database is stopped", async () => {
  const occupant = createServer().listen(0, "127.0.0.1");
  await once(occupant, "listening");
  try {
    const blog = start({ PORT: String((occupant.address() as AddressInfo).port) });

    expect(await blog.ended).toBe(1);
    expect(blog.output()).toContain("Set PORT to choose another.");
    expect(blog.databaseFolders()).toEqual([]);
  } finally {
    occupant.close();
  }
});

test("a PORT that is no port is refused", async () => {
  const blog = start({ PORT: "http" });

  expect(await blog.ended).toBe(1);
  expect(blog.output()).toContain('PORT must be a number from 0 to 65535, but is "http".');
});
