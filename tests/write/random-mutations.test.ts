import fc from "fast-check";
import { All, BelongsTo, BelongsToMany, Can, Create, HasMany, Model, Rules, Update } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { runs } from "../properties/tables";
import { applyMutation, arbitraryStep, describeWorld, FIRST_ROWS, firstWorld, toMutation } from "./library-model";
import { MANY_TO_MANY, TO_ONE } from "./nested-cases";
import { problems, reset, useTables } from "./tables";

jest.setTimeout(300_000);

class UnlessLocked {
  view = () => true;
  create = () => true;
  update = (_user: unknown, book: Book) => !book.name.startsWith("locked");
  delete = this.update;
}

abstract class Named {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { unique: true }) @Rules("max:12") name!: string;
}

@Model()
@All()
@Create()
@Update()
class Shelf extends Named {
  @HasMany(() => Book, "shelf", { nested: TO_ONE }) books!: Book[];
}

@Model()
@Can(UnlessLocked)
class Book extends Named {
  @BelongsTo(() => Shelf, { nullable: true }) shelf!: Relation<Shelf> | null;

  @BelongsToMany(() => Tag, { table: "tagging", foreignKey: "book", relatedKey: "tag", nested: MANY_TO_MANY })
  tags!: Tag[];
}

@Model()
class Tag extends Named {}

const api = useTables({ entities: [Shelf, Book, Tag] });

/** The tables in the form of `describeWorld`: by name, since the order in which new rows get their ids is open. */
async function describeTables(): Promise<unknown[]> {
  const facts = await api.rows(`
    SELECT 'shelf ' || name FROM shelf
    UNION ALL SELECT 'tag ' || name FROM tag
    UNION ALL SELECT 'book ' || book.name || ' on ' || coalesce(shelf.name, 'nothing')
      FROM book LEFT JOIN shelf ON shelf.id = "shelfId"
    UNION ALL SELECT book.name || ' has ' || tag.name
      FROM tagging JOIN book ON book.id = tagging.book JOIN tag ON tag.id = tagging.tag`);
  return facts.flat().sort();
}

async function idsByName(): Promise<Map<unknown, unknown>> {
  const rows = await api.rows(["shelf", "book", "tag"].map((table) => `SELECT name, id FROM ${table}`).join(" UNION "));
  return new Map(rows.map(([name, id]) => [name, id]));
}

test("random nested mutations leave the tables as a model in memory predicts", async () => {
  const outcomes = new Set<string>();

  await fc.assert(
    fc.asyncProperty(fc.array(arbitraryStep, { minLength: 1, maxLength: 10, size: "max" }), async (steps) => {
      await reset(api.dataSource, FIRST_ROWS);
      let world = firstWorld();

      for (const [index, step] of steps.entries()) {
        const { next, failures, input } = applyMutation(world, step, index);
        const { source, variables } = toMutation(input, await idsByName());
        const response = await api.run(source, { variables, context: { user: { id: 1 } } });
        const outcome = problems(response)[0]?.split(" ")[0] ?? "OK";
        if (failures.length === 0) world = next;
        outcomes.add(outcome);

        expect({ variables, outcome, tables: await describeTables() }).toEqual({
          variables,
          outcome: failures.includes(outcome) ? outcome : (failures[0] ?? "OK"),
          tables: describeWorld(world),
        });
      }
    }),
    runs(40),
  );

  expect([...outcomes].sort()).toEqual(["BAD_USER_INPUT", "FORBIDDEN", "NOT_FOUND", "OK"]);
});
