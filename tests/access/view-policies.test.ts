import { assertObjectType } from "graphql";
import { useApi } from "../support/api";
import { entities, seed } from "./blog";
import { ada, admin, bob, by, guest, ids } from "./viewers";

const api = useApi({ entities, seed });

describe("on root fields", () => {
  it.each([
    ["a guest", guest, [1, 4, 6]],
    ["Ada", ada, [1, 2, 3, 4, 6]],
    ["Bob", bob, [1, 4, 5, 6]],
    ["an admin", admin, [1, 2, 3, 4, 5, 6]],
  ])("lists and counts what %s may view", async (_name, user, visible) => {
    const query = `{ posts { id } postPage { paginatorInfo { total } } postConnection { totalCount } }`;

    expect(await api.data(query, by(user))).toEqual({
      posts: ids(...visible),
      postPage: { paginatorInfo: { total: visible.length } },
      postConnection: { totalCount: visible.length },
    });
  });

  it("takes a request with no context for a guest's", async () => {
    expect(await api.data(`{ posts { id } }`)).toEqual({ posts: ids(1, 4, 6) });
  });

  it("finds a hidden row no more than a missing one", async () => {
    const query = `{ hidden: post(id: 2) { id } byTitle: post(title: "Notes") { id } missing: post(id: 99) { id } }`;

    expect(await api.data(query, by(bob))).toEqual({ hidden: null, byTitle: null, missing: null });
    expect(await api.data(query, by(ada))).toEqual({ hidden: { id: "2" }, byTitle: { id: "2" }, missing: null });
  });

  it("fills pages and limits with visible rows", async () => {
    const query = `{
      postPage(first: 2) { data { id } paginatorInfo { lastPage } }
      posts(limit: 2) { id }
      firstPost(orderBy: [{ views: DESC }]) { id }
    }`;

    expect(await api.data(query, by(guest))).toEqual({
      postPage: { data: ids(1, 4), paginatorInfo: { lastPage: 2 } },
      posts: ids(1, 4),
      firstPost: { id: "4" },
    });
  });

  it("does not announce a next page that holds only hidden rows", async () => {
    const query = `{ postConnection(first: 3, orderBy: [{ views: ASC }]) { nodes { id } pageInfo { hasNextPage } } }`;

    expect(await api.data(query, by(guest))).toEqual({
      postConnection: { nodes: ids(6, 1, 4), pageInfo: { hasNextPage: false } },
    });
  });

  it("shows a guest nothing more for an admin's cursor", async () => {
    const query = `query ($after: String) {
      page: postConnection(first: 1, after: $after, orderBy: [{ views: DESC }]) {
        nodes { id } pageInfo { hasPreviousPage endCursor }
      }
    }`;
    const { page } = await api.data(query, by(admin));

    expect(await api.data(query, by(guest, { after: page.pageInfo.endCursor }))).toEqual({
      page: { nodes: ids(4), pageInfo: { hasPreviousPage: false, endCursor: expect.any(String) } },
    });
  });

  it("is not widened by a client's anyOf or not", async () => {
    const query = `{
      either: posts(where: { anyOf: [{ id: { equal: 2 } }, {}] }) { id }
      negated: posts(where: { not: { published: { equal: true } } }) { id }
    }`;

    expect(await api.data(query, by(guest))).toEqual({ either: ids(1, 4, 6), negated: [] });
  });

  it("does not offer clients the server's `can` filter", async () => {
    const { data, errors } = await api.run(`{ comments(where: { post: { can: "view" } }) { id } }`, by(guest));

    expect({ data, errors }).toEqual({
      errors: [expect.objectContaining({ message: expect.stringContaining("can") })],
    });
  });
});

describe("through relations", () => {
  it("applies to children, per parent", async () => {
    const query = `{ authors { posts(orderBy: [{ views: DESC }], limit: 1) { id } postPage { paginatorInfo { total } } } }`;

    expect(await api.data(query, by(bob))).toEqual({
      authors: [
        { posts: ids(1), postPage: { paginatorInfo: { total: 1 } } },
        { posts: ids(4), postPage: { paginatorInfo: { total: 2 } } },
        { posts: [], postPage: { paginatorInfo: { total: 0 } } },
      ],
    });
  });

  it("applies to a grandchild, reached through a model with no policy", async () => {
    expect(await api.data(`{ post(id: 1) { tags { posts { id } } } }`, by(guest))).toEqual({
      post: { tags: [{ posts: ids(1, 4) }] },
    });
  });

  it("gives null for a hidden owner, and makes the field nullable for it", async () => {
    const query = `{ post(id: 6) { author { name } } }`;

    expect(String(assertObjectType(api.schema.getType("Post")).getFields().author?.type)).toBe("Author");
    expect(await api.data(query, by(guest))).toEqual({ post: { author: null } });
    expect(await api.data(query, by(admin))).toEqual({ post: { author: { name: "Eve" } } });
  });

  it("does not lead through a hidden row", async () => {
    const query = `{ author(id: 1) { tags { id } } }`;

    expect(await api.data(query, by(guest))).toEqual({ author: { tags: ids(1) } });
    expect(await api.data(query, by(ada))).toEqual({ author: { tags: ids(1, 2) } });
  });

  it("leaves hidden rows out of counts and aggregates", async () => {
    const query = `{ author(id: 1) { postCount views mostViews } tags { postCount } }`;

    expect(await api.data(query, by(guest))).toEqual({
      author: { postCount: 1, views: 10, mostViews: 10 },
      tags: [{ postCount: 2 }, { postCount: 0 }],
    });
    expect(await api.data(query, by(ada))).toEqual({
      author: { postCount: 3, views: 810, mostViews: 500 },
      tags: [{ postCount: 3 }, { postCount: 1 }],
    });
  });

  it.each([
    [`authors(where: { posts: { where: { title: { equal: "Notes" } } } })`, [], [1]],
    [`authors(where: { posts: { every: { published: { equal: true } } } })`, [1, 2, 3], [3, 4]],
    [`authors(where: { posts: { count: { greaterThan: 1 } } })`, [], [1, 2]],
    [`authors(where: { postCount: { equal: 1 } })`, [1, 2], [4]],
    [`authors(where: { tags: { where: { id: { equal: 2 } } } })`, [], [1, 2]],
    [`tags(where: { posts: { exists: false } })`, [2], []],
    [`posts(where: { author: { exists: false } })`, [6], []],
    [`posts(where: { author: { where: { id: { equal: 4 } } } })`, [], [6]],
    [`authors(orderBy: [{ posts: { count: ASC } }])`, [3, 1, 2], [3, 4, 2, 1]],
    [`authors(orderBy: [{ posts: { sum: { views: DESC_NULLS_LAST } } }])`, [2, 1, 3], [1, 2, 4, 3]],
    [`posts(orderBy: [{ author: { name: DESC_NULLS_LAST } }])`, [4, 1, 6], [6, 4, 5, 1, 2, 3]],
  ])("ignores hidden rows in %s", async (field, forGuest, forAdmin) => {
    expect(await api.data(`{ rows: ${field} { id } }`, by(guest))).toEqual({ rows: ids(...forGuest) });
    expect(await api.data(`{ rows: ${field} { id } }`, by(admin))).toEqual({ rows: ids(...forAdmin) });
  });

  it('defers to the policy of a related model with can: "view"', async () => {
    expect(await api.data(`{ comments { id } }`, by(guest))).toEqual({ comments: ids(1, 4, 6) });
    expect(await api.data(`{ comments { id } }`, by(bob))).toEqual({ comments: ids(1, 4, 5, 6) });
    expect(await api.data(`{ comments { id } }`, by(admin))).toEqual({ comments: ids(1, 2, 3, 4, 5, 6) });
  });
});
