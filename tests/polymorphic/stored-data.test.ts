import { ids } from "../read/ids";
import { useApi } from "../support/api";
import { indexesUsedBy } from "../support/explain";
import { ALBUM, entities, seed, TARGET } from "./media";

describe("links that lead nowhere", () => {
  const keys = ["", " 1", "01", "1.0", "1\n", "x", "404", "2147483648", "9223372036854775808", "9".repeat(400), null];
  const links = [
    ...keys.flatMap((key) => ["Post", "Album"].map((type) => [type, key])),
    ["Post", ALBUM],
    ["Album", "1"],
    ["Album", ALBUM.replace("a", "g")],
    ["post", "1"],
    ["Podcast", "1"],
    [null, "1"],
  ];
  const api = useApi({
    entities,
    seed: async (dataSource) => {
      await seed(dataSource);
      for (const [index, link] of links.entries()) {
        await dataSource.query(
          "INSERT INTO comment (id, title, commentable_type, commentable_id) VALUES ($1, 'bad', $2, $3)",
          [100 + index, ...link],
        );
        if (link.includes(null)) continue;
        await dataSource.query("INSERT INTO taggables (tag_id, taggable_type, taggable_id) VALUES (3, $1, $2)", link);
      }
    },
  });

  test("are null, and leave the other rows alone", async () => {
    expect(await api.data(`{ comments(where: { id: { greaterThan: 5 } }) { ${TARGET} } }`)).toEqual({
      comments: [{ __typename: "Video", title: "v1" }, null, ...links.map(() => null)].map((commentable) => ({
        commentable,
      })),
    });
  });

  test("match no filter, and are nobody's children", async () => {
    expect(
      await api.data(`{
        comments(where: { commentable: { post: {}, video: {}, album: {} } }) { id }
        post(id: 1) { comments { id } tags { id } }
        tag(id: 3) { posts { id } albums { id } }
      }`),
    ).toEqual({
      comments: ids(1, 2, 3, 4, 5, 6),
      post: { comments: ids(1, 4), tags: ids(1, 2) },
      tag: { posts: [], albums: ids(ALBUM) },
    });
  });
});

describe("a text id column, with integer and uuid targets", () => {
  const api = useApi({
    entities,
    seed: async (dataSource) => {
      await seed(dataSource);
      await dataSource.query(`
        CREATE TEMPORARY VIEW many AS SELECT n, md5(n::text)::uuid AS uuid FROM generate_series(10, 3000) n;
        INSERT INTO post (id, title) SELECT n, 'p' FROM many;
        INSERT INTO video (id, title) SELECT n, 'v' FROM many;
        INSERT INTO album (id, title) SELECT uuid, 'a' FROM many;
        INSERT INTO tag (id, title) SELECT n, 't' FROM many;
        INSERT INTO comment (id, title, commentable_type, commentable_id)
          SELECT n, 'c', 'Post', n::text FROM many UNION ALL SELECT -n, 'c', 'Album', uuid::text FROM many;
        INSERT INTO taggables (tag_id, taggable_type, taggable_id)
          SELECT n, 'Post', n::text FROM many UNION ALL SELECT n, 'Album', uuid::text FROM many;
        ANALYZE`);
    },
  });
  const byLink = "comment (commentable_type, commentable_id)";
  const byTagged = "taggables (taggable_type, taggable_id)";

  test.each([
    [`comment(id: 1) { ${TARGET} }`, ["album (id)", "comment (id)", "post (id)", "video (id)"]],
    ["post(id: 1) { comments { id } commentCount }", [byLink, "post (id)"]],
    [`album(id: "${ALBUM}") { comments { id } }`, ["album (id)", byLink]],
    ["post(id: 1) { tags { id } }", ["post (id)", "tag (id)", byTagged]],
    ["tag(id: 3) { albums { id } }", ["album (id)", "tag (id)", expect.stringMatching(/^taggables \(tag_id/)]],
    ["posts(where: { id: { equal: 1 }, comments: { exists: true } }) { id }", [byLink, "post (id)"]],
    ["comments(where: { id: { equal: 3 }, commentable: { album: {} } }) { id }", ["album (id)", "comment (id)"]],
    ["comments(where: { commentable: { post: { where: { id: { equal: 1 } } } } }) { id }", [byLink, "post (id)"]],
    [
      `comments(where: { commentable: { album: { where: { id: { equal: "${ALBUM}" } } } } }) { id }`,
      ["album (id)", byLink],
    ],
    ["posts(where: { comments: { where: { id: { equal: 1 } } } }) { id }", ["comment (id)", "post (id)"]],
    ["tags(where: { posts: { where: { id: { equal: 1 } } } }) { id }", ["post (id)", "tag (id)", byTagged]],
  ])("%s reads through indexes alone", async (field, expected) => {
    expect(await indexesUsedBy(api, `{ ${field} }`)).toEqual(expected);
  });
});
