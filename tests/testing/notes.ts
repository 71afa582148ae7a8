import { Broadcast, buildSchema, Cache, Can, Create, All, Guard, Model, Rules } from "fresnel-graphql";
import { createTestClient, useTestDatabase } from "fresnel-graphql/testing";
import { Arg, Ctx, Int, Query, Resolver } from "type-graphql";
import { Column, DataSource, PrimaryGeneratedColumn } from "typeorm";

export interface User {
  name: string;
}

class NotePolicy {
  view(user: User | null) {
    return user !== null && { owner: { equal: user.name } };
  }

  create(user: User | null) {
    return user !== null;
  }
}

@Model()
@Can(NotePolicy)
@All()
@All({ name: "cachedNotes", use: [Cache({ maxAge: 600 })] })
@Create()
@Broadcast({ on: ["created"], use: [Guard()] })
export class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("alpha") owner!: string;
  @Column("text") @Rules("min:3", "lowercase") text!: string;
}

@Resolver()
class ProbeResolver {
  @Query(() => String)
  context(@Ctx() { dataSource, ...rest }: any): string {
    return JSON.stringify(rest);
  }

  @Query(() => Int)
  async repeat(@Arg("times", () => Int) times: number, @Ctx() { dataSource }: any): Promise<number> {
    for (let n = 0; n < times; n++) await dataSource.query(`SELECT ${times}`);
    return times;
  }
}

export const CREATE = `mutation ($owner: String! = "ada", $text: String!) {
  createNote(input: { owner: $owner, text: $text }) { id }
}`;

export function useNotes() {
  const database = useTestDatabase(
    // With few connections, overlapping requests must wait for each other's.
    (url) => new DataSource({ type: "postgres", url, entities: [Note], synchronize: true, poolSize: 2 }),
    { seed: ({ manager }) => manager.insert(Note, { owner: "ada", text: "oil" }) },
  );
  const build = () => buildSchema({ dataSource: database.dataSource, resolvers: [ProbeResolver] });
  const guest = createTestClient<User>(build, { context: () => ({ dataSource: database.dataSource }) });
  return { database, build, guest, ada: guest.actingAs({ name: "ada" }) };
}
