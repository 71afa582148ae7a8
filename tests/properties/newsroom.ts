import {
  Aggregate,
  All,
  BelongsTo,
  BelongsToMany,
  Can,
  Count,
  Find,
  First,
  GlobalScope,
  HasMany,
  HasManyThrough,
  Json,
  Model,
  MorphedByMany,
  MorphMany,
  MorphTo,
  MorphToMany,
  Paginate,
  Searchable,
  Sum,
} from "fresnel-graphql";
import { Column, DeleteDateColumn, PrimaryColumn, type Relation } from "typeorm";
import { Measurements, measurements } from "./measurements";
import * as scalars from "./scalars";
import { column, computed, json, type ModelShape, morph, toMany, toOne } from "./shape";

export interface User {
  id: number;
  admin: boolean;
}

export interface Viewer {
  user: User | null;
  edition: number;
}

const nullable = true;
const isAdmin = (user: User | null) => user?.admin === true;
const ownedThrough = (key: string) => (user: User | null) => user !== null && { [key]: { equal: user.id } };

class MemberPolicy {
  view(user: User | null) {
    const active = { suspended: { equal: false } };
    return user ? user.admin || { anyOf: [active, { id: { equal: user.id } }] } : active;
  }
}

class ArticlePolicy {
  async view(user: User | null) {
    const published = { published: { equal: true } };
    return user ? user.admin || { anyOf: [published, { authorId: { equal: user.id } }] } : published;
  }
}

class RemarkPolicy {
  view(user: User | null) {
    return { article: { can: "view" as const }, ...(isAdmin(user) ? {} : { spam: { notEqual: true } }) };
  }
}

class TopicPolicy {
  view(user: User | null) {
    return user !== null && (user.admin || { secret: { equal: false } });
  }
}

@Model({ table: "member" })
@All()
@Aggregate()
@Find()
@First()
@Paginate({ name: "memberPage" })
@Paginate({ name: "memberConnection", type: "connection" })
@Can(MemberPolicy)
class Member {
  @PrimaryColumn("int") id!: number;
  @Column("text", { nullable, collation: "C" }) name!: string | null;
  @Column("boolean") suspended!: boolean;
  @Column("text", { nullable, collation: "C" }) @Can({ read: ownedThrough("id") }) email!: string | null;
  @Column("int", { nullable }) @Can({ read: isAdmin }) salary!: number | null;
  @Column("text", { nullable }) @Can({ read: ownedThrough("id"), denied: "error" }) phone!: string | null;
  @HasMany(() => Article, "author") @Paginate({ type: "connection" }) articles!: Article[];
  @HasMany(() => Article, "reviewer") reviews!: Article[];
  @HasManyThrough("articles.topics") topics!: Topic[];
  @MorphMany(() => Remark, "subject") mentions!: Remark[];
  @MorphToMany(() => Topic, "follower") interests!: Topic[];
  @Count("reviews") reviewCount!: number;
  @Sum("articles.fee") earnings!: number | null;
}

@Model({ table: "article" })
@All()
@Aggregate()
@Find()
@First()
@Paginate({ name: "articlePage" })
@Paginate({ name: "articleConnection", type: "connection" })
@Can(ArticlePolicy)
@GlobalScope((context: Viewer) => ({ edition: { equal: context.edition } }))
class Article {
  @PrimaryColumn("int") id!: number;
  @Column("text", { nullable, collation: "C" }) title!: string | null;
  @Column("boolean", { nullable }) published!: boolean | null;
  @Column("int") edition!: number;
  @Column("int", { nullable }) @Can({ read: ownedThrough("authorId") }) fee!: number | null;
  @Column("text", { nullable, collation: "C" }) @Searchable() summary!: string | null;

  @Column("text", { nullable, collation: "C" })
  @Searchable({ weight: "A" })
  @Can({ read: ownedThrough("authorId") })
  memo!: string | null;

  @Column("jsonb", { nullable })
  @Json(() => Measurements)
  @Can({ read: ownedThrough("authorId") })
  layout!: Measurements | null;

  @DeleteDateColumn({ type: "timestamptz" }) deletedAt!: Date | null;
  @Column("int") authorId!: number;
  @Column("int", { nullable }) reviewerId!: number | null;
  @BelongsTo(() => Member, { foreignKey: "authorId" }) author!: Relation<Member>;

  @BelongsTo(() => Member, { foreignKey: "reviewerId", nullable })
  @Can({ read: (user: User | null) => isAdmin(user) || ownedThrough("authorId")(user) })
  reviewer!: Relation<Member> | null;

  @HasMany(() => Remark, "article") @Paginate() remarks!: Remark[];
  @BelongsToMany(() => Topic, { table: "article_topic", foreignKey: "articleId", relatedKey: "topicId" })
  topics!: Topic[];
  @Count("remarks") remarkCount!: number;
}

@Model({ table: "remark" })
@All()
@Aggregate()
@Find()
@First()
@Paginate({ name: "remarkPage" })
@Paginate({ name: "remarkConnection", type: "connection" })
@Can(RemarkPolicy)
class Remark {
  @PrimaryColumn("int") id!: number;
  @Column("int", { nullable }) votes!: number | null;
  @Column("boolean", { nullable }) spam!: boolean | null;
  @BelongsTo(() => Article, { foreignKey: "articleId" }) article!: Relation<Article>;
  @BelongsTo(() => Member, { foreignKey: "writerId" }) writer!: Relation<Member>;

  @MorphTo(() => [Member, Article, Topic])
  @Can({ read: (user: User | null) => user !== null })
  subject!: Relation<Member | Article | Topic> | null;
}

@Model({ table: "topic" })
@All()
@Aggregate()
@Find()
@First()
@Paginate({ name: "topicPage" })
@Paginate({ name: "topicConnection", type: "connection" })
@Can(TopicPolicy)
class Topic {
  @PrimaryColumn("int") id!: number;
  @Column("text", { nullable, collation: "C" }) name!: string | null;
  @Column("boolean") secret!: boolean;
  @BelongsToMany(() => Article, { inverse: "topics" }) @Paginate({ type: "connection" }) articles!: Article[];
  @MorphedByMany(() => Member, "follower") followers!: Member[];
}

export const entities = [Member, Article, Remark, Topic];

export const member: ModelShape = {
  name: "Member",
  fields: {
    id: column(scalars.id),
    name: column(scalars.text),
    email: column(scalars.text),
    salary: column(scalars.smallInt),
    // Only selected: the evaluator has no notion of a field that raises.
    phone: column({ values: ["555-0100", "555-0199"], operators: "none" }),
    articles: toMany(() => article, "connection"),
    reviews: toMany(() => article, "list"),
    topics: toMany(() => topic, "list"),
    mentions: toMany(() => remark, "list"),
    interests: toMany(() => topic, "list"),
    reviewCount: computed(scalars.smallInt),
    earnings: computed(scalars.smallInt),
  },
};

export const article: ModelShape = {
  name: "Article",
  searched: ["summary", "memo"],
  fields: {
    id: column(scalars.id),
    title: column(scalars.text),
    published: column(scalars.boolean),
    fee: column(scalars.smallInt),
    summary: column(scalars.words),
    memo: column(scalars.words),
    layout: json(measurements),
    reviewerId: column(scalars.id),
    author: toOne(() => member),
    reviewer: toOne(() => member),
    remarks: toMany(() => remark, "paginator"),
    topics: toMany(() => topic, "list"),
    remarkCount: computed(scalars.smallInt),
  },
};

export const remark: ModelShape = {
  name: "Remark",
  fields: {
    id: column(scalars.id),
    votes: column(scalars.smallInt),
    spam: column(scalars.boolean),
    article: toOne(() => article),
    writer: toOne(() => member),
    subject: morph(() => ({ member, article, topic })),
  },
};

export const topic: ModelShape = {
  name: "Topic",
  fields: {
    id: column(scalars.id),
    name: column(scalars.text),
    articles: toMany(() => article, "connection"),
    followers: toMany(() => member, "list"),
  },
};

export const roots = [
  { model: member, single: "member", list: "members" },
  { model: article, single: "article", list: "articles" },
  { model: remark, single: "remark", list: "remarks" },
  { model: topic, single: "topic", list: "topics" },
] as const;
