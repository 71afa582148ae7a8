import { useBlog } from "./blog";

const { guest, ada } = useBlog();

test("comments stand on posts and on videos, even where their ids are the same", async () => {
  const response = await guest.query(`{
    comments(where: { author: { where: { name: { equal: "Augustin" } } } }) {
      data { commentable { ... on Post { id slug } ... on Video { id title } } }
    }
    video(id: 1) { commentCount comments { nodes { body } } }
    onVideos: comments(where: { commentable: { video: { exists: true } } }) { data { body } }
  }`);

  expect(response).toHaveData({
    comments: {
      data: [
        { commentable: { id: "1", slug: "why-the-lens-has-steps" } },
        { commentable: { id: "1", title: "Lighting the lamp" } },
      ],
    },
    video: { commentCount: 1, comments: { nodes: [{ body: "Mind the wick." }] } },
    onVideos: { data: [{ body: "Mind the wick." }] },
  });
});

test("a tag lists its videos, and its posts that are not deleted", async () => {
  expect(
    await guest.query(`{ tags(where: { name: { equal: "optics" } }) { posts { slug } videos { title } } }`),
  ).toHaveData({
    tags: [
      {
        posts: [{ slug: "why-the-lens-has-steps" }, { slug: "seeing-through-fog" }],
        videos: [{ title: "Grinding a lens" }],
      },
    ],
  });
});

test("search finds any form of a word, and a draft only for those who see it", async () => {
  const query = `{ posts(search: "salted") { data { slug } } videos(search: "lamps") { data { title } } }`;
  const videos = { data: [{ title: "Lighting the lamp" }] };

  expect(await guest.query(query)).toHaveData({ posts: { data: [] }, videos });
  expect(await ada.query(query)).toHaveData({ posts: { data: [{ slug: "polishing-brass" }] }, videos });
});

test("a video's media is selected, filtered and sorted by path", async () => {
  const response = await guest.query(`{
    longest: videos(orderBy: [{ media: { seconds: DESC } }]) { data { media { seconds } } }
    french: videos(where: { media: { captions: { contains: ["fr"] } } }) { data { title } }
  }`);

  expect(response).toHaveData({
    longest: { data: [{ media: { seconds: 640 } }, { media: { seconds: 95 } }] },
    french: { data: [{ title: "Lighting the lamp" }] },
  });
});

test("totals count the posts that the visitor sees", async () => {
  expect(
    await guest.query(`{ postsAggregate(groupBy: [STATUS]) { group { status } count sum { views } } }`),
  ).toHaveData({ postsAggregate: [{ group: { status: "PUBLISHED" }, count: 3, sum: { views: 1719 } }] });
});

test("the front page takes one statement for each list, however many rows there are", async () => {
  const response = await guest.query("{ posts { data { title author { name } commentCount tags { name } } } }");

  expect(response).toHaveData({ posts: { data: Array(3).fill(expect.anything()) } });
  expect(response).toHaveStatementCount(2);
});
