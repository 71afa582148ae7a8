import { Aggregate, All, BelongsTo, BelongsToMany, Bind, Broadcast, Cache, Count, Create } from "fresnel-graphql";
import { Delete, Find, HasMany, Inject, loader, Model, Paginate, Rules, transaction, Update } from "fresnel-graphql";
import { authorize, Can, Upsert } from "fresnel-graphql";
import { Arg, Ctx, Int, Mutation, Query, Resolver } from "type-graphql";
import { Column, type DataSource, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { type ApiSetup } from "../support/api";
import { useTables } from "../write/tables";
import { createRole, dropRole, uniqueRole } from "./roles";

// Only the database keeps the tenants apart.
class Anyone {
  view = () => true;
  update = () => true;
}

@Model()
@Can(Anyone)
@All()
@Update()
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") tenant!: string;
  @HasMany(() => Note) notes!: Note[];
  @Count("notes") noteCount!: number;
  @BelongsToMany(() => Label, { nested: ["connect", "disconnect"] }) labels!: Label[];
}

@Model()
export class Label {
  @PrimaryGeneratedColumn() id!: number;
}

@Model()
@Paginate()
@All({ name: "cachedNotes", use: [Cache()] })
@Find()
@Aggregate()
@Create({ many: true })
@Update({ many: true })
@Upsert()
@Delete({ many: true })
@Broadcast()
export class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Inject("user.tenant") tenant!: string;
  @Column("text") @Rules("unique") text!: string;
  @Column("boolean", { default: false }) isLocked!: boolean;
  @BelongsTo(() => Book, { nullable: true }) book!: Relation<Book> | null;
}

export interface Member {
  id: number;
  tenant: string;
}

@Resolver()
export class NoteResolver {
  @Query(() => String, { nullable: true })
  async loaded(@Arg("id", () => Int) id: number, @Ctx() context: object) {
    return (await loader(context, Note).load(id))?.text;
  }

  @Query(() => String, { nullable: true })
  @Cache({ shared: true })
  async sharedText(@Arg("id", () => Int) id: number, @Ctx() context: object) {
    return (await loader(context, Note).load(id))?.text;
  }

  @Query(() => String, { nullable: true })
  bound(@Bind("id", () => Note) note: Note) {
    return note.text;
  }

  @Query(() => String, { nullable: true })
  async authorized(@Arg("id", () => Int) id: number, @Ctx() context: { dataSource: DataSource }) {
    const book = await context.dataSource.manager.findOneByOrFail(Book, { id });
    await authorize(context, "update", book);
    return book.tenant;
  }

  @Query(() => [Note])
  @All()
  built(@Ctx() { dataSource }: { dataSource: DataSource }) {
    return dataSource.createQueryBuilder(Note, "note");
  }

  /** A statement that takes as long as the caller says, or fails. */
  @Query(() => [Note], { nullable: true })
  @All()
  slow(@Arg("seconds") seconds: number, @Ctx() { dataSource }: { dataSource: DataSource }) {
    const condition = "pg_sleep(:seconds) IS NOT NULL AND 1 / (:seconds + 1) > 0";
    return dataSource.createQueryBuilder(Note, "note").where(condition, { seconds });
  }

  @Mutation(() => [String], { nullable: true })
  runSql(@Arg("sql") sql: string, @Ctx() context: object) {
    return transaction(context, async (tx) => (await tx.manager.query<object[]>(sql)).flatMap(Object.values));
  }
}

export const ROWS = `
  INSERT INTO book VALUES (1, 'a'), (2, 'b');
  INSERT INTO label VALUES (1), (2);
  INSERT INTO book_labels_label VALUES (1, 1);
  INSERT INTO note (id, tenant, text, "isLocked", "bookId")
  VALUES (1, 'a', 'a1', false, 1), (2, 'b', 'b1', false, 2), (3, 'b', 'b2', false, 1), (4, 'a', 'a2', true, NULL)`;

const OWN = "tenant = current_setting('app.tenant', true)";

export function secure(role: string): string {
  return `${createRole(role)}
    ALTER TABLE book ENABLE ROW LEVEL SECURITY;
    CREATE POLICY own ON book USING (${OWN});
    ALTER TABLE note ENABLE ROW LEVEL SECURITY;
    CREATE POLICY own ON note USING (${OWN}) WITH CHECK (${OWN} AND text <> 'banned');
    CREATE POLICY unlocked_update ON note AS RESTRICTIVE FOR UPDATE USING (NOT "isLocked") WITH CHECK (true);
    CREATE POLICY unlocked_delete ON note AS RESTRICTIVE FOR DELETE USING (NOT "isLocked");
    ALTER TABLE book_labels_label ENABLE ROW LEVEL SECURITY;
    CREATE POLICY read ON book_labels_label FOR SELECT USING (true);
    CREATE POLICY link ON book_labels_label FOR INSERT WITH CHECK (true);`;
}

export const entities = [Book, Label, Note];

/** Tables under row-level security, with the rows of `ROWS` before each test, and a schema that sets the tenant. */
export function useSecuredNotes(setup: Partial<ApiSetup> = {}) {
  const role = uniqueRole();
  afterAll(() => dropRole(api.url, role));
  const options = {
    resolvers: [NoteResolver],
    databaseSettings: (user: Member | null) => ({ role, "app.tenant": user?.tenant ?? "" }),
    ...setup.options,
  };
  const api = useTables({ entities, seed: (source) => source.query(secure(role)), ...setup, options }, ROWS);
  // The users of both tenants have the same id, so that nothing but the settings tells their requests apart.
  const contextOf = (tenant: string) => ({ user: { id: 1, tenant }, dataSource: api.dataSource });
  return { api, role, options, contextOf, as: (tenant: string) => ({ context: contextOf(tenant) }) };
}
