import { type Viewer, writePostVisibility } from "../viewers";
import { type Children, selectAggregate, writeAggregate, writeCountAbove, writeExists } from "./children";
import { column, filter, type Table } from "./table";

const JOIN_PROFILE = "LEFT JOIN profile f ON f.member_id = r.id";

/** Describes the members, whose email address has a read rule. */
export function describeMembers(viewer: Viewer): Table {
  const isVisible = writePostVisibility("c", viewer);
  const posts: Children = { from: "post c", key: "c.author_id", where: isVisible };
  const replies: Children = { ...posts, from: "post c JOIN comment d ON d.post_id = c.id" };
  const guard = viewer.role === "admin" ? undefined : `r.country = '${viewer.country}'`;
  const canRead = guard ?? "true";

  return {
    name: "member",
    visibility: "true",
    filters: {
      country: filter(`country: {equal: "c0"}`, "r.country = 'c0'"),
      "high karma": filter("karma: {greaterThan: 900}", "r.karma > 900"),
      "guarded in": filter(
        `email: {in: ["M800@example.com", "M801@example.com"]}`,
        `r.email IN ('M800@example.com', 'M801@example.com') AND ${canRead}`,
      ),
      "guarded prefix": filter(`email: {startsWith: "M12"}`, `r.email LIKE 'M12%' AND ${canRead}`),
      "guarded, ignoring case": filter(
        `email: {equal: "m800@example.com", ignoreCase: true}`,
        `lower(r.email) = 'm800@example.com' AND ${canRead}`,
      ),
      "has-one": filter(
        `profile: {where: {city: {equal: "city7"}}}`,
        "r.id IN (SELECT member_id FROM profile WHERE city = 'city7')",
      ),
      "top post": filter("posts: {where: {score: {equal: 499}}}", writeExists(posts, "c.score = 499")),
      "no posts": filter("posts: {exists: false}", `NOT ${writeExists(posts)}`),
      "many posts": filter("postCount: {greaterThan: 50}", ...writeCountAbove(posts, 50)),
      "every post": filter("posts: {every: {score: {greaterThan: 50}}}", `NOT ${writeExists(posts, "c.score <= 50")}`),
      "flagged reply": filter("replies: {where: {flagged: {equal: true}}}", writeExists(replies, "d.flagged")),
    },
    sortKeys: {
      id: column("id"),
      name: column("name"),
      karma: column("karma"),
      "guarded email": { ...column("email"), guard, nullable: guard !== undefined },
      "has-one": { path: "profile.city", forms: [{ value: "f.city", join: JOIN_PROFILE }], nullable: true },
      "post count": { path: "postCount", forms: writeAggregate(posts) },
      "best score": { path: "posts.max.score", forms: writeAggregate(posts, "max(c.score)"), nullable: true },
    },
    selections: {
      "@Count": selectAggregate("postCount", posts),
      "has-one": { fields: "profile { city }", forms: [{ value: "f.city", join: JOIN_PROFILE }] },
    },
    measure: "karma",
    groupings: { country: { groupBy: "COUNTRY", field: "country", value: "r.country" } },
  };
}
