import { arg, BelongsTo, BelongsToMany, Count, Find, HasMany, Model, Paginate, Scope, With } from "fresnel-graphql";
import { Field } from "type-graphql";
import { Column, CreateDateColumn, DeleteDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Comment } from "./comment";
import { Tag } from "./tag";
import { User } from "./user";

export enum PostStatus {
  Draft = "draft",
  Published = "published",
}

@Model({ description: "An article on the blog." })
@Scope("published", { status: { equal: PostStatus.Published } })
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
