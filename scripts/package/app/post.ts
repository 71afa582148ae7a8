import { BelongsTo, BelongsToMany, Can, Create, Inject, Model, Paginate, type Policy, Rules } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Author } from "./author.js";

class PostPolicy implements Policy<Post, Author> {
  view(user: Author | null): boolean | object {
    return user !== null || { publishedAt: { isNull: false } };
  }

  create(user: Author | null): boolean {
    return user !== null;
  }
}

@Model()
export class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { unique: true }) @Rules("min:3", "unique") name!: string;
}

@Model()
@Paginate()
@Create()
@Can(PostPolicy)
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("timestamptz", { nullable: true }) publishedAt!: Date | null;
  @BelongsTo(() => Author) @Inject("user.id") author!: Relation<Author>;
  @BelongsToMany(() => Tag, { nested: ["connect", "create"] }) tags!: Tag[];
}
