import { ids } from "../read/ids";
import { useApi } from "../support/api";
import { ADMIN, entities, seed, TARGET } from "./media";

describe.each([
  ["that its policy hides", "secret = true", true],
  ["that is soft-deleted", `"deletedAt" = now()`, false],
])("a row %s", (_, change, adminSees) => {
  const hiding = (rows: Record<string, string>) =>
    useApi({
      entities,
      seed: async (dataSource) => {
        await seed(dataSource);
        for (const [table, title] of Object.entries(rows))
          await dataSource.query(`UPDATE ${table} SET ${change} WHERE title = '${title}'`);
      },
    });

  describe("as a target", () => {
    const api = hiding({ post: "p1", video: "v1", album: "a1" });

    test("is null, whatever its type, for getters too", async () => {
      const absent = { commentable: null, about: null };

      expect(await api.data(`{ comments(where: { id: { in: [1, 2, 3, 5] } }) { ${TARGET} about } }`)).toEqual({
        comments: [absent, absent, absent, { commentable: { __typename: "Post", title: "p2" }, about: "Post p2" }],
      });
    });

    test("matches no filter, except for a user who may see it", async () => {
      const source = "{ comments(where: { commentable: { post: {}, video: {}, album: {} } }) { id } }";

      expect(await api.data(source)).toEqual({ comments: ids(5) });
      expect(await api.data(source, ADMIN)).toEqual({ comments: adminSees ? ids(1, 2, 3, 4, 5, 6) : ids(5) });
    });

    test("is absent behind a junction, and cuts a path through it", async () => {
      const none = { posts: [], videos: [], albums: [], postComments: [] };

      expect(await api.data("{ tags { posts { id } videos { id } albums { id } postComments { id } } }")).toEqual({
        tags: [{ ...none, posts: ids(2), postComments: ids(5) }, none, none],
      });
    });
  });

  describe("as a child", () => {
    const api = hiding({ comment: "c4", tag: "t2" });

    test("is absent from lists, counts and filters", async () => {
      expect(
        await api.data(`{
          post(id: 1) { comments { id } commentCount lastComment tags { id } tagCount }
          posts(where: { anyOf: [{ comments: { count: { equal: 2 } } }, { tags: { where: { id: { equal: 2 } } } }] }) { id }
        }`),
      ).toEqual({
        post: { comments: ids(1), commentCount: 1, lastComment: "c1", tags: ids(1), tagCount: 1 },
        posts: [],
      });
    });

    test("comes back with trashed only if it was deleted", async () => {
      expect(await api.data("{ post(id: 1) { comments(trashed: WITH) { id } } }")).toEqual({
        post: { comments: adminSees ? ids(1) : ids(1, 4) },
      });
    });
  });
});
