import { printType } from "graphql";
import { ids } from "../read/ids";
import { fieldsOf } from "../read/schema-shape";
import { useApi } from "../support/api";
import { ALBUM, entities, seed, TARGET } from "./media";

const api = useApi({ entities, seed });

describe("the schema", () => {
  test("a @MorphTo is a nullable union, and its columns are not fields", () => {
    expect(fieldsOf(api.schema, "Image")).toEqual({ id: "ID!", imageable: "Imageable" });
    expect(printType(api.schema.getType("CommentCommentable")!)).toContain(
      "union CommentCommentable = Post | Video | Album",
    );
  });

  test("its filter has a key per target, and the junction is no type", () => {
    expect(Object.keys(fieldsOf(api.schema, "CommentCommentableFilter"))).toEqual(["post", "video", "album"]);
    expect(Object.keys(api.schema.getTypeMap()).filter((name) => /taggable/i.test(name))).toEqual([]);
  });
});

describe("@MorphTo", () => {
  test("post 1 and video 1 in one batch each resolve to their own type and row, in one statement", async () => {
    const { data, statements } = await api.run(`{ comments { ${TARGET} } }`);

    expect(data.comments.map((it: any) => it.commentable)).toEqual([
      { __typename: "Post", title: "p1" },
      { __typename: "Video", title: "v1" },
      { __typename: "Album", title: "a1" },
      { __typename: "Post", title: "p1" },
      { __typename: "Post", title: "p2" },
      { __typename: "Video", title: "v1" },
      null,
    ]);
    expect(statements).toHaveLength(1);
  });

  test("a map gives the stored types, and __typename alone is enough to select", async () => {
    expect(await api.data("{ images { imageable { __typename } } }")).toEqual({
      images: ["Video", "Post", "Post"].map((__typename) => ({ imageable: { __typename } })),
    });
  });

  test("each type and each alias has its own selection, with a statement per list below", async () => {
    const { data, statements } = await api.run(`{
      comments(limit: 3) {
        a: commentable { ... on Post { tags { id } commentCount } ... on Album { tags { id } } }
        b: commentable { ... on Video { cover { id } } }
      }
    }`);

    expect(data.comments).toEqual([
      { a: { tags: ids(1, 2), commentCount: 2 }, b: {} },
      { a: {}, b: { cover: { id: "1" } } },
      { a: { tags: ids(3) }, b: {} },
    ]);
    expect(statements).toHaveLength(3);
  });

  test("a getter gets the target as an entity of its class", async () => {
    const { comments } = await api.data("{ comments(where: { id: { in: [1, 2, 3, 7] } }) { about } }");

    expect(comments).toEqual(["Post p1", "Video v1", "Album a1", null].map((about) => ({ about })));
  });
});

describe("@MorphMany and @MorphOne", () => {
  test("each parent gets the rows of its own type, in one statement for all parents", async () => {
    const { data, statements } = await api.run("{ posts { comments { id } commentCount lastComment } }");

    expect(data.posts).toEqual([
      { comments: ids(1, 4), commentCount: 2, lastComment: "c4" },
      { comments: ids(5), commentCount: 1, lastComment: "c5" },
      { comments: [], commentCount: 0, lastComment: null },
    ]);
    expect(statements).toHaveLength(2);
  });

  test("a parent may have a uuid key", async () => {
    expect(await api.data("{ albums { id comments { id } } }")).toEqual({ albums: [{ id: ALBUM, comments: ids(3) }] });
  });

  test("limits and pages are per parent", async () => {
    expect(
      await api.data(`{
        posts { comments(orderBy: { title: DESC }, limit: 1) { id } }
        videos { comments(first: 1, page: 2) { data { id } paginatorInfo { total } } }
      }`),
    ).toEqual({
      posts: [{ comments: ids(4) }, { comments: ids(5) }, { comments: [] }],
      videos: [
        { comments: { data: ids(6), paginatorInfo: { total: 2 } } },
        { comments: { data: [], paginatorInfo: { total: 0 } } },
      ],
    });
  });

  test("of several rows, @MorphOne shows the first and does not repeat its parent", async () => {
    expect(await api.data("{ posts { cover { id } } videos { cover { id } } }")).toEqual({
      posts: [{ cover: { id: "2" } }, { cover: null }, { cover: null }],
      videos: [{ cover: { id: "1" } }, { cover: null }],
    });
  });
});

describe("@MorphToMany and @MorphedByMany", () => {
  test("both sides load by type, in one statement per list", async () => {
    const { data, statements } = await api.run("{ tags { posts { id tagCount } videos { id } albums { id } } }");

    expect(data.tags).toEqual([
      {
        posts: [
          { id: "1", tagCount: 2 },
          { id: "2", tagCount: 1 },
        ],
        videos: [],
        albums: [],
      },
      { posts: [{ id: "1", tagCount: 2 }], videos: ids(1), albums: [] },
      { posts: [], videos: ids(1), albums: ids(ALBUM) },
    ]);
    expect(statements).toHaveLength(4);
  });

  test("a connection walks one parent's rows", async () => {
    const page = async (after?: string) => {
      const source = `query ($after: String) {
        videos(limit: 1) { tags(first: 1, after: $after) { nodes { id } totalCount pageInfo { endCursor hasNextPage } } }
      }`;
      return (await api.data(source, { variables: { after } })).videos[0].tags;
    };
    const first = await page();
    const endCursor = expect.any(String);

    expect([first, await page(first.pageInfo.endCursor)]).toEqual([
      { nodes: ids(2), totalCount: 2, pageInfo: { endCursor, hasNextPage: true } },
      { nodes: ids(3), totalCount: 2, pageInfo: { endCursor, hasNextPage: false } },
    ]);
  });

  test("a path may cross polymorphic relations", async () => {
    expect(await api.data("{ tags { postComments { id } } }")).toEqual({
      tags: [{ postComments: ids(1, 4, 5) }, { postComments: ids(1, 4) }, { postComments: [] }],
    });
  });
});

describe("filters and sorts", () => {
  test.each([
    [`{ commentable: { post: { where: { title: { equal: "p1" } } } } }`, [1, 4]],
    [`{ commentable: { post: { where: { id: { equal: 2 } } }, video: { exists: true } } }`, [2, 5, 6]],
    [`{ commentable: { album: { where: { id: { equal: "${ALBUM}" } } } } }`, [3]],
    [`{ commentable: { video: {} } }`, [2, 6]],
    [`{ commentable: { post: { exists: false } } }`, [2, 3, 6, 7]],
    [`{ commentable: {} }`, [1, 2, 3, 4, 5, 6, 7]],
    [`{ not: { commentable: { post: {}, video: {} } } }`, [3, 7]],
    [`{ commentable: { post: { where: { tags: { where: { id: { equal: 2 } } } } } } }`, [1, 4]],
  ])("comments(where: %s)", async (where, expected) => {
    expect(await api.data(`{ comments(where: ${where}) { id } }`)).toEqual({ comments: ids(...expected) });
  });

  test.each([
    [`where: { comments: { count: { equal: 2 } } }`, [1]],
    [`where: { comments: { where: { id: { equal: 2 } } } }`, []],
    [`where: { comments: { exists: false } }`, [3]],
    [`where: { tags: { every: { id: { equal: 1 } } } }`, [2, 3]],
    [`where: { cover: { where: { id: { equal: 3 } } } }`, []],
    [`orderBy: { comments: { count: ASC } }`, [3, 2, 1]],
    [`orderBy: { tagCount: ASC }`, [3, 2, 1]],
    [`orderBy: { cover: { id: ASC_NULLS_FIRST } }`, [2, 3, 1]],
  ])("posts(%s)", async (args, expected) => {
    expect(await api.data(`{ posts(${args}) { id } }`)).toEqual({ posts: ids(...expected) });
  });
});
