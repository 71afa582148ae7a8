import { useApi } from "../support/api";
import { admin, entities, resetBlog, titles } from "./blog";

const api = useApi({ entities });
beforeEach(() => resetBlog(api.dataSource));
afterEach(() => {
  jest.restoreAllMocks();
  expect(api.reported).toEqual([]);
});

test.each([
  "{ posts { title author { name } tags { name } } }",
  "{ post(id: 1) { title } }",
  "{ post(id: 99) { title } }",
  "{ postPage(first: 1) { data { title } paginatorInfo { total } } }",
  "{ postsAggregate { count } }",
])("%s takes no statement the second time", async (source) => {
  const first = await api.run(source);
  expect(first.errors).toBeUndefined();
  expect(first.statements).not.toEqual([]);
  expect(await api.run(source)).toEqual({ ...first, statements: [] });
});

test("a cached relation is loaded for all parents at once, and then not at all", async () => {
  const source = "{ authors { name posts { title } } }";
  const authors = [
    { name: "Ada", posts: [{ title: "One" }] },
    { name: "Bob", posts: [{ title: "Three" }] },
  ];
  const [first, second] = [await api.run(source), await api.run(source)];
  expect([first.data, second.data]).toEqual([{ authors }, { authors }]);
  expect([first.statements.length, second.statements.length]).toEqual([2, 1]);
});

test("a cached aggregate follows the viewer and the writes", async () => {
  const source = "{ authors { postCount } }";
  expect((await api.data(source, admin)).authors).toEqual([{ postCount: 2 }, { postCount: 1 }]);
  expect((await api.data(source)).authors).toEqual([{ postCount: 1 }, { postCount: 1 }]);
  expect((await api.run(source)).statements).toEqual([expect.not.stringContaining('"post"')]);
  expect((await api.error("{ authors { postCount(where: {}) } }")).message).toContain("Unknown argument");
  await api.dataSource.query("UPDATE post SET published = true");
  expect((await api.data(source)).authors).toEqual([{ postCount: 2 }, { postCount: 1 }]);
});

test("parents, arguments, variables and selections have entries of their own", async () => {
  const source = "query ($id: ID!) { authors(where: { id: { equal: $id } }) { posts { title } } }";
  expect(await api.data(source, { variables: { id: 1 } })).toEqual({ authors: [{ posts: [{ title: "One" }] }] });
  expect(await api.data(source, { variables: { id: 2 } })).toEqual({ authors: [{ posts: [{ title: "Three" }] }] });
  expect(await api.data("{ a: post(id: 1) { title } b: post(id: 3) { title } c: post(id: 1) { published } }")).toEqual({
    a: { title: "One" },
    b: { title: "Three" },
    c: { published: true },
  });
});

test("a guest who asks just after an admin gets the guest's own rows and values", async () => {
  const source = "{ posts { title author { email } } }";
  const { posts } = await api.data(source, admin);
  expect(titles(posts)).toEqual(["One", "Draft", "Three"]);
  expect(posts[0].author.email).toBe("a@example.com");
  expect((await api.data(source)).posts).toEqual([
    { title: "One", author: { email: null } },
    { title: "Three", author: { email: null } },
  ]);
});

test("a guard still refuses a field that is cached", async () => {
  await api.data("{ guardedPosts { id } }", { context: { user: { id: 2 } } });
  expect((await api.error("{ guardedPosts { id } }")).extensions.code).toBe("UNAUTHENTICATED");
});

test("users who see the same rows share an entry, unless it is private", async () => {
  const count = async (field: string, id: number) =>
    (await api.run(`{ ${field} { id } }`, { context: { user: { id } } })).statements.length;
  expect([await count("posts", 2), await count("posts", 3)]).toEqual([1, 0]);
  expect([await count("privatePosts", 2), await count("privatePosts", 3), await count("privatePosts", 2)]).toEqual([
    1, 1, 0,
  ]);
});

test("an entry ends after maxAge, and with 0 there is none", async () => {
  const count = async (field: string) => (await api.run(`{ ${field} { id } }`)).statements.length;
  const now = Date.now();
  const clock = jest.spyOn(Date, "now").mockReturnValue(now);
  expect([await count("briefPosts"), await count("posts"), await count("uncachedPosts")]).toEqual([1, 1, 1]);
  clock.mockReturnValue(now + 4_999);
  expect([await count("briefPosts"), await count("uncachedPosts")]).toEqual([0, 1]);
  clock.mockReturnValue(now + 5_000);
  expect([await count("briefPosts"), await count("posts")]).toEqual([1, 0]);
});

test("concurrent misses load once", async () => {
  const responses = await Promise.all(Array.from({ length: 30 }, () => api.run("{ posts { title } }")));
  expect(new Set(responses.map(({ data }) => titles(data.posts).join()))).toEqual(new Set(["One,Three"]));
  expect(Math.max(...responses.map(({ statements }) => statements.length))).toBe(1);
});

test("a mutation's result neither reads nor fills the cache", async () => {
  const source = `mutation { updatePost(id: 1, input: { title: "New" }) { author { posts { title } } } }`;
  await api.data("{ authors(limit: 1) { posts { title } } }");
  expect(await api.data(source)).toEqual({ updatePost: { author: { posts: [{ title: "New" }] } } });
  expect((await api.run("{ authors(limit: 1) { posts { title } } }")).statements).toHaveLength(2);
});

test("the limit on objects holds for cached rows too", async () => {
  await api.data("{ posts { tags { id } } }", admin);
  const small = await api.build({ limits: { maxNodes: 2 } });
  for (let round = 0; round < 2; round++)
    expect((await small.error("{ posts { tags { id } } }", admin)).extensions.code).toBe("QUERY_TOO_COMPLEX");
});
