import { codes, useBlog } from "./blog";

const { guest, ada, augustin, admin, login, withToken } = useBlog();
const DRAFT_ID = 4;

function register(email: string, more = "") {
  return guest(`mutation {
    register(input: { name: "Newcomer", email: "${email}", password: "trim the wick", passwordConfirmation: "trim the wick" ${more} }) { name admin }
  }`);
}

describe("registering", () => {
  test("makes an ordinary user, who can log in", async () => {
    expect(await register(" New@Example.com ")).toEqual({ data: { register: { name: "Newcomer", admin: false } } });

    const newcomer = withToken(await login("new@example.com", "trim the wick"));
    expect(await newcomer("{ me { email } }")).toEqual({ data: { me: { email: "new@example.com" } } });
  });

  test("reports every wrong field at once", async () => {
    const { errors } = await guest(`mutation {
      register(input: { name: " ", email: "ADA@example.com", password: "short", passwordConfirmation: "short" }) { id }
    }`);

    expect(Object.keys(errors![0].extensions.validation).sort()).toEqual([
      "input.email",
      "input.name",
      "input.password",
    ]);
  });
});

test("nobody can make themselves admin", async () => {
  const refused = { errors: [{ message: expect.stringContaining('Field "admin" is not defined') }] };

  expect(await register("climber@example.com", "admin: true")).toMatchObject(refused);
  expect(await ada("mutation { updateUser(id: 1, input: { admin: true }) { id } }")).toMatchObject(refused);
});

test("users edit only their own profile", async () => {
  const mutation = `mutation { updateUser(id: 1, input: { bio: " " }) { bio } }`;

  expect(await codes(augustin(mutation))).toEqual(["FORBIDDEN"]);
  expect(await ada(mutation)).toEqual({ data: { updateUser: { bio: null } } });
});

describe("a post", () => {
  const create = (slug: string, more = "") => `mutation {
    createPost(input: { title: " Oil or gas ", slug: "${slug}", body: "Oil." ${more} }) { title status author { name } tags { name } }
  }`;

  test("starts as its writer's draft, with old and new tags", async () => {
    expect(await ada(create("oil-or-gas", `tags: { connect: [2], create: [{ name: "fuel" }] }`))).toEqual({
      data: {
        createPost: {
          title: "Oil or gas",
          status: "DRAFT",
          author: { name: "Ada" },
          tags: [{ name: "keeping" }, { name: "fuel" }],
        },
      },
    });
  });

  test("needs a user", async () => {
    expect(await codes(guest(create("by-nobody")))).toEqual(["UNAUTHENTICATED"]);
  });

  test("cannot be put under another's name", async () => {
    expect(await ada(create("forged", "author: { connect: 2 }"))).toMatchObject({
      errors: [{ message: expect.stringContaining('Field "author" is not defined') }],
    });
  });

  test("is edited by its author or an admin, and by nobody else", async () => {
    const retag = (id: number, tag: number) =>
      `mutation { updatePost(id: ${id}, input: { tags: { sync: [${tag}] } }) { tags { name } } }`;

    expect(await codes(augustin(retag(2, 1)))).toEqual(["FORBIDDEN"]);
    expect(await codes(augustin(retag(DRAFT_ID, 1)))).toEqual(["NOT_FOUND"]);
    expect(await ada(retag(2, 1))).toEqual({ data: { updatePost: { tags: [{ name: "optics" }] } } });
    expect(await admin(retag(2, 3))).toEqual({ data: { updatePost: { tags: [{ name: "weather" }] } } });
  });

  test("hides its comments once it is deleted", async () => {
    const comments = `{ comments(where: { body: { contains: "sleep" } }) { paginatorInfo { count } } }`;
    expect((await guest(comments)).data.comments.paginatorInfo.count).toBe(1);

    expect(await codes(ada("mutation { deletePost(id: 2) { id } }"))).toEqual([]);
    expect((await guest(comments)).data.comments.paginatorInfo.count).toBe(0);
  });
});

describe("a comment", () => {
  const create = (type: string, id: number) => `mutation {
    createComment(input: { body: "Well put.", commentable: { ${type}: { connect: ${id} } } }) { id author { name } commentable { __typename } }
  }`;

  test.each(["Post", "Video"])("is written on a %s, and deleted by its author", async (type) => {
    const { data } = await augustin(create(type.toLowerCase(), 1));
    expect(data.createComment).toMatchObject({ author: { name: "Augustin" }, commentable: { __typename: type } });

    const remove = `mutation { deleteComment(id: ${data.createComment.id}) { body } }`;
    expect(await codes(ada(remove))).toEqual(["FORBIDDEN"]);
    expect(await augustin(remove)).toEqual({ data: { deleteComment: { body: "Well put." } } });
  });

  test("needs a user, and a post that they can see", async () => {
    expect(await codes(guest(create("post", 1)))).toEqual(["UNAUTHENTICATED"]);
    expect(await codes(augustin(create("post", DRAFT_ID)))).toEqual(["NOT_FOUND"]);
  });
});
