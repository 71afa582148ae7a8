import {
  BelongsTo,
  Broadcast,
  Can,
  Create,
  Delete,
  Inject,
  Model,
  MorphTo,
  Paginate,
  type Policy,
  Rules,
  Trim,
  Update,
  type Where,
} from "fresnel-graphql";
import { Column, CreateDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Post } from "./post";
import { mayEdit, User } from "./user";
import { Video } from "./video";

class CommentPolicy implements Policy<Comment, User> {
  /** The comments on a draft are as private as the draft. */
  view(): Where<Comment> {
    return { commentable: { post: { can: "view" }, video: { can: "view" } } };
  }

  create(user: User | null): boolean {
    return user !== null;
  }

  update(user: User | null, comment: Comment): boolean {
    return mayEdit(user, comment);
  }

  delete(user: User | null, comment: Comment): boolean {
    return mayEdit(user, comment);
  }
}

@Model({ description: "A reader's reply to a post or a video." })
@Can(CommentPolicy)
@Paginate({ type: "simple" })
@Create()
@Update({ fields: ["body"] })
@Delete()
@Broadcast()
export class Comment {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  @Trim()
  @Rules("filled", "max:2000")
  body!: string;

  @CreateDateColumn({ type: "timestamptz" })
  createdAt!: Date;

  @MorphTo(() => [Post, Video], { idType: "int", nullable: false })
  commentable!: Relation<Post | Video> | null;

  @BelongsTo(() => User)
  @Inject("user.id")
  author!: Relation<User>;
}
