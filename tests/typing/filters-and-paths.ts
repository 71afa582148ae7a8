// Compiled, never run: each line under `@ts-expect-error` must be refused, and every other line accepted.
import { Count, GlobalScope, HasManyThrough, HasOneThrough, type Policy, raw, Scope, sql, Sum } from "fresnel-graphql";
import type { Where } from "fresnel-graphql";
import type { Relation } from "typeorm";

enum Status {
  Draft = "draft",
  Published = "published",
}

enum Level {
  Low,
  High,
}

class Address {
  city!: string;
}

class Link {
  url!: string;
}

class Settings {
  theme!: string;
  size?: number;
  links!: Link[];
}

class User {
  id!: number;
  name!: string;
  admin!: boolean;
  address!: Address;
  settings!: Settings | null;
  extras!: Record<string, unknown>;
  posts!: Post[];
  lazyPosts!: Promise<Post[]>;

  @HasManyThrough("posts.comments") feedback!: Comment[];
  @Sum("posts.views") views!: number | null;
  // @ts-expect-error -- no such relation
  @HasManyThrough("psots.comments") misspelt!: Comment[];
}

class Video {
  id!: number;
  seconds!: number;
}

class Comment {
  id!: number;
  commentable!: Relation<Post | Video> | null;
}

@Scope("published", { status: { equal: Status.Published } })
@Scope("urgent", { level: { in: [Level.High] } })
@Scope("popular", (views: number) => ({ views: { greaterThan: views } }))
@Scope("live", () => ({ status: { equal: Status.Published } }))
@GlobalScope((context: { id: number }) => ({ author: { where: { id: { equal: context.id } } } }))
// @ts-expect-error -- no such property
@Scope("misspelt", { staus: { equal: Status.Published } })
class Post {
  id!: number;
  status!: Status;
  level!: Level;
  views!: number;
  publishedAt!: Date | null;
  keywords!: string[];
  author!: Relation<User>;
  editor?: Relation<User>;
  comments!: Comment[];

  @Count("comments") commentCount!: number;
  @HasOneThrough("editor") reviewer!: Relation<User> | null;
  // @ts-expect-error -- no such relation
  @Count("coments") misspelt!: number;
}

export class PostPolicy implements Policy<Post, User> {
  view(user: User | null) {
    return user?.admin ? true : { status: { equal: "published" } };
  }
  create(user: User | null, input: Partial<Post>) {
    return user !== null && input.views === 0;
  }
  update(user: User | null, post: Post) {
    return post.author.id === user?.id;
  }
}

export const posts: Where<Post>[] = [
  { status: { equal: Status.Published }, publishedAt: { lessThan: new Date() } },
  { anyOf: [{ views: { between: { min: 1, max: 9 } } }, { not: { editor: { exists: true } } }] },
  { author: { where: { name: { contains: "a", ignoreCase: true } } }, keywords: { overlaps: ["a"] } },
  { comments: { where: { id: { in: [1] } }, count: { greaterThan: 2 } }, author: { can: "view" } },
  raw((post) => sql`${post.views} > 1`),
  // @ts-expect-error -- no such property
  { veiws: { equal: 1 } },
  // @ts-expect-error -- no such property of the related model
  { author: { where: { nmae: { equal: "Ada" } } } },
  // @ts-expect-error -- no such operator for numbers
  { views: { contains: "1" } },
];

export const users: Where<User>[] = [
  { address: { city: { equal: "Oslo" } } },
  { address: { anyOf: [{ city: { equal: "Oslo" } }, { not: { city: { isNull: true } } }] } },
  { settings: { size: { greaterThan: 1 }, links: { where: { url: { startsWith: "https" } } } } },
  { settings: { not: { theme: { equal: "dark" } } } },
  { settings: { isNull: true } },
  { extras: { hasKey: "a", contains: { a: 1 }, path: { keys: ["a"], greaterThan: 1 } } },
  { lazyPosts: { every: { status: { equal: Status.Draft } } } },
  // @ts-expect-error -- no such property of the embedded entity
  { address: { ctiy: { equal: "Oslo" } } },
  // @ts-expect-error -- no such field of the shape
  { settings: { tehme: { equal: "dark" } } },
];

export const comments: Where<Comment>[] = [
  { commentable: { post: { where: { views: { equal: 1 } } }, video: { exists: true } } },
  { commentable: { post: { can: "view" }, video: { where: { seconds: { lessThan: 60 } } } } },
  // @ts-expect-error -- no such property of any target
  { commentable: { post: { where: { veiws: { equal: 1 } } } } },
];
