import { All, BelongsTo, HasMany, Model } from "fresnel-graphql";
import { type BeforeQueryEvent, Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Jar) jars!: Jar[];
}

@Model()
class Jar {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Shelf) shelf!: Relation<Shelf>;
}

const api = useApi({
  entities: [Shelf, Jar],
  seed: (dataSource) => dataSource.query(`INSERT INTO shelf VALUES (7, 'Top'); INSERT INTO jar VALUES (1, 7)`),
});

test.each(["beforeQuery", "afterQuery"])("a subscriber's %s may send a statement of its own", async (event) => {
  const answers: unknown[] = [];
  const subscriber = {
    async [event]({ queryRunner, query }: BeforeQueryEvent) {
      if (/^SELECT.*"(shelf|jar)"/.test(query)) answers.push(await queryRunner.query("SELECT $1::int AS own", [1]));
    },
  };
  api.dataSource.subscribers.push(subscriber);
  try {
    // The second run finds its statements prepared.
    for (let run = 0; run < 2; run++) {
      expect(await api.data("{ shelves { name jars { id } } }")).toEqual({
        shelves: [{ name: "Top", jars: [{ id: "1" }] }],
      });
    }
  } finally {
    api.dataSource.subscribers.pop();
  }
  expect(answers).toEqual(Array(4).fill([{ own: 1 }]));
});
