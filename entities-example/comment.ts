import { BelongsTo, Can, Model, Paginate, type Policy, type Where } from "fresnel-graphql";
import { Column, CreateDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Post } from "./post";
import { User } from "./user";

class CommentPolicy implements Policy<Comment, User> {
  /** The comments on a draft are as private as the draft. */
  view(): Where<Comment> {
    return { post: { can: "view" } };
  }
}

@Model({ description: "A reader's reply to a post." })
@Can(CommentPolicy)
@Paginate({ type: "simple" })
export class Comment {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  body!: string;

  @CreateDateColumn({ type: "timestamptz" })
  createdAt!: Date;

  @BelongsTo(() => Post)
  post!: Relation<Post>;

  @BelongsTo(() => User)
  author!: Relation<User>;
}
