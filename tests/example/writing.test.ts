import { useBlog } from "./blog";

const { guest, ada, augustin, admin, login } = useBlog();
const DRAFT_ID = 4;

function register(email: string, more = "") {
  return guest.query(`mutation {
    register(input: { name: "Newcomer", email: "${email}", password: "trim the wick", passwordConfirmation: "trim the wick" ${more} }) { name admin }
  }`);
}

describe("registering", () => {
  test("makes an ordinary user, who can log in", async () => {
    expect(await register(" New@Example.com ")).toHaveData({ register: { name: "Newcomer", admin: false } });

    const newcomer = guest.withContext({ token: await login("new@example.com", "trim the wick") });
    expect(await newcomer.query("{ me { email } }")).toHaveData({ me: { email: "new@example.com" } });
  });

  test("reports every wrong field at once", async () => {
    const response = await guest.query(`mutation {
      register(input: { name: " ", email: "ADA@example.com", password: "short", passwordConfirmation: "short" }) { id }
    }`);

    expect(response).toHaveValidationErrors(["input.email", "input.name", "input.password"]);
  });
});

test("nobody can make themselves admin", async () => {
  const refused = { errors: [{ message: expect.stringContaining('Field "admin" is not defined') }] };

  expect(await register("climber@example.com", "admin: true")).toMatchObject(refused);
  expect(await ada.query("mutation { updateUser(id: 1, input: { admin: true }) { id } }")).toMatchObject(refused);
});

test("users edit only their own profile", async () => {
  const mutation = `mutation { updateUser(id: 1, input: { bio: " " }) { bio } }`;

  expect(await augustin.query(mutation)).toHaveErrorCode("FORBIDDEN");
  expect(await ada.query(mutation)).toHaveData({ updateUser: { bio: null } });
});

describe("a post", () => {
  const create = (slug: string, more = "") => `mutation {
    createPost(input: { title: " Oil or gas ", slug: "${slug}", body: "Oil." ${more} }) { title status author { name } tags { name } }
  }`;

  test("starts as its writer's draft, with old and new tags", async () => {
    expect(await ada.query(create("oil-or-gas", `tags: { connect: [2], create: [{ name: "fuel" }] }`))).toHaveData({
      createPost: {
        title: "Oil or gas",
        status: "DRAFT",
        author: { name: "Ada" },
        tags: [{ name: "keeping" }, { name: "fuel" }],
      },
    });
  });

  test("needs a user", async () => {
    expect(await guest.query(create("by-nobody"))).toHaveErrorCode("UNAUTHENTICATED");
  });

  test("cannot be put under another's name", async () => {
    expect(await ada.query(create("forged", "author: { connect: 2 }"))).toMatchObject({
      errors: [{ message: expect.stringContaining('Field "author" is not defined') }],
    });
  });

  test("is edited by its author or an admin, and by nobody else", async () => {
    const retag = (id: number, tag: number) =>
      `mutation { updatePost(id: ${id}, input: { tags: { sync: [${tag}] } }) { tags { name } } }`;

    expect(await augustin.query(retag(2, 1))).toHaveErrorCode("FORBIDDEN");
    expect(await augustin.query(retag(DRAFT_ID, 1))).toHaveErrorCode("NOT_FOUND");
    expect(await ada.query(retag(2, 1))).toHaveData({ updatePost: { tags: [{ name: "optics" }] } });
    expect(await admin.query(retag(2, 3))).toHaveData({ updatePost: { tags: [{ name: "weather" }] } });
  });

  test("hides its comments once it is deleted", async () => {
    const comments = `{ comments(where: { body: { contains: "sleep" } }) { paginatorInfo { count } } }`;
    expect(await guest.query(comments)).toHaveData({ comments: { paginatorInfo: { count: 1 } } });

    expect(await ada.query("mutation { deletePost(id: 2) { id } }")).toHaveData({ deletePost: { id: "2" } });
    expect(await guest.query(comments)).toHaveData({ comments: { paginatorInfo: { count: 0 } } });
  });
});

describe("a comment", () => {
  const create = (type: string, id: number) => `mutation {
    createComment(input: { body: "Well put.", commentable: { ${type}: { connect: ${id} } } }) { id author { name } commentable { __typename } }
  }`;

  test.each(["Post", "Video"])("is written on a %s, and deleted by its author", async (type) => {
    expect(await augustin.query(create(type.toLowerCase(), 1))).toHaveData({
      createComment: { id: "7", author: { name: "Augustin" }, commentable: { __typename: type } },
    });

    const remove = "mutation { deleteComment(id: 7) { body } }";
    expect(await ada.query(remove)).toHaveErrorCode("FORBIDDEN");
    expect(await augustin.query(remove)).toHaveData({ deleteComment: { body: "Well put." } });
  });

  test("needs a user, and a post that they can see", async () => {
    expect(await guest.query(create("post", 1))).toHaveErrorCode("UNAUTHENTICATED");
    expect(await augustin.query(create("post", DRAFT_ID))).toHaveErrorCode("NOT_FOUND");
  });
});
