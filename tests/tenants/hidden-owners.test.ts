import { All, BelongsTo, Can, Create, Model, Rules } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useTables } from "../write/tables";

class StudioPolicy {
  view = (user: { studio: number }) => ({ id: { equal: user.studio } });
}

@Model()
@Can(StudioPolicy)
@All()
class Studio {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
@Create()
class Film {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("unique_with:studio") title!: string;
  @BelongsTo(() => Studio) @Rules("exists") studio!: Relation<Studio>;
}

const api = useTables(
  { entities: [Studio, Film] },
  `INSERT INTO studio VALUES (1), (2); INSERT INTO film (id, title, "studioId") VALUES (1, 'Taken', 1)`,
);

test("an owner that fails the rule exists does not have its taken values told", async () => {
  const create = `mutation { createFilm(input: { title: "Taken", studio: { connect: 1 } }) { id } }`;
  const by = (studio: number) => ({ context: { user: { studio } } });

  expect(await api.refusal(create, by(2))).toMatch(/^BAD_USER_INPUT input\.studio\S*$/);
  expect(await api.refusal(create, by(1))).toBe("BAD_USER_INPUT input.title");
});
