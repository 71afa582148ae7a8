import { All, Count, Find, HasManyThrough, Max, Model, MorphedByMany, MorphMany, MorphOne } from "fresnel-graphql";
import { Can, MorphTo, MorphToMany, Paginate, SoftDeletes, With } from "fresnel-graphql";
import { Field } from "type-graphql";
import { Column, type DataSource, DeleteDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";

class PublicPolicy {
  view(user: { admin: boolean } | null) {
    return user?.admin ? true : { secret: { equal: false } };
  }
}

export const ADMIN = { context: { user: { admin: true } } };

@Can(PublicPolicy)
abstract class Titled {
  @Column("text") title!: string;
  @Column("boolean", { default: false }) secret!: boolean;
  @DeleteDateColumn() deletedAt!: Date | null;
}

@Model()
@All()
@Find()
export class Post extends Titled {
  @PrimaryGeneratedColumn() id!: number;
  @MorphMany(() => Comment, "commentable") @SoftDeletes() comments!: Comment[];
  @MorphOne(() => Image, "imageable") cover!: Relation<Image> | null;
  @MorphToMany(() => Tag, "taggable") tags!: Tag[];
  @Count("comments") commentCount!: number;
  @Count("tags") tagCount!: number;
  @Max("comments.title") lastComment!: string | null;
}

@Model()
@All()
export class Video extends Titled {
  @PrimaryGeneratedColumn() id!: number;
  @MorphMany(() => Comment, "commentable") @Paginate() comments!: Comment[];
  @MorphOne(() => Image, "imageable") cover!: Relation<Image> | null;
  @MorphToMany(() => Tag, "taggable") @Paginate({ type: "connection" }) tags!: Tag[];
}

@Model()
@All()
@Find()
export class Album extends Titled {
  @PrimaryGeneratedColumn("uuid") id!: string;
  @MorphMany(() => Comment, "commentable") comments!: Comment[];
  @MorphToMany(() => Tag, "taggable") tags!: Tag[];
}

@Model()
@All()
@Find()
export class Comment extends Titled {
  @PrimaryGeneratedColumn() id!: number;
  @MorphTo(() => [Post, Video, Album]) commentable!: Relation<Post | Video | Album> | null;

  @Field(() => String, { nullable: true })
  @With("commentable")
  get about(): string | null {
    return this.commentable && `${this.commentable.constructor.name} ${this.commentable.title}`;
  }
}

@Model()
@All()
export class Image {
  @PrimaryGeneratedColumn() id!: number;
  @MorphTo(() => ({ post: Post, video: Video }), { name: "Imageable", idType: "int", nullable: false })
  imageable!: Relation<Post | Video> | null;
}

@Model()
@All()
@Find()
export class Tag extends Titled {
  @PrimaryGeneratedColumn() id!: number;
  @MorphedByMany(() => Post, "taggable") posts!: Post[];
  @MorphedByMany(() => Video, "taggable") videos!: Video[];
  @MorphedByMany(() => Album, "taggable") albums!: Album[];
  @HasManyThrough("posts.comments") postComments!: Comment[];
}

export const entities = [Post, Video, Album, Comment, Image, Tag];
export const ALBUM = "a0000000-0000-4000-8000-000000000001";

/** Posts and videos share their ids, so only the type column tells their links apart. */
export const seed = (dataSource: DataSource) =>
  dataSource.query(`
    INSERT INTO post (id, title) VALUES (1, 'p1'), (2, 'p2'), (3, 'p3');
    INSERT INTO video (id, title) VALUES (1, 'v1'), (2, 'v2');
    INSERT INTO album (id, title) VALUES ('${ALBUM}', 'a1');
    INSERT INTO tag (id, title) VALUES (1, 't1'), (2, 't2'), (3, 't3');
    INSERT INTO comment (id, title, commentable_type, commentable_id) VALUES
      (1, 'c1', 'Post', '1'), (2, 'c2', 'Video', '1'), (3, 'c3', 'Album', '${ALBUM}'), (4, 'c4', 'Post', '1'),
      (5, 'c5', 'Post', '2'), (6, 'c6', 'Video', '1'), (7, 'c7', NULL, NULL);
    INSERT INTO image (id, imageable_type, imageable_id) VALUES (1, 'video', 1), (2, 'post', 1), (3, 'post', 1);
    INSERT INTO taggables (tag_id, taggable_type, taggable_id) VALUES
      (1, 'Post', '1'), (2, 'Post', '1'), (1, 'Post', '2'), (2, 'Video', '1'), (3, 'Video', '1'),
      (3, 'Album', '${ALBUM}')`);

export const TARGET = "commentable { __typename ... on Post { title } ... on Video { title } ... on Album { title } }";
