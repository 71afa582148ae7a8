import {
  All,
  Aggregate,
  BelongsTo,
  BelongsToMany,
  Cache,
  Can,
  Count,
  Create,
  Delete,
  Find,
  Guard,
  HasMany,
  Model,
  Paginate,
  Update,
} from "fresnel-graphql";
import { Column, type DataSource, PrimaryGeneratedColumn, type Relation } from "typeorm";

export interface User {
  id: number;
  admin?: boolean;
}

class PostPolicy {
  view(user: User | null) {
    return user?.admin ? true : { published: { equal: true } };
  }
  create() {
    return true;
  }
  update() {
    return true;
  }
  delete() {
    return true;
  }
}

@Model()
@All()
export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column("text", { default: "a@example.com" })
  @Can({ read: (user: User | null) => user?.admin === true })
  email!: string;
  @HasMany(() => Post, "author") @Cache() posts!: Post[];
  @Count("posts") @Cache() postCount!: number;
}

@Model()
@All({ use: [Cache()] })
export class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
}

@Model()
@All({ use: [Cache()] })
@All({ name: "briefPosts", use: [Cache({ maxAge: 5 })] })
@All({ name: "uncachedPosts", use: [Cache({ maxAge: 0 })] })
@All({ name: "privatePosts", use: [Cache({ private: true })] })
@All({ name: "guardedPosts", use: [Cache(), Guard()] })
@Paginate({ name: "postPage", use: [Cache()] })
@Find({ use: [Cache()] })
@Aggregate({ use: [Cache()] })
@Create()
@Update()
@Delete()
@Can(PostPolicy)
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("boolean", { default: true }) published!: boolean;
  @BelongsTo(() => Author) author!: Relation<Author>;
  @BelongsToMany(() => Tag, { table: "post_tags", nested: ["connect", "sync"] }) tags!: Tag[];
}

export const entities = [Author, Post, Tag];

export const admin = { context: { user: { id: 1, admin: true } } };

export async function resetBlog(dataSource: DataSource): Promise<void> {
  await dataSource.query("TRUNCATE author, post, tag RESTART IDENTITY CASCADE");
  const [ada, bob] = await dataSource.getRepository(Author).save([{ name: "Ada" }, { name: "Bob" }]);
  const [news] = await dataSource.getRepository(Tag).save([{ name: "news" }, { name: "tech" }]);
  await dataSource.getRepository(Post).save([
    { title: "One", author: ada, tags: [news!] },
    { title: "Draft", author: ada, published: false },
    { title: "Three", author: bob },
  ]);
}

export function titles(posts: { title: string }[]): string[] {
  return posts.map(({ title }) => title);
}
