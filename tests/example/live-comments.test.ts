import { useBlog } from "./blog";

const { guest, ada, augustin, login } = useBlog();
const [LENS, WATCH, DRAFT] = [1, 2, 4];

const COMMENT = `mutation ($post: ID!, $body: String!) {
  createComment(input: { body: $body, commentable: { post: { connect: $post } } }) { id }
}`;
const ALL_COMMENTS = "subscription { commentCreated { body } }";

test("a reader follows the comments on one post", async () => {
  const comments = await guest.subscribe(
    `subscription ($post: ID!) {
      commentCreated(where: { commentable: { post: { where: { id: { equal: $post } } } } }) { body author { name } }
    }`,
    { post: WATCH },
  );
  await ada.query(COMMENT, { post: LENS, body: "Elsewhere." });
  await augustin.query(COMMENT, { post: WATCH, body: "Sleep well." });

  expect(await comments.next()).toHaveData({ commentCreated: { body: "Sleep well.", author: { name: "Augustin" } } });
  await comments.stop();
});

test("a comment on a draft reaches only those who see the draft", async () => {
  const [hers, theirs] = [await ada.subscribe(ALL_COMMENTS), await guest.subscribe(ALL_COMMENTS)];
  await ada.query(COMMENT, { post: DRAFT, body: "Private." });
  await ada.query(COMMENT, { post: LENS, body: "Public." });

  expect(await hers.next()).toHaveData({ commentCreated: { body: "Private." } });
  expect(await theirs.next()).toHaveData({ commentCreated: { body: "Public." } });
  await Promise.all([hers.stop(), theirs.stop()]);
});

test("a subscriber who logs out becomes a guest", async () => {
  const visitor = guest.withContext({ token: await login("ada@example.com") });
  const comments = await visitor.subscribe(ALL_COMMENTS);
  await visitor.query("mutation { logout }");
  await ada.query(COMMENT, { post: DRAFT, body: "Private." });
  await ada.query(COMMENT, { post: LENS, body: "Public." });

  expect(await comments.next()).toHaveData({ commentCreated: { body: "Public." } });
  await comments.stop();
});

test("a reader learns that a comment is gone", async () => {
  const deletions = await guest.subscribe("subscription { commentDeleted { id } }");
  await ada.query("mutation { deleteComment(id: 1) { id } }");

  expect(await deletions.next()).toHaveData({ commentDeleted: { id: "1" } });
  await deletions.stop();
});
