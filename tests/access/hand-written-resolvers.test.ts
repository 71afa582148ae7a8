import { All, authorize, Bind, Can, loader } from "fresnel-graphql";
import { Arg, Ctx, ID, Mutation, Query, Resolver } from "type-graphql";
import { useApi } from "../support/api";
import { Author, entities, Post, seed } from "./blog";
import { ada, admin, bob, by, guest, ids, outcome } from "./viewers";

const done: string[] = [];

function record(action: string) {
  done.push(action);
  return action;
}

@Resolver()
class DeskResolver {
  @Mutation(() => String, { nullable: true })
  @Can("publish", { model: () => Post, find: "id" })
  publish(@Arg("id", () => ID) id: string) {
    return record(`published ${id}`);
  }

  @Mutation(() => String, { nullable: true })
  @Can("moderate", { model: () => Post })
  moderate() {
    return record("moderated");
  }

  @Mutation(() => String, { nullable: true })
  @Can("export", { model: () => Post, args: true })
  export(@Arg("format", () => String) format: string) {
    return record(`exported ${format}`);
  }

  @Mutation(() => String, { nullable: true })
  async edit(@Bind("id") post: Post, @Ctx() context: object) {
    await authorize(context, "update", post);
    return record(`edited ${post.id}`);
  }

  @Query(() => Post, { nullable: true })
  loaded(@Arg("id", () => ID) id: string, @Ctx() context: object) {
    return loader(context, Post).load(id);
  }

  @Query(() => [Author])
  everyAuthor(): Promise<Author[]> {
    return api.dataSource.getRepository(Author).find({ order: { id: "ASC" } });
  }

  @Mutation(() => Author)
  authorWithPosts(): Promise<Author> {
    return api.dataSource.getRepository(Author).findOneOrFail({ where: { id: 1 }, relations: { posts: true } });
  }

  @Query(() => Post, { nullable: true })
  reference(@Arg("id", () => ID) id: string) {
    return { id: Number(id) };
  }

  @Query(() => [Post])
  @All()
  popularByFilter() {
    return { views: { greaterThan: 15 } };
  }

  @Query(() => [Post])
  @All()
  popularByBuilder() {
    return api.dataSource
      .getRepository(Post)
      .createQueryBuilder("post")
      .where("post.views > 400")
      .orWhere("post.views > 15");
  }
}

const api = useApi({ entities, seed, options: { resolvers: [DeskResolver] } });

beforeEach(() => {
  done.length = 0;
});

async function attempt(field: string, options: { context: object }) {
  const { data, errors } = await api.run(`mutation { result: ${field} }`, options);
  return { result: data?.result, codes: errors?.map(({ extensions }) => extensions?.code) ?? [], done: done.splice(0) };
}

const allowed = (action: string) => ({ result: action, codes: [], done: [action] });
const refused = (code: string) => ({ result: null, codes: [code], done: [] });

describe("@Can on a method", () => {
  it.each([
    ["the author of a draft", ada, 2, allowed("published 2")],
    ["the author of a published post", ada, 1, refused("FORBIDDEN")],
    ["someone who only sees the draft", admin, 2, refused("FORBIDDEN")],
    ["a guest, on a visible post", guest, 1, refused("UNAUTHENTICATED")],
    ["someone who cannot see the draft", bob, 2, refused("NOT_FOUND")],
    ["anyone, on a missing post", ada, 99, refused("NOT_FOUND")],
  ])("finds the row and answers %s", async (_name, user, id, expected) => {
    expect(await attempt(`publish(id: ${id})`, by(user))).toEqual(expected);
  });

  it("refuses a hidden row in the words that it uses once the row is gone", async () => {
    await api.dataSource.query(
      `INSERT INTO post (id, title, published, views, "authorId") VALUES (7, 'Soon', false, 0, 1)`,
    );
    const hidden = await api.run(`mutation { publish(id: 7) }`, by(bob));
    await api.dataSource.query(`DELETE FROM post WHERE id = 7`);

    expect(hidden.errors).toEqual([expect.objectContaining(await api.error(`mutation { publish(id: 7) }`, by(bob)))]);
  });

  it("asks an ability that needs no row", async () => {
    expect(await attempt("moderate", by(admin))).toEqual(allowed("moderated"));
    expect(await attempt("moderate", by(ada))).toEqual(refused("FORBIDDEN"));
    expect(await attempt("moderate", by(guest))).toEqual(refused("UNAUTHENTICATED"));
  });

  it("passes the arguments, then the context", async () => {
    const context = { user: ada, formats: ["csv"] };

    expect(await attempt(`export(format: "csv")`, { context })).toEqual(allowed("exported csv"));
    expect(await attempt(`export(format: "pdf")`, { context })).toEqual(refused("FORBIDDEN"));
  });
});

describe("@Bind and authorize", () => {
  it.each([
    ["the author", ada, 1, allowed("edited 1")],
    ["another user", bob, 1, refused("FORBIDDEN")],
    ["a guest", guest, 1, refused("UNAUTHENTICATED")],
    ["a user who cannot see the row", bob, 2, refused("NOT_FOUND")],
  ])("answer %s", async (_name, user, id, expected) => {
    expect(await attempt(`edit(id: ${id})`, by(user))).toEqual(expected);
  });
});

describe("rows from hand-written code", () => {
  it("are only the visible ones when they come from a loader", async () => {
    const query = `{ draft: loaded(id: 2) { id } open: loaded(id: 1) { id } }`;

    expect(await api.data(query, by(ada))).toEqual({ draft: { id: "2" }, open: { id: "1" } });
    expect(await api.data(query, by(bob))).toEqual({ draft: null, open: { id: "1" } });
  });

  it.each(["popularByFilter", "popularByBuilder"])(
    "are only the visible ones in the planned field %s",
    async (field) => {
      expect(await api.data(`{ rows: ${field} { id } }`, by(bob))).toEqual({ rows: ids(4) });
      expect(await api.data(`{ rows: ${field} { id } }`, by(ada))).toEqual({ rows: ids(2, 3, 4) });
    },
  );

  it("are shown as given when they come from a repository", async () => {
    expect(await api.data(`{ everyAuthor { id } }`, by(guest))).toEqual({ everyAuthor: ids(1, 2, 3, 4) });
  });

  it("keep their read rules and the policies of their relations", async () => {
    expect(await api.data(`{ everyAuthor { email posts { id } } }`, by(bob))).toEqual({
      everyAuthor: [
        { email: null, posts: ids(1) },
        { email: "bob@example.com", posts: ids(4, 5) },
        { email: null, posts: [] },
        { email: null, posts: ids(6) },
      ],
    });
  });

  it("do not reveal hidden relations that the repository had loaded, in a mutation's result", async () => {
    expect(await api.data(`mutation { authorWithPosts { email postCount posts { id } } }`, by(guest))).toEqual({
      authorWithPosts: { email: null, postCount: 1, posts: ids(1) },
    });
  });

  it("are completed from a key only for a viewer who may see them", async () => {
    const query = `{ reference(id: 2) { title } }`;

    expect(await api.data(query, by(ada))).toEqual({ reference: { title: "Notes" } });
    expect(outcome(await api.run(query, by(bob))).data).toEqual({ reference: null });
  });
});
