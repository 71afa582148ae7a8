import {
  Auth,
  Can,
  Count,
  Create,
  EmptyToNull,
  Find,
  Hash,
  HasMany,
  HasManyThrough,
  Model,
  NotFilterable,
  NotSortable,
  Paginate,
  type Policy,
  ReadOnly,
  Rules,
  Sum,
  Transform,
  Trim,
  Update,
  Upload,
  type UploadedFile,
} from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { Comment } from "./comment";
import { Post } from "./post";

class UserPolicy implements Policy<User, User> {
  view(): boolean {
    return true;
  }

  create(): boolean {
    return true;
  }

  update(user: User | null, row: User): boolean {
    return user?.id === row.id;
  }
}

/** Whether the user wrote the row, or is an admin. */
export function mayEdit(user: User | null, { author }: { author: User }): boolean {
  return user !== null && (user.admin || user.id === author.id);
}

export function normalEmail(email: string): string {
  return email.trim().toLowerCase();
}

/** A small image fits in its row, ready for an `<img>`. A larger one would go to a disk or a bucket, under a new name. */
async function toDataUrl(file: UploadedFile): Promise<string> {
  return `data:${file.mimeType};base64,${(await file.buffer()).toString("base64")}`;
}

@Model({ description: "Someone who writes posts or comments." })
@Can(UserPolicy)
@Auth()
@Paginate()
@Find()
@Create({ name: "register", fields: ["name", "email", "password", "bio"] })
@Update({ fields: ["name", "bio", "avatar"] })
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  @Trim()
  @Rules("filled", "max:100")
  name!: string;

  @Column("text", { unique: true })
  @Can({ read: (user: User | null) => user !== null && { id: { equal: user.id } } })
  @Transform(normalEmail)
  @Rules("email", "unique")
  email!: string;

  @Column("text")
  @Rules("min:8", "max:200", "confirmed")
  @Hash()
  password!: string;

  @Column("boolean", { default: false })
  @ReadOnly()
  admin!: boolean;

  @Column("text", { nullable: true })
  @Trim()
  @EmptyToNull()
  @Rules("max:500")
  bio!: string | null;

  @Column("text", { nullable: true })
  @NotFilterable()
  @NotSortable()
  @Rules("image", "max:64")
  @Upload(toDataUrl)
  avatar!: string | null;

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
