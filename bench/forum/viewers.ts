import type { Where } from "fresnel-graphql";
import type { Post } from "./entities";

/** The user of a request. */
export interface Viewer {
  readonly role: "admin" | "member" | "local";
  readonly id: number;
  readonly country: string;
  readonly tenantId: number;
}

/** The tenant that has half of all tickets. */
export const LARGE_TENANT = 1;

/** Sees every post that is not deleted, and every email address. */
export const ADMIN: Viewer = { role: "admin", id: 1, country: "c0", tenantId: LARGE_TENANT };

/** Sees published posts and their own: the form of policy that the manual teaches. */
export const MEMBER: Viewer = { ...ADMIN, role: "member", id: 700 };

/** Sees the posts from their own country: a policy that needs a join, and hides most rows. */
export const LOCAL: Viewer = { ...ADMIN, role: "local", id: 40 };

/** Which posts each role sees. */
export class PostPolicy {
  view({ role, id, country }: Viewer): Where<Post> | boolean {
    if (role === "admin") return true;
    if (role === "local") return { author: { where: { country: { equal: country } } } };
    return { anyOf: [{ status: { equal: "published" } }, { author: { where: { id: { equal: id } } } }] };
  }
}

/** Writes `PostPolicy` and the soft delete in SQL, for the post that has this alias. */
export function writePostVisibility(post: string, { role, id, country }: Viewer): string {
  const isLive = `${post}.deleted_at IS NULL`;
  if (role === "admin") return isLive;
  if (role === "local")
    return `${isLive} AND ${post}.author_id IN (SELECT id FROM member WHERE country = '${country}')`;
  return `${isLive} AND (${post}.status = 'published' OR ${post}.author_id = ${id})`;
}
