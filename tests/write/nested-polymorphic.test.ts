import { All, Can, Create, Model, MorphedByMany, MorphMany, MorphOne, MorphTo, MorphToMany } from "fresnel-graphql";
import { Rules, Update } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { belongsTo, ByNamePolicy, hasMany, hasOne, LINKS, MANY_TO_MANY, manyToMany } from "./nested-cases";
import { RELATED_ROWS, testNestedOperations, TO_ONE } from "./nested-cases";
import { useTables } from "./tables";

abstract class Named {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("max:10") name!: string;
}

@Model()
@All()
@Create()
@Update()
class Parent extends Named {
  @MorphTo(() => [Post, Video], { nested: TO_ONE }) subject!: Relation<Post | Video> | null;
  @MorphOne(() => Image, "imageable", { nested: TO_ONE }) image!: Relation<Image> | null;
  @MorphMany(() => Comment, "commentable", { nested: TO_ONE }) comments!: Comment[];
  @MorphToMany(() => Tag, "taggable", { nested: MANY_TO_MANY }) tags!: Tag[];
  @MorphedByMany(() => Post, "listable", { nested: MANY_TO_MANY }) posts!: Post[];
}

@Model()
@Can(ByNamePolicy)
class Post extends Named {
  @MorphToMany(() => Parent, "listable") lists!: Parent[];
}

/** Shares its ids with parents and posts, so that only the type column tells its links from theirs. */
@Model()
class Video extends Named {
  @MorphToMany(() => Tag, "taggable") tags!: Tag[];
  @MorphToMany(() => Parent, "listable") lists!: Parent[];
}

@Model()
@Can(ByNamePolicy)
class Image extends Named {
  @MorphTo(() => [Parent, Video]) imageable!: Relation<Parent | Video> | null;
}

@Model()
@Can(ByNamePolicy)
class Comment extends Named {
  @MorphTo(() => [Parent, Video]) commentable!: Relation<Parent | Video> | null;
}

@Model()
@Can(ByNamePolicy)
class Tag extends Named {}

const related = [Post, Video, Image, Comment, Tag];
const api = useTables(
  { entities: [Parent, ...related] },
  `INSERT INTO parent (id, name) SELECT id, 'parent' FROM generate_series(1, 5) id;
   ${related.map(({ name }) => `INSERT INTO ${name} (id, name) VALUES ${RELATED_ROWS};`).join("")}
   UPDATE parent SET subject_type = 'Post', subject_id = related FROM ${LINKS} WHERE id = link.parent;
   UPDATE image SET imageable_type = 'Parent', imageable_id = parent FROM ${LINKS} WHERE id = related;
   UPDATE comment SET commentable_type = 'Parent', commentable_id = parent FROM ${LINKS} WHERE id = related;
   INSERT INTO taggables (taggable_type, taggable_id, tag_id) SELECT 'Parent', * FROM ${LINKS};
   INSERT INTO listables (listable_type, parent_id, listable_id) SELECT 'Post', * FROM ${LINKS}`,
);

describe.each([
  ["morph-to", "subject.post", "post", `id, subject_id FROM parent WHERE subject_type = 'Post'`, belongsTo],
  ["morph-one", "image", "image", `imageable_id, id FROM image WHERE imageable_type = 'Parent'`, hasOne],
  ["morph-many", "comments", "comment", `commentable_id, id FROM comment WHERE commentable_type = 'Parent'`, hasMany],
  ["morph-to-many", "tags", "tag", `taggable_id, tag_id FROM taggables WHERE taggable_type = 'Parent'`, manyToMany],
  [
    "morphed-by-many",
    "posts",
    "post",
    `parent_id, listable_id FROM listables WHERE listable_type = 'Post'`,
    manyToMany,
  ],
])("%s", (_kind, path, table, links, cases) => {
  testNestedOperations(api, { path, table, links: `SELECT ${links}`, cases });
});

describe("rows of another type with the same id", () => {
  const update = (input: string) => `mutation { updateParent(id: 1, input: { ${input} }) { subject { __typename } } }`;

  test("are connected by naming the type", async () => {
    expect(await api.data(update(`subject: { video: { connect: 1 } }`))).toEqual({
      updateParent: { subject: { __typename: "Video" } },
    });
  });

  test("are not updated in place of the connected row", async () => {
    expect(await api.refusal(update(`subject: { video: { update: { name: "x" } } }`))).toBe("NOT_FOUND");
  });

  test("cannot be named together", async () => {
    expect(await api.refusal(update(`subject: { post: { connect: 2 }, video: { connect: 2 } }`))).toBe(
      "BAD_USER_INPUT input.subject",
    );
  });

  test.each([`update: [{ id: 3, name: "x" }]`, `disconnect: [3]`, `delete: [3]`])(
    "keep their children from { %s }",
    async (operation) => {
      await api.dataSource.query(`UPDATE comment SET commentable_type = 'Video', commentable_id = 1 WHERE id = 3`);

      expect(await api.refusal(update(`comments: { ${operation} }`))).toBe("NOT_FOUND");
    },
  );

  test("keep their pairs through a sync", async () => {
    await api.dataSource.query(`
      INSERT INTO taggables (taggable_type, taggable_id, tag_id) VALUES ('Video', 1, 1);
      INSERT INTO listables (listable_type, listable_id, parent_id) VALUES ('Video', 1, 1)`);
    await api.data(update(`tags: { sync: [] }, posts: { sync: [] }`));

    expect(await api.rows(`SELECT taggable_type FROM taggables WHERE tag_id = 1`)).toEqual([["Video"]]);
    expect(await api.rows(`SELECT listable_type FROM listables WHERE parent_id = 1`)).toEqual([["Video"]]);
  });
});
