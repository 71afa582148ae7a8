import { All, Create, Model, MorphMany, MorphTo } from "fresnel-graphql";
import { PrimaryColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

const prefixed = {
  from: (id: number) => `u_${id}`,
  to: (id: unknown) => (typeof id === "string" ? Number(id.slice(2)) : id),
};

@Model()
@All()
class Owner {
  @PrimaryColumn("int", { transformer: prefixed }) id!: string;
  @MorphMany(() => Memo, "about") memos!: Memo[];
}

@Model()
@Create()
class Memo {
  @PrimaryGeneratedColumn() id!: number;
  @MorphTo(() => [Owner]) about!: Relation<Owner>;
}

const api = useApi({ entities: [Owner, Memo], seed: (dataSource) => dataSource.query("INSERT INTO owner VALUES (1)") });

test("a polymorphic id holds the target's key as it is stored, not as a transformer shows it", async () => {
  const created = `mutation { createMemo(input: { about: { owner: { connect: "u_1" } } }) { about { ... on Owner { id } } } }`;
  expect(await api.data(created)).toEqual({ createMemo: { about: { id: "u_1" } } });
  expect(await api.dataSource.query("SELECT about_id FROM memo")).toEqual([{ about_id: "1" }]);
  expect(await api.data("{ owners { memos { id } } }")).toEqual({ owners: [{ memos: [{ id: "1" }] }] });
});
