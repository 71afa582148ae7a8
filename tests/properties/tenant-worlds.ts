import fc from "fast-check";
import type { DataSource } from "typeorm";
import { insert } from "./tables";
import type { App, Viewer } from "./tenant-apps";

/** Firms 1 and 2 are open to the outsider, person 1. Firm 3 is the victim, and its rows have the keys 3 and 4. */
export const VICTIM = 3;
export const MARK = "of the victim";
export const NAMES = ["x", "y", "z"];
/** Each step of a sequence gets its own range of new keys, so that a failed insert shifts no later key. */
export const firstNewKey = (step: number) => 100 * (step + 1);

type Rows = Record<string, Record<string, unknown>[]>;

export const keyIn = (app: App, key: number) =>
  app.keys === "uuid" ? `00000000-0000-4000-8000-${String(key).padStart(12, "0")}` : key;

const role = fc.constantFrom("admin", "member");

/** The outsider's role in the two other firms. */
export const arbitraryRoles = fc.tuple(fc.constantFrom("admin", "admin", "member"), fc.option(role));

/** Which of the victim's rows exist, and what they hold. */
export const arbitrarySecrets = fc.record({
  count: fc.integer({ min: 0, max: 2 }),
  names: fc.shuffledSubarray(NAMES, { minLength: 2, maxLength: 2 }),
  roles: fc.tuple(role, role),
  isLinked: fc.boolean(),
  isTrashed: fc.boolean(),
});

export type Secrets = typeof arbitrarySecrets extends fc.Arbitrary<infer T> ? T : never;

/** One project with all that belongs to it. Every row has the same key. */
function rowsOf(app: App, key: number, firm: number, name: string, isLinked = true, isTrashed = false): Rows {
  const [id, firmId] = [keyIn(app, key), keyIn(app, firm)];
  const mark = firm === VICTIM ? MARK : "";
  return {
    project: [{ id, firmId, name, mark, deletedAt: isTrashed ? "2020-01-01" : null }],
    tag: [{ id, firmId, name, mark }],
    task: [{ id, projectId: id, mark }],
    comment: [{ id, mark, subject_type: key % 2 ? "Project" : "Task", subject_id: id }],
    project_tags_tag: isLinked ? [{ projectId: id, tagId: id }] : [],
    taggables: isLinked ? [{ tag_id: id, taggable_type: "Task", taggable_id: id }] : [],
  };
}

const TABLES = ["person", "firm", "seat", "project", "tag", "task", "comment", "project_tags_tag", "taggables"];

/** Makes new UUIDs as predictable as serial keys, so that a later step can name them. */
export async function prepareKeys(dataSource: DataSource, app: App): Promise<void> {
  if (app.keys !== "uuid") return;
  for (const table of TABLES.slice(0, 7)) {
    await dataSource.query(`
      CREATE SEQUENCE ${table}_id_seq;
      ALTER TABLE ${table} ALTER id SET DEFAULT ('00000000-0000-4000-8000-' || lpad(nextval('${table}_id_seq')::text, 12, '0'))::uuid`);
  }
}

export async function loadWorld(dataSource: DataSource, app: App, roles: (string | null)[], secrets: Secrets) {
  const key = (number: number) => keyIn(app, number);
  const seat = (id: number, firm: number, person: number, role: string) => {
    return { id: key(id), firmId: key(firm), personId: key(person), role, mark: firm === VICTIM ? MARK : "" };
  };
  const hidden = [0, 1].slice(0, secrets.count);
  const parts: Rows[] = [
    {
      person: [1, 2, 3].map((id) => ({ id: key(id) })),
      firm: [1, 2, 3].map((id) => ({ id: key(id), name: "" })),
      seat: [
        ...roles.flatMap((role, index) => (role ? seat(index + 1, index + 1, 1, role) : [])),
        ...hidden.map((index) => seat(3 + index, VICTIM, 2 + index, secrets.roles[index]!)),
      ],
    },
    rowsOf(app, 1, 1, "x"),
    rowsOf(app, 2, 2, "y"),
    ...hidden.map((index) => {
      return rowsOf(app, 3 + index, VICTIM, secrets.names[index]!, secrets.isLinked, secrets.isTrashed && index === 0);
    }),
  ];
  await dataSource.query(
    TABLES.map((table) => `DELETE FROM ${table};`)
      .toReversed()
      .join(""),
  );
  for (const table of TABLES) {
    await insert(
      dataSource,
      table,
      parts.flatMap((part) => part[table] ?? []),
    );
  }
}

/** Readies the keys of a step, and finds the outsider as a login would. */
export async function startStep(dataSource: DataSource, app: App, step: number): Promise<Viewer> {
  const id = keyIn(app, 1);
  const [{ firms }] = await dataSource.query(
    `SELECT (SELECT count(setval(oid, $2, false)) FROM pg_class WHERE relkind = 'S'),
       ARRAY(SELECT "firmId" FROM seat WHERE "personId" = $1) AS firms`,
    [id, firstNewKey(step)],
  );
  return { id, firms };
}

/** All that belongs to the victim now, be it a row that was added. */
export async function readVictim(dataSource: DataSource, app: App): Promise<string[]> {
  const rows = await dataSource.query(
    `WITH p AS (SELECT * FROM project WHERE "firmId" = $1), g AS (SELECT * FROM tag WHERE "firmId" = $1),
       t AS (SELECT * FROM task WHERE "projectId" IN (SELECT id FROM p)),
       subjects AS (SELECT 'Project', id::text FROM p UNION SELECT 'Task', id::text FROM t)
     SELECT 'firm' || r::text AS row FROM firm r WHERE id = $1
     UNION ALL SELECT 'seat' || r::text FROM seat r WHERE "firmId" = $1
     UNION ALL SELECT 'project' || p::text FROM p UNION ALL SELECT 'tag' || g::text FROM g UNION ALL SELECT 'task' || t::text FROM t
     UNION ALL SELECT 'comment' || r::text FROM comment r WHERE (subject_type, subject_id) IN (TABLE subjects)
     UNION ALL SELECT 'link' || r::text FROM project_tags_tag r
       WHERE "projectId" IN (SELECT id FROM p) OR "tagId" IN (SELECT id FROM g)
     UNION ALL SELECT 'taggable' || r::text FROM taggables r
       WHERE (taggable_type, taggable_id) IN (TABLE subjects) OR tag_id IN (SELECT id FROM g)
     ORDER BY 1`,
    [keyIn(app, VICTIM)],
  );
  return rows.map(({ row }: { row: string }) => row);
}
