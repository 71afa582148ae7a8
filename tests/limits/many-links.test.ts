import { BelongsToMany, Delete, Find, Model, MorphToMany } from "fresnel-graphql";
import { PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

@Model()
class Tag {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
@Find()
@Delete()
class Photo {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsToMany(() => Tag) tags!: Tag[];
  @MorphToMany(() => Tag, "taggable", { onDelete: "CASCADE" }) marks!: Tag[];
}

const api = useApi({ entities: [Tag, Photo] });

test("a delete removes a row's links without bringing them into memory", async () => {
  const { dataSource } = api;
  await dataSource.query(`
    INSERT INTO photo DEFAULT VALUES;
    INSERT INTO tag SELECT FROM generate_series(1, 500);
    INSERT INTO photo_tags_tag ("photoId", "tagId") SELECT 1, id FROM tag;
    INSERT INTO taggables (tag_id, taggable_type, taggable_id) SELECT id, 'Photo', '1' FROM tag`);
  let mostRows = 0;
  dataSource.subscribers.push({
    afterQuery({ query, rawResults }) {
      if (query.startsWith("DELETE")) mostRows = Math.max(mostRows, rawResults.rows.length);
    },
  });

  await api.data("mutation { deletePhoto(id: 1) { id } }");

  expect(mostRows).toBe(1);
  expect(await dataSource.query("SELECT FROM photo_tags_tag UNION ALL SELECT FROM taggables")).toEqual([]);
});
