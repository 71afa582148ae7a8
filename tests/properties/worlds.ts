import fc from "fast-check";
import type { DataSource } from "typeorm";
import { article, member, remark, topic, type Viewer } from "./newsroom";
import type { Row } from "./shape";
import { arbitraryLink, arbitraryRows, insert, keyAmong, linkTarget, orNull, withId } from "./tables";

/** Everything in the newsroom's database. */
export interface World {
  members: Row[];
  articles: Row[];
  remarks: Row[];
  topics: Row[];
  links: { articleId: string; topicId: string }[];
  follows: { topic_id: string; follower_type: string; follower_id: string }[];
}

const mostly = <T>(usual: T, ...rare: T[]) => fc.constantFrom(usual, usual, usual, usual, ...rare);

export const arbitraryViewer: fc.Arbitrary<Viewer> = fc.record({
  user: orNull(fc.record({ id: fc.integer({ min: 1, max: 5 }), admin: mostly(false, true) })),
  edition: mostly(1, 2),
});

export const arbitraryWorld: fc.Arbitrary<World> = fc.noBias(
  fc.record({
    members: arbitraryRows(member, 5, { suspended: mostly(false, true, true) }),
    articles: arbitraryRows(article, 20, {
      published: mostly<boolean | null>(true, false, null),
      edition: mostly(1, 2),
      deletedAt: mostly<string | null>(null, "2021-01-01T00:00:00Z"),
      authorId: keyAmong(5),
      reviewerId: orNull(keyAmong(5)),
    }),
    remarks: arbitraryRows(remark, 30, {
      articleId: keyAmong(20),
      writerId: keyAmong(5),
      ...arbitraryLink("subject", ["Member", "Article", "Topic"], 6),
    }),
    topics: arbitraryRows(topic, 5, { secret: mostly(false, true, true) }),
    links: fc.uniqueArray(fc.record({ articleId: keyAmong(20), topicId: keyAmong(5) }), {
      minLength: 30,
      maxLength: 30,
      selector: ({ articleId, topicId }) => `${articleId} ${topicId}`,
    }),
    follows: fc.uniqueArray(
      fc.record({ topic_id: keyAmong(5), follower_type: mostly("Member", "Retired"), follower_id: keyAmong(6) }),
      { minLength: 12, maxLength: 12, selector: (follow) => JSON.stringify(follow) },
    ),
  }),
);

export async function load(dataSource: DataSource, world: World) {
  await dataSource.query(
    ["followers", "article_topic", "remark", "topic", "article", "member"]
      .map((table) => `DELETE FROM ${table};`)
      .join(""),
  );
  await insert(dataSource, "member", world.members);
  await insert(dataSource, "article", world.articles);
  await insert(dataSource, "remark", world.remarks);
  await insert(dataSource, "topic", world.topics);
  await insert(dataSource, "article_topic", world.links);
  await insert(dataSource, "followers", world.follows);
  await dataSource.query("ANALYZE followers, article_topic, remark, topic, article, member");
}

/** The newsroom's access rules, restated in plain JavaScript. */
function rulesFor({ user, edition }: Viewer) {
  const admin = user?.admin === true;
  const isUser = (key: unknown) => user !== null && key === String(user.id);
  const seesArticle = (row: Row | null) =>
    row !== null &&
    row.edition === edition &&
    !row.deletedAt &&
    (admin || row.published === true || isUser(row.authorId));
  return {
    seesArticle,
    seesMember: (row: Row) => admin || !row.suspended || isUser(row.id),
    seesRemark: (row: Row, articles: Row[]) => seesArticle(withId(articles, row.articleId)) && (admin || !row.spam),
    seesTopic: (row: Row | null) => row !== null && user !== null && (admin || !row.secret),
    unreadableInMember: (row: Row) => [...(isUser(row.id) ? [] : ["email", "phone"]), ...(admin ? [] : ["salary"])],
    unreadableInArticle: (row: Row) =>
      isUser(row.authorId) ? [] : ["fee", "memo", "layout", ...(admin ? [] : ["reviewerId"])],
  };
}

function overwrite(row: Row, names: string[], source: Row | null): Row {
  return { ...row, ...Object.fromEntries(names.map((name) => [name, source?.[name] ?? null])) };
}

/** What the viewer may see of `world`, with all the rest taken from `other`: rows come, go and change. */
export function swapSecrets(world: World, other: World, viewer: Viewer): World {
  const rules = rulesFor(viewer);
  const withOthers = (kept: Row[], hidden: Row[]) => [...kept, ...hidden.filter(({ id }) => !withId(kept, id))];

  // Members and topics keep their keys, which visible rows refer to.
  const members = world.members.map((row) => {
    const twin = withId(other.members, row.id) as Row;
    return rules.seesMember(row) ? overwrite(row, rules.unreadableInMember(row), twin) : { ...twin, suspended: true };
  });
  const topics = world.topics.map((row) =>
    rules.seesTopic(row) ? row : { ...(withId(other.topics, row.id) as Row), secret: true },
  );
  const articles = withOthers(
    world.articles
      .filter(rules.seesArticle)
      .map((row) => overwrite(row, rules.unreadableInArticle(row), withId(other.articles, row.id))),
    other.articles.filter((row) => !rules.seesArticle(row)),
  );
  // A link that leads to nothing visible is as secret as its target, so it may become any other such link.
  const seen = seenBy(world, viewer);
  const subjects = viewer.user ? { Member: seen.members, Article: seen.articles, Topic: seen.topics } : undefined;
  const leadsOn = (row: Row) => linkTarget(row, "subject", subjects ?? {}) !== null;
  const relink = (row: Row) => {
    const twin = withId(other.remarks, row.id) as Row;
    return leadsOn(row) ? row : overwrite(row, ["subject_type", "subject_id"], leadsOn(twin) ? null : twin);
  };
  const remarks = withOthers(
    world.remarks.filter((row) => rules.seesRemark(row, world.articles)).map(relink),
    other.remarks.filter((row) => withId(articles, row.articleId) && !rules.seesRemark(row, articles)),
  );
  const seesLink = ({ articleId, topicId }: World["links"][number]) =>
    rules.seesArticle(withId(articles, articleId)) && rules.seesTopic(withId(topics, topicId));
  const links = [
    ...world.links.filter(seesLink),
    ...other.links.filter((link) => withId(articles, link.articleId) && !seesLink(link)),
  ];
  const seesFollow = (follow: World["follows"][number]) =>
    linkTarget(follow, "follower", { Member: seen.members }) && withId(seen.topics, follow.topic_id);
  const follows = [...world.follows.filter(seesFollow), ...other.follows.filter((follow) => !seesFollow(follow))];
  return { members, articles, remarks, topics, links, follows };
}

/** Linked rows for the evaluator: only those that the viewer may see, with unreadable values as NULL. */
export function seenBy(world: World, viewer: Viewer) {
  const rules = rulesFor(viewer);
  const members = world.members
    .filter(rules.seesMember)
    .map((row) => overwrite(row, rules.unreadableInMember(row), null));
  const articles = world.articles
    .filter(rules.seesArticle)
    .map((row) => overwrite(row, rules.unreadableInArticle(row), null));
  const remarks = world.remarks.filter((row) => rules.seesRemark(row, world.articles)).map((row) => ({ ...row }));
  const topics = world.topics.filter(rules.seesTopic).map((row) => ({ ...row }));
  const isLinked = (a: Row, b: Row) =>
    world.links.some(({ articleId, topicId }) => articleId === a.id && topicId === b.id);
  const follows = (a: Row, b: Row) =>
    world.follows.some((it) => it.follower_type === "Member" && it.follower_id === a.id && it.topic_id === b.id);

  for (const row of topics) {
    row.articles = articles.filter((other) => isLinked(other, row));
    row.followers = members.filter((other) => follows(other, row));
  }
  for (const row of remarks) {
    row.article = withId(articles, row.articleId);
    row.writer = withId(members, row.writerId);
    row.subject = viewer.user && linkTarget(row, "subject", { Member: members, Article: articles, Topic: topics });
  }
  for (const row of articles) {
    row.author = withId(members, row.authorId);
    row.reviewer = withId(members, row.reviewerId);
    row.remarks = remarks.filter(({ articleId }) => articleId === row.id);
    row.topics = topics.filter((other) => isLinked(row, other));
    row.remarkCount = (row.remarks as Row[]).length;
  }
  for (const row of members) {
    const own = articles.filter(({ authorId }) => authorId === row.id);
    const fees = own.map(({ fee }) => fee as number | null).filter((fee) => fee !== null);
    row.articles = own;
    row.reviews = articles.filter(({ reviewerId }) => reviewerId === row.id);
    row.topics = topics.filter((other) => own.some((ownArticle) => isLinked(ownArticle, other)));
    row.mentions = remarks.filter(({ subject }) => (subject as Record<string, Row> | null)?.member === row);
    row.interests = topics.filter((other) => follows(row, other));
    row.reviewCount = (row.reviews as Row[]).length;
    row.earnings = fees.length > 0 ? fees.reduce((total, fee) => total + fee) : null;
  }
  return { members, articles, remarks, topics };
}
