// The entities of data/, as an existing TypeORM app would have them: they declare no index.
// A relation is a list, a numbered page or a connection, so some are declared once for each.
import {
  Aggregate,
  All,
  Can,
  Count,
  Find,
  GlobalScope,
  HasManyThrough,
  HasOne,
  HasOneThrough,
  Max,
  Model,
  MorphedByMany,
  MorphMany,
  MorphOne,
  MorphTo,
  MorphToMany,
  Paginate,
} from "fresnel-graphql";
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
  type Relation,
} from "typeorm";
import { PostPolicy, type Viewer } from "./viewers";

type EntityClass = new () => object;

const CONNECTION = { type: "connection" } as const;
const LABELLING = { table: "labelling", relatedKey: "label_id" };

function Parent(target: () => EntityClass, foreignKey: string): PropertyDecorator {
  return (prototype, property) => {
    ManyToOne(target, { nullable: false })(prototype, property);
    JoinColumn({ name: foreignKey })(prototype, property);
  };
}

/** Makes a model of a table, with the root fields `posts`, `postPage`, `postFeed` and `postsAggregate`. */
function Table(name: string): (entity: EntityClass) => void {
  return (entity) => {
    Entity(name)(entity);
    Paginate({ name: `${name}Feed`, ...CONNECTION })(entity);
    Paginate({ name: `${name}Page` })(entity);
    Aggregate()(entity);
    All()(entity);
    Model()(entity);
  };
}

function canReadEmail(viewer: Viewer | null) {
  if (!viewer) return false;
  return viewer.role === "admin" || { country: { equal: viewer.country } };
}

@Table("member")
@Find()
export class Member {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column("text") @Can({ read: canReadEmail }) email!: string;
  @Column("text") country!: string;
  @Column("int") karma!: number;
  @OneToOne(() => Profile, "member") profile!: Relation<Profile> | null;
  @OneToMany(() => Comment, "author") comments!: Comment[];
  @Count("posts") postCount!: number;

  @OneToMany(() => Post, "author") posts!: Post[];
  @OneToMany(() => Post, "author") @Paginate() postsPage!: Post[];
  @OneToMany(() => Post, "author") @Paginate(CONNECTION) postsFeed!: Post[];

  @HasManyThrough("posts.comments") replies!: Comment[];
  @HasManyThrough("posts.comments") @Paginate() repliesPage!: Comment[];
  @HasManyThrough("posts.comments") @Paginate(CONNECTION) repliesFeed!: Comment[];

  @HasManyThrough("posts.notes") notes!: Note[];
  @HasManyThrough("posts.notes") @Paginate() notesPage!: Note[];
  @HasManyThrough("posts.notes") @Paginate(CONNECTION) notesFeed!: Note[];

  @ManyToMany(() => Post, "readers")
  @JoinTable({ name: "bookmark", joinColumn: { name: "member_id" }, inverseJoinColumn: { name: "post_id" } })
  bookmarks!: Post[];
}

@Table("post")
@Can(PostPolicy)
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("text") body!: string;
  @Column("text") status!: string;
  @Column("int") score!: number;
  @Column("timestamptz", { name: "published_at", nullable: true }) publishedAt!: Date | null;
  @DeleteDateColumn({ type: "timestamptz", name: "deleted_at" }) deletedAt!: Date | null;
  @Parent(() => Member, "author_id") author!: Relation<Member>;
  @HasOne(() => Summary, "post") summary!: Relation<Summary> | null;
  @MorphOne(() => Attachment, "owner") cover!: Relation<Attachment> | null;
  @MorphToMany(() => Label, "labelled", LABELLING) labels!: Label[];

  @Count("comments") commentCount!: number;
  @Count("notes") noteCount!: number;
  @Count("tags") tagCount!: number;
  @Count("readers") readerCount!: number;
  @Count("reactions") reactionCount!: number;
  @Count("attachments") attachmentCount!: number;
  @Max("comments.createdAt") lastCommentAt!: Date | null;
  @Max("attachments.bytes") largestAttachment!: number | null;

  @OneToMany(() => Comment, "post") comments!: Comment[];
  @OneToMany(() => Comment, "post") @Paginate() commentsPage!: Comment[];
  @OneToMany(() => Comment, "post") @Paginate(CONNECTION) commentsFeed!: Comment[];

  @OneToMany(() => Note, "post") notes!: Note[];
  @OneToMany(() => Note, "post") @Paginate() notesPage!: Note[];
  @OneToMany(() => Note, "post") @Paginate(CONNECTION) notesFeed!: Note[];

  @ManyToMany(() => Member, "bookmarks") readers!: Member[];
  @ManyToMany(() => Member, "bookmarks") @Paginate() readersPage!: Member[];
  @ManyToMany(() => Member, "bookmarks") @Paginate(CONNECTION) readersFeed!: Member[];

  @MorphMany(() => Reaction, "target") reactions!: Reaction[];
  @MorphMany(() => Reaction, "target") @Paginate() reactionsPage!: Reaction[];
  @MorphMany(() => Reaction, "target") @Paginate(CONNECTION) reactionsFeed!: Reaction[];

  @MorphMany(() => Attachment, "owner") attachments!: Attachment[];
  @MorphMany(() => Attachment, "owner") @Paginate() attachmentsPage!: Attachment[];
  @MorphMany(() => Attachment, "owner") @Paginate(CONNECTION) attachmentsFeed!: Attachment[];

  @ManyToMany(() => Tag, "posts")
  @JoinTable({ name: "post_tag", joinColumn: { name: "post_id" }, inverseJoinColumn: { name: "tag_id" } })
  tags!: Tag[];
}

@Table("comment")
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") body!: string;
  @Column("boolean") flagged!: boolean;
  @Column("timestamptz", { name: "created_at" }) createdAt!: Date;
  @Parent(() => Post, "post_id") post!: Relation<Post>;
  @Parent(() => Member, "author_id") author!: Relation<Member>;
  @HasOneThrough("post.author") postAuthor!: Relation<Member> | null;
}

@Table("tag")
export class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @ManyToMany(() => Post, "tags") posts!: Post[];
  @ManyToMany(() => Post, "tags") @Paginate() postsPage!: Post[];
  @ManyToMany(() => Post, "tags") @Paginate(CONNECTION) postsFeed!: Post[];
}

@Table("note")
export class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") body!: string;
  @Parent(() => Post, "post_id") post!: Relation<Post>;
}

@Model()
@Entity("profile")
export class Profile {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") city!: string;
  @OneToOne(() => Member, "profile", { nullable: false }) @JoinColumn({ name: "member_id" }) member!: Relation<Member>;
}

@Model()
@Entity("summary")
export class Summary {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") words!: number;
  @Parent(() => Post, "post_id") post!: Relation<Post>;
}

@Table("reaction")
export class Reaction {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") stars!: number;
  @MorphTo(() => [Post, Comment]) target!: Relation<Post | Comment> | null;
}

@Table("attachment")
export class Attachment {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") bytes!: number;
  @MorphTo(() => [Post, Comment], { idType: "int" }) owner!: Relation<Post | Comment> | null;
}

@Table("label")
export class Label {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @MorphedByMany(() => Post, "labelled", LABELLING) posts!: Post[];
  @MorphedByMany(() => Post, "labelled", LABELLING) @Paginate() postsPage!: Post[];
  @MorphedByMany(() => Post, "labelled", LABELLING) @Paginate(CONNECTION) postsFeed!: Post[];
}

@Table("ticket")
@GlobalScope(({ user }: { user: Viewer }) => ({ tenantId: { equal: user.tenantId } }))
export class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int", { name: "tenant_id" }) tenantId!: number;
  @Column("text") status!: string;
  @Column("timestamptz", { name: "created_at" }) createdAt!: Date;
}

export const entities = [Member, Post, Comment, Tag, Note, Profile, Summary, Reaction, Attachment, Label, Ticket];
