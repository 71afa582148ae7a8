import { All, BelongsToMany, Can, Count, Model, type Policy } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { Post } from "./post";
import type { User } from "./user";

class TagPolicy implements Policy<Tag, User> {
  view(): boolean {
    return true;
  }
}

@Model({ description: "A topic that posts are filed under." })
@Can(TagPolicy)
@All()
export class Tag {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text", { unique: true })
  name!: string;

  @BelongsToMany(() => Post, { inverse: "tags" })
  posts!: Post[];

  @Count("posts")
  postCount!: number;
}
