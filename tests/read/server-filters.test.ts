import { All, Json, Model, MorphTo, raw, sql } from "fresnel-graphql";
import { Field, ObjectType, Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";

@ObjectType()
class Style {
  @Field(() => String) colour!: string;
}

class Size {
  @Column("int") width!: number;
}

@Model()
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
class Box {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") label!: string;
  @Column(() => Size) size!: Size;
  @Json(() => Style) @Column("jsonb", { nullable: true }) style!: Style | null;
  @MorphTo(() => [Shelf], { nullable: true }) place!: Shelf | null;

  @Field(() => String) get shout(): string {
    return this.label.toUpperCase();
  }
}

let filter: object;

@Resolver()
class BoxResolver {
  @Query(() => [Box]) @All() chosen(): object {
    return filter;
  }
}

const api = useApi({
  entities: [Box, Shelf],
  options: { resolvers: [BoxResolver] },
  seed: (db) =>
    db.manager.insert(Box, [
      { label: "a", size: { width: 1 }, style: { colour: "red" } },
      { label: "bb", size: { width: 5 }, style: null },
    ]),
});

test.each<[string, object, number[]]>([
  ["raw SQL in a property's place", { label: raw<Box>((box) => sql`length(${box.label}) = ${2}`) }, [2]],
  ["raw SQL on an embedded column", raw<Box>((box) => sql`${box.size.width} < ${3}`), [1]],
  ["a field of typed JSON", { style: { colour: { equal: "red" } } }, [1]],
  ["typed JSON that is null", { style: { isNull: true } }, [2]],
  ["a polymorphic relation with no condition", { place: {} }, [1, 2]],
])("server code filters by %s", async (_name, where, expected) => {
  filter = where;

  expect(await api.data(`{ chosen { id } }`)).toEqual({ chosen: ids(...expected) });
});

test.each<[object, string]>([
  [{ lable: { equal: "a" } }, `"lable" is not a property of Box. Did you mean "label"?`],
  [{ shout: { equal: "A" } }, `"shout" is computed in JavaScript, so the database cannot filter by it.`],
  [{ label: "a" }, `"label" must be an object of operators, not a string.`],
  [{ label: ["a"] }, `"label" must be an object of operators, not a list.`],
  [{ label: { in: "a" } }, `"label.in" must be a list.`],
  [{ label: { in: [null] } }, `"label.in" must not be null.`],
  [{ label: { isNull: "yes" } }, `"label.isNull" must be true or false.`],
  [{ style: { color: { equal: "red" } } }, `"style.color" is not a field of Style. Did you mean "colour"?`],
  [{ place: { shelve: {} } }, `"place.shelve" is not one of the types.`],
  [raw(() => "TRUE" as never), `the filter must return a fragment made by the sql tag.`],
  [raw<Box>((box) => sql`${box.label} = ${undefined}`), `the filter puts undefined into its SQL.`],
])("the filter %j is the app's mistake: %s", async (where, problem) => {
  filter = where;

  expect(await api.error(`{ chosen { id } }`)).toMatchObject({ extensions: { code: "INTERNAL_SERVER_ERROR" } });
  expect(api.reported).toMatchObject([{ message: expect.stringContaining(`BoxResolver.chosen: ${problem}`) }]);
});
