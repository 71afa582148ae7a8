import { All, Create, GraphQLUpload, Model, transaction, Upload, type UploadedFile } from "fresnel-graphql";
import { Arg, Ctx, Mutation, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useServers } from "../serve/harness";
import { useTables } from "../write/tables";
import { formOf, PREFLIGHT, send } from "./forms";

/** What is in storage. */
const files = new Set<string>();
let storeCount = 0;

async function store(file: UploadedFile): Promise<string> {
  const text = String(await file.buffer());
  if (text === "unstorable") throw new Error("The bucket is full.");
  const name = `${text} ${++storeCount}`;
  files.add(name);
  return name;
}

function discard(name: string): void {
  if (name.startsWith("stuck")) throw new Error("The bucket is locked.");
  if (!files.delete(name)) throw new Error(`${name} was discarded twice.`);
}

@Model()
@All()
@Create()
class Scan {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) fate!: string;
  @Column("text", { array: true, nullable: true }) @Upload(store, { discard }) pages!: string[] | null;
  @Column("text", { nullable: true }) @Upload(store) cover!: string | null;
}

@Model()
@All()
class Mistaken {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Upload(store, { discard: true as never }) one!: string;
  @Column("text") @Upload(store, { discrad: discard } as never) other!: string;
}

@Resolver()
class ScanResolver {
  @Mutation(() => Boolean, { nullable: true })
  async retryByHand(@Arg("pages", () => [GraphQLUpload]) pages: UploadedFile[], @Ctx() context: object) {
    await transaction(context, (tx) => tx.create(Scan, { pages, fate: "refused" })).catch(() => undefined);
    await transaction(context, (tx) => tx.create(Scan, { pages }));
  }

  @Mutation(() => Boolean, { nullable: true })
  async keepFirst(@Arg("pages", () => [GraphQLUpload]) [first, second]: UploadedFile[], @Ctx() context: object) {
    await transaction(context, async (tx) => {
      await tx.create(Scan, { pages: [first] });
      const input = { pages: [second], fate: "refused" };
      await transaction(context, (inner) => inner.create(Scan, input), { nested: "savepoint" }).catch(() => undefined);
    });
  }

  @Mutation(() => Boolean, { nullable: true })
  async carryOn(@Arg("pages", () => [GraphQLUpload]) pages: UploadedFile[], @Ctx() context: object) {
    await transaction(context, (tx) => tx.create(Scan, { pages }).catch(() => undefined));
  }
}

const FATES = `
  CREATE SEQUENCE attempts;
  CREATE FUNCTION decide() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF TG_WHEN = 'AFTER' THEN
      IF NEW.fate = 'refused at commit' THEN RAISE check_violation; END IF;
      IF NEW.fate = 'lost at commit' THEN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(5); END IF;
    ELSIF NEW.fate = 'refused' THEN RAISE check_violation;
    ELSIF NEW.fate = 'always deadlocked' THEN RAISE deadlock_detected;
    ELSIF NEW.fate = 'deadlocked once' AND nextval('attempts') = 101 THEN RAISE deadlock_detected;
    END IF;
    RETURN NEW;
  END $$;
  CREATE TRIGGER early BEFORE INSERT ON scan FOR EACH ROW EXECUTE FUNCTION decide();
  CREATE CONSTRAINT TRIGGER late AFTER INSERT ON scan DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION decide()`;

const api = useTables({
  entities: [Scan, Mistaken],
  options: { models: [Scan], resolvers: [ScanResolver] },
  seed: (db) => db.query(FATES),
});
const startServer = useServers(api);

beforeEach(() => {
  files.clear();
  storeCount = 0;
});

const create = (fate: string) => `createScan(input: { fate: "${fate}", pages: $pages }) { id }`;

/** Sends a file for each text, and tells what is then in storage and in the table. */
async function upload(fields: string, ...texts: string[]): Promise<{ stored: string[]; saved: unknown[] }> {
  const parts = Object.fromEntries(texts.map((text, index) => [`pages.${index}`, text]));
  const form = formOf(`mutation ($pages: [Upload!]!) { ${fields} }`, { pages: texts.map(() => null) }, parts);
  await send((await startServer()).url, form, PREFLIGHT);
  return { stored: [...files], saved: (await api.rows(`SELECT unnest(pages) FROM scan`)).flat() };
}

test.each(["refused", "refused at commit", "always deadlocked"])("the files of a write that is %s go", async (fate) => {
  expect(await upload(create(fate), "a", "b")).toEqual({ stored: [], saved: [] });
  expect(storeCount).toBe(2);
  expect(api.reported).toEqual([]);
});

test.each([
  ["a write that succeeds", create(""), ["a 1", "b 2"]],
  ["a write that succeeds when it is retried", create("deadlocked once"), ["a 1", "b 2"]],
  [
    "a write that shares its files with a later one that fails",
    `one: ${create("")} ${create("refused")}`,
    ["a 1", "b 2"],
  ],
  ["a write that the app tries again", "retryByHand(pages: $pages)", ["a 3", "b 4"]],
  ["a transaction whose savepoint fails", "keepFirst(pages: $pages)", ["a 1"]],
])("%s leaves just the files that it saved", async (_, fields, expected) => {
  expect(await upload(fields, "a", "b")).toEqual({ stored: expected, saved: expected });
  expect(api.reported).toEqual([]);
});

test.each([create(""), "carryOn(pages: $pages)"])("a file goes if the next cannot be stored: %s", async (fields) => {
  expect(await upload(fields, "a", "unstorable")).toEqual({ stored: [], saved: [] });
  expect(storeCount).toBe(1);
});

test("a file stays if the outcome of the commit is unknown", async () => {
  expect((await upload(create("lost at commit"), "a")).stored).toEqual(["a 1"]);
});

test("a failing discard is reported, and the other files still go", async () => {
  expect((await upload(create("refused"), "stuck", "b")).stored).toEqual(["stuck 1"]);
  expect(api.reported).toEqual([new Error("The bucket is locked.")]);
});

test("without discard, the file stays", async () => {
  const query = `mutation ($file: Upload) { createScan(input: { fate: "refused", cover: $file }) { id } }`;
  await send((await startServer()).url, formOf(query, { file: null }, { file: "a" }), PREFLIGHT);

  expect([...files]).toEqual(["a 1"]);
});

test("mistakes in the options are build errors", async () => {
  const built = api.build({ models: [Mistaken] });

  await expect(built).rejects.toThrow("Mistaken.one: @Upload's discard must be a function");
  await expect(built).rejects.toThrow('Mistaken.other: @Upload has no option "discrad". Did you mean "discard"?');
});
