import {
  arg,
  BelongsTo,
  BelongsToMany,
  Can,
  Count,
  Find,
  HasMany,
  Model,
  Paginate,
  type Policy,
  Scope,
  type Where,
  With,
} from "fresnel-graphql";
import { Field } from "type-graphql";
import { Column, CreateDateColumn, DeleteDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Comment } from "./comment";
import { Tag } from "./tag";
import { User } from "./user";

export enum PostStatus {
  Draft = "draft",
  Published = "published",
}

const PUBLISHED = { status: { equal: PostStatus.Published } };

class PostPolicy implements Policy<Post, User> {
  /** A draft exists only for its author and for admins. */
  view(user: User | null): boolean | Where<Post> {
    if (!user) return PUBLISHED;
    return user.admin || { anyOf: [PUBLISHED, { author: { where: { id: { equal: user.id } } } }] };
  }
}

@Model({ description: "An article on the blog." })
@Can(PostPolicy)
@Scope("published", PUBLISHED)
@Paginate({ args: { publishedAfter: arg("publishedAt", "greaterThan") } })
@Paginate({ name: "feed", type: "connection", scopes: ["published"], description: "The published posts." })
@Find({ by: ["id", "slug"] })
export class Post {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  title!: string;

  @Column("text", { unique: true })
  slug!: string;

  @Column("text")
  body!: string;

  @Column("enum", { enum: PostStatus, default: PostStatus.Draft })
  status!: PostStatus;

  @Column("int", { default: 0 })
  views!: number;

  @Column("timestamptz", { nullable: true })
  publishedAt!: Date | null;

  @CreateDateColumn({ type: "timestamptz" })
  createdAt!: Date;

  @DeleteDateColumn({ type: "timestamptz" })
  deletedAt!: Date | null;

  @BelongsTo(() => User)
  author!: Relation<User>;

  @BelongsToMany(() => Tag, { table: "post_tags" })
  tags!: Tag[];

  @HasMany(() => Comment, "post")
  @Paginate({ type: "connection" })
  comments!: Comment[];

  @Count("comments")
  commentCount!: number;

  @Field(() => String, { description: "The first sentence of the body." })
  @With("body")
  get excerpt(): string {
    return /^.*?[.!?](?=\s|$)/s.exec(this.body)?.[0] ?? this.body;
  }
}
