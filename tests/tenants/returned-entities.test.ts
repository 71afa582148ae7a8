import { Can, GlobalScope, Model, transaction } from "fresnel-graphql";
import { Ctx, Field, Mutation, ObjectType, Query, Resolver } from "type-graphql";
import { Column, DeleteDateColumn, PrimaryGeneratedColumn } from "typeorm";
import { useTables } from "../write/tables";

class FilePolicy {
  view = (user: { id: number }) => ({ ownerId: { equal: user.id } });
  delete = () => true;
}

@Model()
@Can(FilePolicy)
@GlobalScope({ name: { notEqual: "archived" } })
class File {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") ownerId!: number;
  @Column("text") name!: string;
  @DeleteDateColumn() deletedAt!: Date | null;
}

@ObjectType()
class Hit {
  @Field(() => File, { nullable: true }) file!: File;
}

const allFiles = () => api.dataSource.manager.find(File, { withDeleted: true, order: { id: "ASC" } });

@Resolver()
class FileResolver {
  @Query(() => [File]) files() {
    return allFiles();
  }
  @Query(() => [Hit]) async hits() {
    return (await allFiles()).map((file) => ({ file }));
  }
  @Query(() => File, { nullable: true }) async renamed() {
    return Object.assign((await allFiles())[0]!, { name: "changed in memory" });
  }
  @Query(() => File, { nullable: true }) keyless() {
    return api.dataSource.manager.create(File, { name: "theirs" });
  }
  @Mutation(() => File, { nullable: true }) remove(@Ctx() context: object) {
    return transaction(context, (tx) => tx.delete(File, 1));
  }
}

const resolvers = [FileResolver];
const api = useTables(
  { entities: [File], options: { resolvers, checkReturnedEntities: true } },
  `INSERT INTO file VALUES (1, 1, 'mine', NULL), (2, 2, 'theirs', NULL), (3, 1, 'archived', NULL), (4, 1, 'trashed', now())`,
);
const owner = () => ({ context: { user: { id: 1 } } });

test("a list loses the rows that a policy, a global scope or a soft delete hides", async () => {
  expect(await api.data("{ files { name } }", owner())).toEqual({ files: [{ name: "mine" }] });
});

test("single rows become null, and share one statement", async () => {
  const { data, statements } = await api.run("{ hits { file { name } } }", owner());
  expect(data.hits.map(({ file }: any) => file)).toEqual([{ name: "mine" }, null, null, null]);
  // The first is the resolver's own.
  expect(statements).toHaveLength(2);
});

test("a visible entity is shown as given", async () => {
  expect(await api.data("{ renamed { name } }", owner())).toEqual({ renamed: { name: "changed in memory" } });
});

test("an entity without its key cannot be checked, and is not shown", async () => {
  const { data, errors } = await api.run("{ keyless { name } }", owner());
  expect({ data, errors }).toMatchObject({ data: { keyless: null }, errors: [{ message: "Internal server error" }] });
  expect(String(api.reported[0])).toContain("Query.keyless returned a File without its key");
});

test("the entity that tx.delete gives is shown", async () => {
  expect(await api.data("mutation { remove { name } }", owner())).toEqual({ remove: { name: "mine" } });
});

test("without the option, whole entities are not checked", async () => {
  const { data, statements } = await (await api.build({ resolvers })).run("{ files { id } }", owner());
  expect(data.files).toHaveLength(4);
  expect(statements).toHaveLength(1);
});
