import { All, Can, Count, Model, MorphedByMany, type Policy, Rules, Trim } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { Post } from "./post";
import type { User } from "./user";
import { Video } from "./video";

class TagPolicy implements Policy<Tag, User> {
  view(): boolean {
    return true;
  }

  /** Tags have no mutation of their own: they are created inside a post's input. */
  create(user: User | null): boolean {
    return user !== null;
  }
}

@Model({ description: "A topic that posts and videos are filed under." })
@Can(TagPolicy)
@All()
export class Tag {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text", { unique: true })
  @Trim()
  @Rules("filled", "lowercase", "max:30", "unique")
  name!: string;

  @MorphedByMany(() => Post, "taggable")
  posts!: Post[];

  @MorphedByMany(() => Video, "taggable")
  videos!: Video[];

  @Count("posts")
  postCount!: number;
}
