import { SAMPLE_PASSWORD } from "../../entities-example/seed";
import { LOGIN, useBlog } from "./blog";

const { database, guest, ada, augustin, admin, login } = useBlog();
const withToken = (token: string) => guest.withContext({ token });
const ME = "{ me { name } }";
const NOBODY = { me: null };

describe("a token", () => {
  test("signs its user in until they log out, and leaves their other tokens alone", async () => {
    const elsewhere = withToken(await login("ada@example.com"));
    const visitor = withToken(await login(" Ada@Example.com"));
    expect(await visitor.query(ME)).toHaveData({ me: { name: "Ada" } });

    expect(await visitor.query("mutation { logout }")).toHaveData({ logout: true });
    expect(await visitor.query(ME)).toHaveData(NOBODY);
    expect(await visitor.query("mutation { logout }")).toHaveErrorCode("UNAUTHENTICATED");
    expect(await elsewhere.query(ME)).toHaveData({ me: { name: "Ada" } });
  });

  test("expires", async () => {
    const token = await login("ada@example.com");
    await database.dataSource.query(`UPDATE fresnel_example.access_token SET "expiresAt" = now() - interval '1 second'
      WHERE digest = encode(sha256('${token}'), 'hex')`);

    expect(await withToken(token).query(ME)).toHaveData(NOBODY);
  });

  test("is stored only as a hash, like the password", async () => {
    const token = await login("ada@example.com");
    const rows = await database.dataSource.query(
      `SELECT digest, password FROM fresnel_example.access_token, fresnel_example."user"`,
    );

    expect(JSON.stringify(rows)).not.toContain(token);
    expect(JSON.stringify(rows)).not.toContain(SAMPLE_PASSWORD);
    expect(await withToken(rows.at(-1).digest).query(ME)).toHaveData(NOBODY);
  });

  test.each([
    ["ada@example.com", "a guess"],
    ["nobody@example.com", SAMPLE_PASSWORD],
    ["\0", SAMPLE_PASSWORD],
  ])("is refused in the same words to %j with %j", async (email, password) => {
    expect(await guest.query(LOGIN, { email, password })).toMatchObject({
      data: null,
      errors: [{ message: "Wrong email or password.", extensions: { code: "UNAUTHENTICATED" } }],
    });
  });
});

test.each([
  ["its author", ada, true],
  ["an admin", admin, true],
  ["another user", augustin, false],
  ["a guest", guest, false],
])("a draft and its comments, for %s", async (_, visitor, sees) => {
  const response = await visitor.query(`{
    post(slug: "polishing-brass") { status }
    user(id: 1) { postCount }
    comments(where: { body: { contains: "vinegar" } }) { paginatorInfo { count } }
  }`);

  expect(response).toHaveData({
    post: sees ? { status: "DRAFT" } : null,
    user: { postCount: sees ? 3 : 2 },
    comments: { paginatorInfo: { count: sees ? 1 : 0 } },
  });
});

test.each([
  ["its owner", ada, true],
  ["an admin", admin, false],
  ["a guest", guest, false],
])("an email, for %s", async (_, visitor, reads) => {
  const response = await visitor.query(`{
    user(id: 1) { email }
    users(where: { email: { startsWith: "ada" } }) { paginatorInfo { total } }
  }`);

  expect(response).toHaveData({
    user: { email: reads ? "ada@example.com" : null },
    users: { paginatorInfo: { total: reads ? 1 : 0 } },
  });
});

test("a password is no field and no filter", async () => {
  const { errors } = await ada.query(`{ users(where: { password: { isNull: false } }) { data { password } } }`);

  expect(errors?.map(({ message }) => message)).toEqual([
    expect.stringContaining('Field "password" is not defined by type "UserWhere"'),
    expect.stringContaining('Cannot query field "password" on type "User"'),
  ]);
});
