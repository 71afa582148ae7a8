import { BelongsTo, Model, Paginate } from "fresnel-graphql";
import { Column, CreateDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Post } from "./post";
import { User } from "./user";

@Model({ description: "A reader's reply to a post." })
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
