import { Count, Find, HasMany, HasManyThrough, Hidden, Model, Paginate, Sum } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { Comment } from "./comment";
import { Post } from "./post";

@Model({ description: "Someone who writes posts or comments." })
@Paginate()
@Find()
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  name!: string;

  @Column("text", { unique: true })
  @Hidden()
  email!: string;

  @Column("text", { nullable: true })
  bio!: string | null;

  @HasMany(() => Post, "author")
  posts!: Post[];

  @HasMany(() => Comment, "author")
  comments!: Comment[];

  @HasManyThrough("posts.comments")
  receivedComments!: Comment[];

  @Count("posts")
  postCount!: number;

  @Sum("posts.views")
  totalViews!: number | null;
}
