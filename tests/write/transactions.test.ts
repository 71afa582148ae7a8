import { All, BelongsTo, Can, FieldError, HasMany, inputType, Model, Rules, transaction, Trim } from "fresnel-graphql";
import { Arg, Ctx, ID, Mutation, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { ada, by } from "../access/viewers";
import { fieldsOf } from "../read/schema-shape";
import { ByNamePolicy } from "./nested-cases";
import { useTables } from "./tables";

@Model()
@All()
@Can(ByNamePolicy)
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { unique: true }) @Trim() @Rules("max:6") name!: string;
  @HasMany(() => Comment, "post", { nested: ["create"] }) comments!: Comment[];
}

@Model()
class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("max:6") text!: string;
  @BelongsTo(() => Post) post!: Relation<Post>;
}

type Work = (tx: Parameters<Parameters<typeof transaction>[1]>[0]) => Promise<unknown>;

@Resolver()
class PostResolver {
  @Mutation(() => Post, { nullable: true })
  publish(@Arg("input", () => inputType(Post, "create")) input: any, @Ctx() context: object) {
    return transaction(context, async (tx) => {
      const post = await tx.create(Post, input);
      await tx.manager.insert(Comment, { post, text: "Auto" });
      return post;
    });
  }

  @Mutation(() => Post, { nullable: true })
  revise(
    @Arg("id", () => ID) id: string,
    @Arg("input", () => inputType(Post, "update")) input: any,
    @Ctx() context: object,
  ) {
    return transaction(context, (tx) => tx.update(Post, id, input));
  }

  /** Runs whatever the test puts in the context, after a first write that a failure must undo. */
  @Mutation(() => String, { nullable: true })
  async work(@Ctx() context: { work: Work }) {
    const result = await transaction(context, async (tx) => {
      await tx.manager.insert(Comment, { post: { id: 1 }, text: "First" });
      return context.work(tx);
    });
    return JSON.stringify(result);
  }
}

const api = useTables(
  { entities: [Post, Comment], options: { resolvers: [PostResolver] } },
  `INSERT INTO post VALUES (1, 'open'), (2, 'locked'), (3, 'hidden'), (4, 'spare')`,
);
const WORK = `mutation { work }`;
const doing = (work: Work) => ({ context: { user: ada, work } });
const resultOf = async (work: Work) => JSON.parse((await api.data(WORK, doing(work))).work);

describe("generated inputs", () => {
  test("exist for a model that has no generated mutation", () => {
    expect(fieldsOf(api.schema, "CreatePostInput")).toEqual({ name: "String!", comments: expect.any(String) });
  });

  test("are transformed and written with their nested rows", async () => {
    expect(
      await api.data(`mutation {
        publish(input: { name: " New ", comments: { create: [{ text: "Hi" }] } }) { name comments { text } }
        revise(id: 101, input: { comments: { create: [{ text: "Bye" }] } }) { name comments { text } }
      }`),
    ).toEqual({
      publish: { name: "New", comments: [{ text: "Hi" }, { text: "Auto" }] },
      revise: { name: "New", comments: [{ text: "Hi" }, { text: "Auto" }, { text: "Bye" }] },
    });
  });

  test("fail their rules under the same paths", async () => {
    expect(
      await api.refusal(
        `mutation { publish(input: { name: "Too long", comments: { create: [{ text: "Too long" }] } }) { id } }`,
        by(ada),
      ),
    ).toBe("BAD_USER_INPUT input.comments.create.0.text input.name");
  });
});

describe("a transaction", () => {
  test("returns an entity from each write", async () => {
    expect(
      await resultOf(async (tx) => {
        const posts = [
          await tx.create(Post, { name: "a" }),
          await tx.update(Post, 101, { name: "b" }),
          await tx.upsert(Post, { id: 1, name: "c" }),
          await tx.upsert(Post, { name: "d" }),
          await tx.delete(Post, 4),
        ];
        return posts.map((post) => post instanceof Post && `${post.id} ${post.name}`);
      }),
    ).toEqual(["101 a", "101 b", "1 c", "102 d", "4 spare"]);
    expect((await api.rows(`SELECT name FROM post ORDER BY id`)).flat()).toEqual(["c", "locked", "hidden", "b", "d"]);
  });

  test.each<[string, Work]>([
    ["FORBIDDEN", (tx) => tx.create(Post, { name: "locked" })],
    ["FORBIDDEN", (tx) => tx.update(Post, 2, { name: "x" })],
    ["FORBIDDEN", (tx) => tx.upsert(Post, { id: 2, name: "x" })],
    ["FORBIDDEN", (tx) => tx.delete(Post, 2)],
    ["NOT_FOUND", (tx) => tx.update(Post, 3, { name: "x" })],
    ["NOT_FOUND", (tx) => tx.delete(Post, 99)],
    ["BAD_USER_INPUT input.name", (tx) => tx.update(Post, 1, { name: "Too long" })],
    ["BAD_USER_INPUT input.name", (tx) => tx.create(Post, { name: "open" })],
    ["CONFLICT", (tx) => tx.delete(Post, 1)],
    ["SOLD_OUT", () => Promise.reject(new FieldError("Sold out.", "SOLD_OUT"))],
    ["INTERNAL_SERVER_ERROR", (tx) => tx.manager.query(`SELECT nothing`)],
  ])("is undone by failure %#, %s", async (expected, work) => {
    expect(await api.refusal(WORK, doing(work))).toBe(expected);
  });

  test("has a loader that sees its writes, under the policy", async () => {
    expect(
      await resultOf(async (tx) => {
        const nameOf = async (id: number) => (await tx.loader(Post).load(id))?.name ?? null;
        const before = await nameOf(1);
        await tx.update(Post, 1, { name: "edited" });
        await tx.create(Post, { name: "new" });
        return [before, await nameOf(1), await nameOf(101), await nameOf(3)];
      }),
    ).toEqual(["open", "edited", "new", null]);
  });

  test("shows its writes to others, and calls afterCommit, only once it has committed", async () => {
    const seen: unknown[] = [];
    const look = async () => void seen.push((await api.rows(`SELECT text FROM comment`)).flat());
    await api.data(
      WORK,
      doing(async (tx) => {
        tx.afterCommit(look);
        await look();
      }),
    );

    expect(seen).toEqual([[], ["First"]]);
  });

  test("drops afterCommit when it fails", async () => {
    const listener = jest.fn();
    const work: Work = (tx) => {
      tx.afterCommit(listener);
      return tx.delete(Post, 2);
    };

    expect(await api.refusal(WORK, doing(work))).toBe("FORBIDDEN");
    expect(listener).not.toHaveBeenCalled();
  });
});
