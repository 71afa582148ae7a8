import {
  BelongsTo,
  Can,
  Count,
  Find,
  Json,
  Model,
  MorphMany,
  MorphToMany,
  Paginate,
  type Policy,
  Searchable,
} from "fresnel-graphql";
import { Field, Int, ObjectType } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Comment } from "./comment";
import { Tag } from "./tag";
import { User } from "./user";

@ObjectType({ description: "The file behind a video." })
export class Media {
  @Field(() => String)
  url!: string;

  @Field(() => Int)
  seconds!: number;

  @Field(() => [String], { description: "The languages that it has captions in." })
  captions!: string[];
}

class VideoPolicy implements Policy<Video, User> {
  view(): boolean {
    return true;
  }
}

@Model({ description: "A film on the blog." })
@Can(VideoPolicy)
@Paginate()
@Find()
export class Video {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column("text")
  @Searchable()
  title!: string;

  @Column("jsonb")
  @Json(() => Media)
  media!: Media;

  @BelongsTo(() => User)
  author!: Relation<User>;

  @MorphToMany(() => Tag, "taggable")
  tags!: Tag[];

  @MorphMany(() => Comment, "commentable")
  @Paginate({ type: "connection" })
  comments!: Comment[];

  @Count("comments")
  commentCount!: number;
}
