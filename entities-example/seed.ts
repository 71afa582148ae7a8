import { randomUUID } from "node:crypto";
import { hash } from "fresnel-graphql";
import { type DeepPartial, type EntityManager, type EntityTarget, In, type ObjectLiteral } from "typeorm";
import { Comment } from "./comment";
import { Post, PostStatus } from "./post";
import { Tag } from "./tag";
import { User } from "./user";
import { Video } from "./video";

/** The password of the sample users on a throwaway database. Anyone can read it here, and one of them is an admin. */
export const SAMPLE_PASSWORD = "keep the light";

/** Lets the sample users log in. */
export async function setSamplePassword(manager: EntityManager, password: string): Promise<void> {
  const email = In(["ada@example.com", "augustin@example.com", "grace@example.com"]);
  await manager.update(User, { email }, { password: await hash(password) });
}

/** Fills the blog's empty tables with sample data. The people are fictional, and nobody knows their password. */
export async function seed(manager: EntityManager): Promise<void> {
  function add<T extends ObjectLiteral>(entity: EntityTarget<T>, values: DeepPartial<T>): Promise<T> {
    return manager.save(manager.create(entity, values));
  }

  // TypeORM knows polymorphic relations only by their columns.
  async function tag(target: Post | Video, ...tags: Tag[]): Promise<void> {
    for (const { id } of tags) {
      await manager.query(
        "INSERT INTO fresnel_example.taggables (tag_id, taggable_type, taggable_id) VALUES ($1, $2, $3)",
        [id, target.constructor.name, target.id],
      );
    }
  }

  async function comment(target: Post | Video, author: User, body: string): Promise<void> {
    await manager.insert<ObjectLiteral>(Comment, {
      commentableType: target.constructor.name,
      commentableId: target.id,
      author,
      body,
    });
  }

  const password = await hash(randomUUID());
  const ada = await add(User, { name: "Ada", email: "ada@example.com", password, bio: "Keeps the lighthouse." });
  const augustin = await add(User, {
    name: "Augustin",
    email: "augustin@example.com",
    password,
    bio: "Grinds the lenses.",
  });
  const grace = await add(User, { name: "Grace", email: "grace@example.com", password, admin: true });

  const optics = await add(Tag, { name: "optics" });
  const keeping = await add(Tag, { name: "keeping" });
  const weather = await add(Tag, { name: "weather" });

  const lens = await add(Post, {
    title: "Why the lens has steps",
    slug: "why-the-lens-has-steps",
    body: "Light bends only at the surface of the glass. Everything behind that surface is weight, so we cut it away.",
    status: PostStatus.Published,
    publishedAt: new Date("2024-01-15T09:00:00Z"),
    views: 1280,
    author: augustin,
  });
  const watch = await add(Post, {
    title: "A night on watch",
    slug: "a-night-on-watch",
    body: "The clockwork needs winding every two hours. Between windings there is the log to write and the sea to read.",
    status: PostStatus.Published,
    publishedAt: new Date("2024-02-03T21:30:00Z"),
    views: 342,
    author: ada,
  });
  const fog = await add(Post, {
    title: "Seeing through fog",
    slug: "seeing-through-fog",
    body: "No lamp beats a thick fog. That is what the horn is for.",
    status: PostStatus.Published,
    publishedAt: new Date("2024-03-20T06:15:00Z"),
    views: 97,
    author: ada,
  });
  const brass = await add(Post, {
    title: "Polishing brass",
    slug: "polishing-brass",
    body: "Salt gets into everything. Notes to follow.",
    author: ada,
  });
  const mirrors = await add(Post, {
    title: "In praise of mirrors",
    slug: "in-praise-of-mirrors",
    body: "Withdrawn: they lose half of the light.",
    deletedAt: new Date("2024-01-10T12:00:00Z"),
    author: augustin,
  });

  const lighting = await add(Video, {
    title: "Lighting the lamp",
    media: { url: "https://example.com/lighting.webm", seconds: 95, captions: ["en", "fr"] },
    author: ada,
  });
  const grinding = await add(Video, {
    title: "Grinding a lens",
    media: { url: "https://example.com/grinding.webm", seconds: 640, captions: [] },
    author: augustin,
  });

  await tag(lens, optics);
  await tag(watch, keeping, weather);
  await tag(fog, optics, weather);
  await tag(brass, keeping);
  await tag(mirrors, optics);
  await tag(lighting, keeping);
  await tag(grinding, optics);

  await comment(lens, ada, "Ours still weighs two tonnes.");
  await comment(lens, grace, "How far does the beam carry?");
  await comment(lens, augustin, "Twenty miles, on a clear night.");
  await comment(watch, grace, "When do you sleep?");
  await comment(brass, ada, "To do: try vinegar.");
  await comment(lighting, augustin, "Mind the wick.");
}
