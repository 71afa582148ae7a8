import { All, BelongsTo, BelongsToMany, buildSchema, Can, Create, Delete, ForceDelete } from "fresnel-graphql";
import { GlobalScope, Guard, HasMany, Model, type Policy, Restore, Rules, Update, Upsert } from "fresnel-graphql";
import { Column, DeleteDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { ada, admin, bob, by, guest, type Viewer } from "../access/viewers";
import { useTables } from "./tables";

describe("a policy", () => {
  class PostPolicy implements Policy<Post, Viewer> {
    view(user: Viewer | null) {
      const published = { draft: { equal: false } };
      return user ? { anyOf: [published, { author: { where: { id: { equal: user.id } } } }] } : published;
    }
    create(user: Viewer | null, input: Partial<Post>) {
      return user !== null && input.author?.id === user.id;
    }
    async update(user: Viewer | null, post: Post) {
      return post.author.id === user?.id;
    }
    delete(user: Viewer | null) {
      return user !== null && { author: { where: { id: { equal: user.id } } } };
    }
    restore(user: Viewer | null, post: Post) {
      return post.author.id === user?.id;
    }
    forceDelete(user: Viewer | null) {
      return user?.admin ?? false;
    }
  }

  @Model()
  @All()
  @Update()
  @Create({ use: [Guard()] })
  class Author {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") name!: string;
    @HasMany(() => Post, "author", { nested: ["create"] }) posts!: Post[];

    @Column("text", { default: "reader" })
    @Rules("max:6")
    @Can({ write: (user: Viewer | null) => user?.admin })
    role!: string;

    @Column("text", { nullable: true })
    @Can({
      read: (user: Viewer | null) => user !== null && { id: { equal: user.id } },
      write: (user: Viewer | null, author: Author) => author.id === user?.id,
    })
    phone!: string | null;
  }

  @Model()
  @Can(PostPolicy)
  @Create()
  @Update({ many: true })
  @Upsert()
  @Delete({ many: true })
  @Restore()
  @ForceDelete()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") @Rules("max:6") title!: string;
    @Column("boolean", { default: false }) draft!: boolean;
    @BelongsTo(() => Author, { nested: ["connect", "update"] }) author!: Relation<Author>;
    @DeleteDateColumn() deletedAt!: Date | null;
  }

  const api = useTables(
    { entities: [Author, Post] },
    `INSERT INTO author (id, name, phone) VALUES (1, 'Ada', '111'), (2, 'Bob', '222');
     INSERT INTO post (id, title, draft, "authorId", "deletedAt") VALUES (1, 'Public', false, 1, NULL),
       (2, 'Draft', true, 1, NULL), (3, 'Binned', false, 1, now()), (4, 'Bobs', false, 2, NULL),
       (5, 'Secret', true, 1, now())`,
  );

  describe.each([
    [`createPost(input: { title: "x", author: { connect: 1 } })`, ada, "101"],
    [`updatePost(id: 1, input: { title: "x" })`, ada, "1"],
    [`upsertPost(input: { title: "x", author: { connect: 1 } })`, ada, "101"],
    [`upsertPost(input: { id: 1, title: "x", author: { connect: 1 } })`, ada, "1"],
    [`deletePost(id: 1)`, ada, "1"],
    [`restorePost(id: 3)`, ada, "3"],
    [`forceDeletePost(id: 3)`, admin, "3"],
    [`updateAuthor(id: 1, input: { posts: { create: [{ title: "x" }] } })`, ada, "1"],
    [`updateAuthor(id: 1, input: { role: "editor" })`, admin, "1"],
    [`updateAuthor(id: 1, input: { phone: null })`, ada, "1"],
  ])("on %s", (field, allowed, id) => {
    const source = `mutation { row: ${field} { id } }`;

    test("refuses another user and a guest, then allows the right user", async () => {
      expect(await api.refusal(source, by(bob))).toBe("FORBIDDEN");
      expect(await api.refusal(source, by(guest))).toBe("UNAUTHENTICATED");
      expect(await api.data(source, by(allowed))).toEqual({ row: { id } });
    });
  });

  test.each([
    `updatePost(id: 2, input: { title: "x" })`,
    `updatePosts(inputs: [{ id: 4, title: "x" }, { id: 2, title: "x" }])`,
    `deletePost(id: 2)`,
    `restorePost(id: 5)`,
    `forceDeletePost(id: 2)`,
  ])("hides the row from %s, just as if it were missing", async (field) => {
    const source = `mutation { ${field} { id } }`;

    expect(await api.refusal(source, by(bob))).toBe("NOT_FOUND");
    const hidden = await api.error(source, by(bob));
    await api.dataSource.query(`DELETE FROM post WHERE draft`);
    expect(await api.error(source, by(bob))).toEqual(hidden);
  });

  test("keeps an upsert from overwriting a hidden row", async () => {
    expect(
      await api.refusal(
        `mutation { upsertPost(input: { id: 2, title: "x", author: { connect: 2 } }) { id } }`,
        by(bob),
      ),
    ).toBe("NOT_FOUND");
  });

  test.each([
    `updatePost(id: 1, input: { title: "Far too long" })`,
    `updatePost(id: 1, input: { title: null })`,
    `createPost(input: { title: "Far too long", author: { connect: 1 } })`,
    `updatePosts(inputs: [{ id: 4, title: "Far too long" }, { id: 1, title: "x" }])`,
    `updateAuthor(id: 2, input: { role: "Far too long" })`,
    `updateAuthor(id: 1, input: { name: null, posts: { create: [{ title: "x" }] } })`,
  ])("refuses %s before validating it", async (field) => {
    expect(await api.refusal(`mutation { ${field} { id } }`, by(bob))).toBe("FORBIDDEN");
  });

  test.each([
    `updatePost(id: 1, input: { author: { connect: 2 } })`,
    `deletePosts(ids: [4, 1])`,
    `createAuthor(input: { name: "Cy", role: "editor" })`,
    `updatePost(id: 4, input: { author: { update: { role: "editor" } } })`,
  ])("cannot be got around by %s", async (field) => {
    expect(await api.refusal(`mutation { ${field} { id } }`, by(bob))).toBe("FORBIDDEN");
  });

  test("applies to the mutation's result, as do field rules", async () => {
    expect(
      await api.data(
        `mutation { updateAuthor(id: 1, input: { name: "Ava" }) { name phone posts { title } } }`,
        by(bob),
      ),
    ).toEqual({ updateAuthor: { name: "Ava", phone: null, posts: [{ title: "Public" }] } });
    expect(await api.rows(`SELECT phone FROM author WHERE id = 1`)).toEqual([["111"]]);
  });

  test("applies below a deleted row too", async () => {
    expect(
      await api.data(`mutation { forceDeletePost(id: 3) { title author { phone posts { title } } } }`, by(admin)),
    ).toEqual({ forceDeletePost: { title: "Binned", author: { phone: null, posts: [{ title: "Public" }] } } });
  });

  test("a guard in use protects its mutation", async () => {
    const source = `mutation { createAuthor(input: { name: "Cy" }) { role } }`;

    expect(await api.refusal(source, by(guest))).toBe("UNAUTHENTICATED");
    expect(await api.data(source, by(bob))).toEqual({ createAuthor: { role: "reader" } });
  });
});

describe("a global scope", () => {
  const ownTenant = (context: { tenant: number }) => ({ tenant: { equal: context.tenant } });

  @Model()
  @All()
  @GlobalScope(ownTenant)
  @Create({ many: true })
  @Update()
  @Upsert({ by: ["code"] })
  @Delete()
  class Project {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text", { unique: true }) code!: string;
    @Column("int") tenant!: number;
    @BelongsToMany(() => Label, { table: "labelling", nested: ["create", "update", "sync"] }) labels!: Label[];
  }

  @Model()
  @GlobalScope(ownTenant)
  class Label {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int") tenant!: number;
  }

  const api = useTables(
    { entities: [Project, Label] },
    `INSERT INTO project VALUES (1, 'ours', 1), (2, 'theirs', 2);
     INSERT INTO label VALUES (1, 1), (2, 2);
     INSERT INTO labelling VALUES (1, 1)`,
  );
  const options = { context: { tenant: 1, user: ada } };

  test("lets rows be written inside it", async () => {
    expect(
      await api.data(
        `mutation { createProject(input: { code: "x", tenant: 1, labels: { create: [{ tenant: 1 }] } }) { labels { id } } }`,
        options,
      ),
    ).toEqual({ createProject: { labels: [{ id: "101" }] } });
  });

  test.each([
    [`createProject(input: { code: "x", tenant: 2 })`, "FORBIDDEN"],
    [`createProjects(inputs: [{ code: "x", tenant: 1 }, { code: "y", tenant: 2 }])`, "FORBIDDEN"],
    [`updateProject(id: 1, input: { tenant: 2 })`, "FORBIDDEN"],
    [`upsertProject(input: { code: "ours", tenant: 2 })`, "FORBIDDEN"],
    [`updateProject(id: 1, input: { labels: { create: [{ tenant: 2 }] } })`, "FORBIDDEN"],
    [`updateProject(id: 1, input: { labels: { update: [{ id: 1, tenant: 2 }] } })`, "FORBIDDEN"],
    [`updateProject(id: 2, input: { tenant: 1 })`, "NOT_FOUND"],
    [`updateProject(id: 1, input: { labels: { sync: [2] } })`, "NOT_FOUND"],
    [`deleteProject(id: 2)`, "NOT_FOUND"],
    [`upsertProject(input: { code: "theirs", tenant: 1 })`, "BAD_USER_INPUT input.code"],
  ])("refuses %s", async (field, expected) => {
    expect(await api.refusal(`mutation { ${field} { id } }`, options)).toBe(expected);
  });
});

describe("a policy that lacks an ability", () => {
  class ViewOnly {
    view() {
      return true;
    }
  }

  @Model()
  @All()
  @Update()
  class Folder {
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => File, "folder", { nested: ["delete"] }) files!: File[];
  }

  @Model()
  @Can(ViewOnly)
  @Create()
  class File {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => Folder) folder!: Relation<Folder>;
  }

  @Model()
  @All()
  class Disk {
    @PrimaryGeneratedColumn() id!: number;
  }

  const api = useTables({ entities: [Folder, File, Disk], options: { models: [Disk] } });

  test.each([/create/, /delete/])("is a build error that names %s, for root and nested writes alike", async (name) => {
    await expect(buildSchema({ dataSource: api.dataSource })).rejects.toThrow(name);
  });
});
