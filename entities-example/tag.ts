import { All, BelongsToMany, Count, Model } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { Post } from "./post";

@Model({ description: "A topic that posts are filed under." })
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
