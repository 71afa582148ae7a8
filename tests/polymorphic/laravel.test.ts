import { All, Count, Model, MorphedByMany, MorphMany, MorphTo, MorphToMany } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { ids } from "../read/ids";
import { useApi } from "../support/api";

const [POST, VIDEO] = ["App\\Models\\Post", "App\\Models\\Video"];

@Model({ table: "posts" })
@All()
class Post {
  @PrimaryGeneratedColumn({ type: "bigint" }) id!: string;
  @MorphMany(() => Comment, "commentable") comments!: Comment[];
  @MorphMany(() => Activity, "subject") activities!: Activity[];
  @MorphToMany(() => Tag, "taggable", { storedType: POST }) tags!: Tag[];
  @MorphToMany(() => Tag, "model", { storedType: POST }) labels!: Tag[];
  @Count("comments") commentCount!: number;
}

@Model({ table: "videos" })
@All()
class Video {
  @PrimaryGeneratedColumn() id!: number;
  @MorphToMany(() => Tag, "taggable") tags!: Tag[];
}

@Model({ table: "comments" })
@All()
class Comment {
  @PrimaryGeneratedColumn({ type: "bigint" }) id!: string;
  @MorphTo(() => ({ [POST]: Post, [VIDEO]: Video })) commentable!: Relation<Post | Video> | null;
}

@Model({ table: "activity_log" })
@All()
class Activity {
  @PrimaryGeneratedColumn() id!: number;
  @Column("varchar", { name: "kind" }) kind!: string;
  @MorphTo(() => ({ [POST]: Post }), { typeColumn: "kind", idColumn: "ref" }) subject!: Relation<Post> | null;
}

@Model({ table: "tags" })
@All()
class Tag {
  @PrimaryGeneratedColumn({ type: "bigint" }) id!: string;
  @MorphedByMany(() => Post, "taggable") posts!: Post[];
  @MorphedByMany(() => Video, "taggable", { storedType: VIDEO }) videos!: Video[];
  @MorphedByMany(() => Post, "model", {
    table: "model_has_labels",
    relatedKey: "label_id",
    typeColumn: "owner_class",
    idColumn: "owner_key",
  })
  labelled!: Post[];
}

const BIG = "9007199254740993";

const api = useApi({
  entities: [Post, Video, Comment, Activity, Tag],
  dataSource: { synchronize: false },
  seed: (dataSource) =>
    dataSource.query(`
      CREATE TABLE posts (id bigserial PRIMARY KEY);
      CREATE TABLE videos (id serial PRIMARY KEY);
      CREATE TABLE tags (id bigserial PRIMARY KEY);
      CREATE TABLE comments (id bigserial PRIMARY KEY, commentable_type varchar(255), commentable_id bigint);
      CREATE TABLE activity_log (id serial PRIMARY KEY, kind varchar(255), ref integer);
      CREATE TABLE taggables (tag_id bigint, taggable_type varchar(255), taggable_id bigint);
      CREATE TABLE model_has_labels (label_id bigint, owner_class varchar(255), owner_key integer);
      INSERT INTO posts VALUES (1), (${BIG});
      INSERT INTO videos VALUES (1);
      INSERT INTO tags VALUES (1), (2);
      INSERT INTO comments VALUES (1, '${POST}', 1), (2, '${VIDEO}', 1), (3, '${POST}', ${BIG}), (4, '${VIDEO}', ${BIG});
      INSERT INTO activity_log VALUES (1, '${POST}', 1), (2, 'App\\Models\\User', 1);
      INSERT INTO taggables VALUES (1, '${POST}', 1), (2, '${VIDEO}', 1), (2, '${POST}', ${BIG});
      INSERT INTO model_has_labels VALUES (2, '${POST}', 1)`),
});

test("class names as types, and integer id columns that no entity declares", async () => {
  const { comments } = await api.data(
    "{ comments { commentable { __typename ... on Post { id } ... on Video { id } } } }",
  );

  expect(comments).toEqual([
    { commentable: { __typename: "Post", id: "1" } },
    { commentable: { __typename: "Video", id: "1" } },
    { commentable: { __typename: "Post", id: BIG } },
    { commentable: null },
  ]);
});

test("the other sides load and count, also where a key is too large for the id column", async () => {
  expect(await api.data("{ posts { comments { id } commentCount activities { id } } }")).toEqual({
    posts: [
      { comments: ids(1), commentCount: 1, activities: ids(1) },
      { comments: ids(3), commentCount: 1, activities: [] },
    ],
  });
});

test("columns may have other names, and one that the entity declares stays a field", async () => {
  expect(await api.data("{ activities { kind subject { ... on Post { id } } } }")).toEqual({
    activities: [
      { kind: POST, subject: { id: "1" } },
      { kind: "App\\Models\\User", subject: null },
    ],
  });
});

test("a junction's names and stored type may stand on either side", async () => {
  expect(
    await api.data(`{
      posts { tags { id } labels { id } }
      videos { tags { id } }
      tags { posts { id } videos { id } labelled { id } }
    }`),
  ).toEqual({
    posts: [
      { tags: ids(1), labels: ids(2) },
      { tags: ids(2), labels: [] },
    ],
    videos: [{ tags: ids(2) }],
    tags: [
      { posts: ids(1), videos: [], labelled: [] },
      { posts: ids(BIG), videos: ids(1), labelled: ids(1) },
    ],
  });
});

test("filters name a target by its model, whatever is stored", async () => {
  expect(
    await api.data(`{
      comments(where: { commentable: { post: { where: { id: { equal: "${BIG}" } } }, video: {} } }) { id }
      posts(where: { labels: { exists: false } }) { id }
    }`),
  ).toEqual({ comments: ids(2, 3), posts: ids(BIG) });
});
