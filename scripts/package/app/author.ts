import { All, HasMany, Model } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { Post } from "./post.js";

@Model()
@All()
export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Post, "author") posts!: Post[];
}
