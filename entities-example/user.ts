import {
  Auth,
  Can,
  Count,
  Find,
  Hash,
  HasMany,
  HasManyThrough,
  Model,
  Paginate,
  type Policy,
  ReadOnly,
  Sum,
} from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { Comment } from "./comment";
import { Post } from "./post";

class UserPolicy implements Policy<User, User> {
  view(): boolean {
    return true;
  }
}

export function normalEmail(email: string): string {
  return email.trim().toLowerCase();
}

@Model({ description: "Someone who writes posts or comments." })
@Can(UserPolicy)
@Auth()
@Paginate()
@Find()
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  name!: string;

  @Column("text", { unique: true })
  @Can({ read: (user: User | null) => user !== null && { id: { equal: user.id } } })
  email!: string;

  @Column("text")
  @Hash()
  password!: string;

  @Column("boolean", { default: false })
  @ReadOnly()
  admin!: boolean;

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
