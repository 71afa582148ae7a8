// Compiled, never run: each line under `@ts-expect-error` must be refused, and every other line accepted.
import {
  BelongsTo,
  BelongsToMany,
  Can,
  HasMany,
  HasOne,
  MorphMany,
  MorphTo,
  Rules,
  RulesForArray,
  type Where,
} from "fresnel-graphql";
import type { Relation } from "typeorm";

export class Post {
  @BelongsTo(() => User) author!: Relation<User>;
  @BelongsToMany(() => User, { nested: ["connect", "sync"] }) readers!: User[];
  @MorphTo(() => [User]) subject!: Relation<User> | null;
  // @ts-expect-error -- no such operation
  @BelongsTo(() => User, { nested: ["conect"] }) editor!: Relation<User>;
}

export class User {
  @HasMany(() => Post, "author") posts!: Post[];
  @HasOne(() => Post, "author") firstPost!: Relation<Post> | null;
  @BelongsToMany(() => Post, { inverse: "readers" }) read!: Post[];
  @MorphMany(() => Post, "subject") mentions!: Post[];

  // @ts-expect-error -- no such relation
  @HasMany(() => Post, "auhtor") misspeltPosts!: Post[];
  // @ts-expect-error -- no such relation
  @HasOne(() => Post, "auhtor") misspeltPost!: Relation<Post> | null;
  // @ts-expect-error -- no such relation
  @BelongsToMany(() => Post, { inverse: "raeders" }) misspeltRead!: Post[];
  // @ts-expect-error -- no such relation
  @MorphMany(() => Post, "subjcet") misspeltMentions!: Post[];
}

export class Signup {
  @Rules("email", "unique", "max:255", { messages: { unique: "It is taken." } }) email!: string;
  @RulesForArray("max:5", "distinct") @Rules("alpha_dash") interests!: string[];

  // @ts-expect-error -- no such rule
  @Rules("emial") misspelt!: string;
  // @ts-expect-error -- no such rule
  @RulesForArray("mxa:5") misspeltForList!: string[];
  // @ts-expect-error -- the parameter is no number
  @Rules("max:many") unbounded!: string;
}

export class Diary {
  @Can((user, row) => user !== null && row !== null) entry!: string;
}

export const anyJson: Where<{ data: any }> = { data: { contains: { a: 1 } } };
