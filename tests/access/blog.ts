import {
  All,
  Auth,
  BelongsTo,
  BelongsToMany,
  Can,
  Count,
  Find,
  First,
  HasMany,
  HasManyThrough,
  Max,
  Model,
  Paginate,
  Sum,
} from "fresnel-graphql";
import { Column, type DataSource, PrimaryColumn, type Relation } from "typeorm";
import type { Viewer } from "./viewers";

export class AuthorPolicy {
  view(user: Viewer | null) {
    return user?.admin === true || { banned: { equal: false } };
  }
}

export class PostPolicy {
  view(user: Viewer | null) {
    const published = { published: { equal: true } };
    return user ? user.admin || { anyOf: [published, { authorId: { equal: user.id } }] } : published;
  }

  update(user: Viewer | null, post: Post) {
    return post.author.id === user?.id;
  }

  async publish(user: Viewer | null, post: Post) {
    return post.author.id === user?.id && !post.published;
  }

  moderate(user: Viewer | null) {
    return user?.admin === true;
  }

  export(user: Viewer | null, args: { format: string }, context: { formats?: string[] }) {
    return user !== null && (context.formats ?? []).includes(args.format);
  }
}

export class CommentPolicy {
  async view() {
    return { post: { can: "view" as const } };
  }
}

@Model({ table: "author" })
@All()
@Find()
@Auth()
@Can(AuthorPolicy)
export class Author {
  @PrimaryColumn("int") id!: number;
  @Column("text") name!: string;
  @Column("boolean") banned!: boolean;
  @Column("text") @Can({ read: (user: Viewer | null) => user !== null && { id: { equal: user.id } } }) email!: string;
  @HasMany(() => Post, "author") posts!: Post[];
  @HasManyThrough("posts") @Paginate() postPage!: Post[];
  @HasManyThrough("posts.tags") tags!: Tag[];
  @Count("posts") postCount!: number;
  @Sum("posts.views") views!: number | null;
  @Max("posts.views") mostViews!: number | null;
}

@Model({ table: "post" })
@All()
@Find({ by: ["id", "title"] })
@First()
@Paginate({ name: "postPage" })
@Paginate({ name: "postConnection", type: "connection" })
@Can(PostPolicy)
export class Post {
  @PrimaryColumn("int") id!: number;
  @Column("text", { unique: true }) title!: string;
  @Column("boolean") published!: boolean;
  @Column("int") views!: number;
  @Column("int") authorId!: number;
  @BelongsTo(() => Author, { foreignKey: "authorId" }) author!: Relation<Author>;
  @HasMany(() => Comment, "post") comments!: Comment[];
  @BelongsToMany(() => Tag, { table: "post_tag", foreignKey: "postId", relatedKey: "tagId" }) tags!: Tag[];
}

@Model({ table: "comment" })
@All()
@Can(CommentPolicy)
export class Comment {
  @PrimaryColumn("int") id!: number;
  @BelongsTo(() => Post, { foreignKey: "postId" }) post!: Relation<Post>;
}

/** Has no policy. */
@Model({ table: "tag" })
@All()
export class Tag {
  @PrimaryColumn("int") id!: number;
  @BelongsToMany(() => Post, { inverse: "tags" }) posts!: Post[];
  @Count("posts") postCount!: number;
}

export const entities = [Author, Post, Comment, Tag];

/** Posts 2 and 3 are Ada's drafts, 5 is Bob's; 6 is public, but its author is banned. Comment n is on post n. */
export function seed(dataSource: DataSource) {
  return dataSource.query(`
    INSERT INTO author (id, name, banned, email) VALUES
      (1, 'Ada', false, 'ada@example.com'), (2, 'Bob', false, 'bob@example.com'),
      (3, 'Root', false, 'root@example.com'), (4, 'Eve', true, 'eve@example.com');
    INSERT INTO post (id, title, published, views, "authorId") VALUES
      (1, 'Engines', true, 10, 1), (2, 'Notes', false, 500, 1), (3, 'Looms', false, 300, 1),
      (4, 'Bridges', true, 20, 2), (5, 'Tunnels', false, 1, 2), (6, 'Offers', true, 5, 4);
    INSERT INTO comment (id, "postId") SELECT id, id FROM post;
    INSERT INTO tag (id) VALUES (1), (2);
    INSERT INTO post_tag ("postId", "tagId") VALUES (1, 1), (2, 1), (4, 1), (2, 2), (5, 2);`);
}
