import { Aggregate, All, arg, BelongsTo, Can, Count, defineOperator, Find, GlobalScope } from "fresnel-graphql";
import { HasMany, Json, Max, Model, MorphTo, Paginate, Scope, Searchable, SoftDeletes, sql } from "fresnel-graphql";
import { Update } from "fresnel-graphql";
import { Int } from "type-graphql";
import { Column, type DataSource, DeleteDateColumn, PrimaryColumn, type Relation } from "typeorm";
import { Measurements } from "../measurements";

/** A request carries the verdict of each rule, so that a test can change any of them alone. */
export interface Verdicts {
  viewNote: any;
  updateNote: any;
  viewWriter: any;
  readSecret: any;
  scope: any;
}

const nullable = true;

class NotePolicy {
  async view(user: Verdicts) {
    // Requests that were sent together then overlap.
    await new Promise((resolve) => setImmediate(resolve));
    return user.viewNote;
  }

  update(user: Verdicts) {
    return user.updateNote;
  }
}

class WriterPolicy {
  view(user: Verdicts) {
    return user.viewWriter;
  }
}

@Model({ table: "writer" })
@All()
@Can(WriterPolicy)
class Writer {
  @PrimaryColumn("int") id!: number;
  @Column("int", { nullable }) level!: number | null;
  @HasMany(() => Note, "writer") notes!: Note[];
  @HasMany(() => Note, "editor") @Paginate({ type: "connection" }) edits!: Note[];
  @Count("notes", { args: { above: arg("stars", "greaterThan") } }) noteCount!: number;
  @Max("notes.secret") topSecret!: number | null;
}

const shorthands = {
  since: arg("writtenAt", "greaterThan"),
  level: arg("writer.level"),
  pinnedOnly: arg.scope("pinned"),
  starsAbove: arg.scope("starred", () => Int),
  near: arg.custom(
    () => Int,
    (stars: number) => stars === 0 || { stars: stars > 1 ? { in: [stars - 1, stars] } : { equal: stars } },
  ),
};

@Model({ table: "note" })
@All({ args: shorthands })
@Find()
@Aggregate()
@Paginate({ name: "notePage" })
@Paginate({ name: "noteConnection", type: "connection" })
@Update()
@SoftDeletes()
@Scope("pinned", { pinned: { equal: true } })
@Scope("starred", (stars: number) => ({ stars: { greaterThan: stars } }))
@GlobalScope(({ user }: { user: Verdicts }) => user.scope)
@Can(NotePolicy)
class Note {
  @PrimaryColumn("int") id!: number;
  @Column("text", { nullable }) @Searchable() text!: string | null;
  @Column("int", { nullable }) stars!: number | null;
  @Column("int") @Can({ read: (user: Verdicts) => user.readSecret }) secret!: number;
  @Column("boolean", { nullable }) pinned!: boolean | null;
  @Column("boolean", { default: false }) touched!: boolean;
  @Column("timestamptz", { nullable }) writtenAt!: Date | null;
  @Column("int", { array: true }) marks!: number[];
  @Column("jsonb", { nullable }) details!: unknown;
  @Column("jsonb", { nullable }) @Json(() => Measurements) layout!: Measurements | null;
  @DeleteDateColumn({ type: "timestamptz" }) deletedAt!: Date | null;
  @BelongsTo(() => Writer) writer!: Relation<Writer>;
  @BelongsTo(() => Writer, { nullable }) editor!: Relation<Writer> | null;
  @MorphTo(() => [Writer, Note]) subject!: Relation<Writer | Note> | null;
}

export const entities = [Writer, Note];

const multipleOf = defineOperator({
  description: "Divides without a remainder.",
  sql: (column, divisor) => sql`${column} % ${divisor} = 0`,
});

const longest = defineOperator({
  description: "Whether the text has more than three characters.",
  operand: "boolean",
  sql: (column, isLong) => sql`(length(${column}) > ${3}) = ${isLong}`,
});

export const options = { filters: { operators: { Int: { multipleOf, bitwiseAnd: true }, String: { longest } } } };

export function seedNotebook(dataSource: DataSource) {
  return dataSource.query(`
    INSERT INTO writer (id, level) VALUES (1, 2), (2, NULL), (3, 1), (4, 2), (5, 3);
    INSERT INTO note (id, text, stars, secret, pinned, "writtenAt", marks, details, layout, "deletedAt",
      "writerId", "editorId", subject_type, subject_id)
    SELECT n,
      (ARRAY['red fox', 'Red', 'blue sky', '50% fox', 'sky', NULL, 'fox red fox'])[1 + n % 7],
      nullif(n % 5, 4),
      n / 2 % 4,
      (ARRAY[true, false, true, NULL, true, false])[1 + n % 6],
      timestamptz '2021-01-01 00:00Z' + nullif(n / 3 % 4, 3) * interval '1 day' + n % 2 * interval '300 microseconds',
      ARRAY[n % 3, n % 4],
      (ARRAY['{"a": 1}', '{"a": "1", "b": 2}', '{"a": 2, "b": {"a": 1}}', '{"b": true}', NULL])[1 + n / 2 % 5]::jsonb,
      jsonb_build_object('width', nullif(n % 4, 0), 'checked', n % 3 = 0),
      CASE WHEN n % 11 = 0 THEN now() END,
      1 + n % 4,
      nullif(n / 2 % 4, 0),
      (ARRAY['Writer', 'Note', NULL])[1 + n % 3],
      1 + n % 5
    FROM generate_series(1, 36) AS n;
    ANALYZE note, writer`);
}
