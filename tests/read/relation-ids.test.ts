import { All, Model } from "fresnel-graphql";
import { Field, ID } from "type-graphql";
import { ManyToOne, PrimaryGeneratedColumn, RelationId } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
class Folder {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Folder) parent!: Folder | null;
  @RelationId("parent") @Field(() => ID, { nullable: true }) parentKey!: number | null;
}

const api = useApi({
  entities: [Folder],
  seed: (dataSource) => dataSource.query(`INSERT INTO folder (id, "parentId") VALUES (1, NULL), (2, 1)`),
});

test("@RelationId of a to-one owner has the key, as in a repository", async () => {
  expect(await api.data("{ folders { parentKey } }")).toEqual({ folders: [{ parentKey: null }, { parentKey: "1" }] });
});
