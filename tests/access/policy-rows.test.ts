import { authorize, BelongsTo, Can, loader, Model, MorphTo } from "fresnel-graphql";
import { Ctx, Query, Resolver } from "type-graphql";
import { Column, PrimaryColumn, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

let seen: Note | undefined;

class NotePolicy {
  view(): boolean {
    return true;
  }
  update(_user: unknown, note: Note): boolean {
    seen = note;
    return true;
  }
}

@Model()
class Team {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
class Topic {
  @PrimaryColumn("text") id!: string;
}

@Model()
class Seat {
  @PrimaryColumn("int") row!: number;
  @PrimaryColumn("int") place!: number;
}

@Model()
@Can(NotePolicy)
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { array: true, default: "{}" }) words!: string[];
  @Column("text", { nullable: true }) subjectType!: string | null;
  @Column("text", { nullable: true }) subjectId!: string | null;
  @BelongsTo(() => Team, { nullable: true }) team!: Team | null;
  @MorphTo(() => [Team, Topic], { nullable: true }) subject!: Team | Topic | null;
}

let work: (context: object) => Promise<unknown>;

@Resolver()
class WorkResolver {
  @Query(() => String) async result(@Ctx() context: object): Promise<string> {
    return JSON.stringify((await work(context)) ?? null);
  }
}

const api = useApi({
  entities: [Team, Topic, Seat, Note],
  options: { resolvers: [WorkResolver], auth: { user: () => ({ id: 1 }) } },
  seed: (db) =>
    db.query(`
      INSERT INTO team (id) VALUES (7);
      INSERT INTO topic (id) VALUES ('sql');
      INSERT INTO seat ("row", place) VALUES (1, 2), (2, 1);
      INSERT INTO note (id, "teamId", "subjectType", "subjectId")
      VALUES (1, 7, 'Team', '7'), (2, NULL, 'Topic', 'sql'), (3, 7, NULL, NULL)`),
});

test.each([
  [1, { team: { id: 7 }, subject: { id: 7 } }],
  [2, { team: null, subject: { id: "sql" } }],
  [3, { team: { id: 7 }, subject: null }],
])("a policy gets the keys of the owners of note %i, which TypeORM loaded without them", async (id, owners) => {
  work = async (context) => authorize(context, "update", await api.dataSource.manager.findOneByOrFail(Note, { id }));
  await api.data(`{ result }`);

  expect({ team: seen?.team, subject: seen?.subject }).toEqual(owners);
});

test("a loader takes a composite key as an object", async () => {
  work = (context) => Promise.all([2, 1].map((place) => loader(context, Seat).load({ row: 1, place })));

  expect(JSON.parse((await api.data(`{ result }`)).result)).toEqual([{ row: 1, place: 2 }, null]);
});

test.each<[string, typeof work]>([
  ["Date is not an entity of the schema's data source.", (context) => authorize(context, "update", new Date())],
  [`loadBy needs a plain column of Note, and "team" is not one.`, (it) => loader(it, Note).loadBy("team", null)],
  [`loadBy needs a plain column of Note, and "words" is not one.`, (it) => loader(it, Note).loadBy("words", [])],
])("a misuse is reported: %s", async (message, misuse) => {
  work = misuse;

  expect(await api.error(`{ result }`)).toMatchObject({ extensions: { code: "INTERNAL_SERVER_ERROR" } });
  expect(api.reported).toMatchObject([{ message }]);
});
