import {
  Aggregate,
  arg,
  BelongsTo,
  Can,
  Count,
  Create,
  Delete,
  Find,
  Inject,
  Model,
  MorphMany,
  MorphToMany,
  Paginate,
  type Policy,
  ReadOnly,
  Rules,
  Scope,
  Searchable,
  Trim,
  Update,
  type Where,
  With,
} from "fresnel-graphql";
import { Field } from "type-graphql";
import { Column, CreateDateColumn, DeleteDateColumn, Index, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Comment } from "./comment";
import { Tag } from "./tag";
import { mayEdit, User } from "./user";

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

  create(user: User | null): boolean {
    return user !== null;
  }

  update(user: User | null, post: Post): boolean {
    return mayEdit(user, post);
  }

  delete(user: User | null, post: Post): boolean {
    return mayEdit(user, post);
  }
}

@Model({ description: "An article on the blog." })
@Can(PostPolicy)
@Scope("published", PUBLISHED)
@Paginate({ args: { publishedAfter: arg("publishedAt", "greaterThan") } })
@Paginate({ name: "feed", type: "connection", scopes: ["published"], description: "The published posts." })
@Find({ by: ["id", "slug"] })
@Aggregate()
@Create()
@Update()
@Delete()
@Index("post_search", { synchronize: false })
export class Post {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  @Searchable({ weight: "A" })
  @Trim()
  @Rules("min:3", "max:255")
  title!: string;

  @Column("text", { unique: true })
  @Rules("alpha_dash:ascii", "lowercase", "max:100", "unique")
  slug!: string;

  @Column("text")
  @Searchable()
  body!: string;

  @Column("enum", { enum: PostStatus, default: PostStatus.Draft })
  status!: PostStatus;

  @Column("int", { default: 0 })
  @ReadOnly()
  views!: number;

  @Column("timestamptz", { nullable: true })
  publishedAt!: Date | null;

  @CreateDateColumn({ type: "timestamptz" })
  createdAt!: Date;

  @DeleteDateColumn({ type: "timestamptz" })
  deletedAt!: Date | null;

  @BelongsTo(() => User)
  @Inject("user.id")
  author!: Relation<User>;

  @MorphToMany(() => Tag, "taggable", { nested: ["connect", "disconnect", "sync", "create"] })
  tags!: Tag[];

  @MorphMany(() => Comment, "commentable")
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
