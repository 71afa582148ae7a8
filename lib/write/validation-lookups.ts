import type { Column } from "../model/model";
import { storedValue, tableName, tableSource } from "../query/compilation";
import { columnLink } from "../query/link";
import { StatementCompiler } from "../query/statement-compiler";
import type { Session } from "../read/operation";
import { and, FALSE, join, quoteIdentifier, render, type Sql, sql, TRUE, trusted } from "../sql/fragment";
import type { ExistsQuestion, Question, UniqueQuestion, UniqueTarget } from "../validation/lookups";
import type { ValidationOptions } from "../validation/messages";
import type { Validation } from "../validation/validate-input";

/** What validating needs of a request. Lookups run on the session's route, so inside its transaction if it has one. */
export function validationFor(session: Session): Validation {
  const { runtime, viewer } = session.operation;
  return {
    graph: runtime.graph,
    context: viewer.context,
    options: runtime.validation as ValidationOptions | undefined,
    lookups: { answer: (questions) => answer(session, questions) },
  };
}

async function answer(session: Session, questions: readonly Question[]): Promise<boolean[]> {
  const { runtime, viewer } = session.operation;
  const groups = new Map<unknown, Question[]>();
  for (const question of questions) {
    const id = question.kind === "unique" ? uniqueId(question.target) : question.target;
    if (!groups.has(id)) groups.set(id, []);
    groups.get(id)!.push(question);
  }
  const failed = new Set<Question>();
  for (const group of groups.values()) {
    const statement = await viewer.settle(() => {
      const compilation = new StatementCompiler(viewer, runtime.filters);
      return group[0]!.kind === "unique"
        ? selectTaken(compilation, group as UniqueQuestion[])
        : selectUnknown(compilation, group as ExistsQuestion[]);
    });
    for (const [position] of await runtime.database.select(render(statement), session.route)) {
      failed.add(group[Number(position) - 1]!);
    }
  }
  return questions.map((question) => !failed.has(question));
}

/** Subtypes share a table, and so must share the statement that finds duplicates among their inputs. */
function uniqueId({ model, columns, identity }: UniqueTarget): string {
  return JSON.stringify([model.metadata.tablePath, namesOf(columns), namesOf(identity)]);
}

function namesOf(columns: readonly Column[]): string[] {
  return columns.map(({ metadata }) => metadata.databaseName);
}

/** The positions of the values that no visible row has. */
function selectUnknown(compilation: StatementCompiler, questions: readonly ExistsQuestion[]): Sql {
  const { model, attribute } = questions[0]!.target;
  const target = compilation.table(model);
  const { from, where } = columnLink(model, attribute).rows(compilation, [trusted("p.k")], { target }, undefined);
  const values = arrayFor(
    attribute.column!,
    questions.map(({ value }) => value),
  );
  return sql`SELECT p.n FROM unnest(${values}) WITH ORDINALITY p(k, n) WHERE NOT EXISTS (SELECT FROM ${from} WHERE ${where})`;
}

/**
 * The positions of the keys that a stored row or an earlier input holds. This looks past the door, as a constraint
 * does, and leaves equality to the database, which alone knows a column's collation.
 */
function selectTaken(compilation: StatementCompiler, questions: readonly UniqueQuestion[]): Sql {
  const { target } = questions[0]!;
  const { columns, identity } = target;
  const table = compilation.table(target.model);
  const keys = columns.map((_, index) => trusted(`k${index}`));
  const ids = identity.map((_, index) => trusted(`e${index}`));
  const [rowNumber, ownerNumber] = [numbering(), numbering()];
  const arrays = [
    ...columns.map((column, index) =>
      arrayFor(
        column,
        questions.map(({ key }) => key[index]),
      ),
    ),
    ...identity.map((column, index) =>
      arrayFor(
        column,
        questions.map(({ except }) => except?.[index] ?? null),
      ),
    ),
    sql`${questions.map((it) => rowNumber(it.except ? JSON.stringify(it.except) : it))}::int[]`,
    sql`${questions.map(({ unsaved }) => unsaved.map(ownerNumber).join())}::text[]`,
  ];
  const sameKey = columns.map((column, index) => {
    const [stored, key] = [storedValue(table, column), sql`p.${keys[index]}`];
    return index === 0 ? sql`${stored} = ${key}` : sql`(${stored} = ${key} OR ${stored} IS NULL AND ${key} IS NULL)`;
  });
  const sameRow = identity.map((column, index) => sql`${storedValue(table, column)} = p.${ids[index]}`);
  const isOther = sql`(${sameRow.length > 0 ? and(sameRow) : FALSE}) IS NOT TRUE`;
  const holders = sql`SELECT FROM ${tableSource(compilation, table)} WHERE ${and([...sameKey, isOther, indexedRows(target)])}`;
  const first = sql`first_value(input_row) OVER (PARTITION BY ${join(keys)}, unsaved ORDER BY n) AS first_row`;
  const inputs = sql`unnest(${join(arrays)}) WITH ORDINALITY q(${join([...keys, ...ids])}, input_row, unsaved, n)`;
  const isTaken = sql`p.first_row <> p.input_row OR p.unsaved = '' AND EXISTS (${holders})`;
  return sql`SELECT p.n FROM (SELECT *, ${first} FROM ${inputs}) p WHERE ${isTaken}`;
}

/** Where the only unique index on these columns is partial, the rows outside it hold no value. */
function indexedRows({ model: { metadata }, columns }: UniqueTarget): Sql {
  const wanted = namesOf(columns).sort().join();
  const covers = (it: { columns: readonly { databaseName: string }[] }): boolean =>
    it.columns
      .map(({ databaseName }) => databaseName)
      .sort()
      .join() === wanted;
  const indexes = metadata.indices.filter((it) => it.isUnique && covers(it));
  const where = indexes.length === 1 && !metadata.uniques.some(covers) ? indexes[0]!.where : undefined;
  return where ? trusted(`(${where})`) : TRUE;
}

/** The branch that is never taken gives the parameter the column's real type, be it an enum, a domain or a citext. */
function arrayFor({ metadata, model }: Column, values: readonly unknown[]): Sql {
  const sample = trusted(`ARRAY(SELECT ${quoteIdentifier(metadata.databaseName)} FROM ${tableName(model)})`);
  return sql`CASE WHEN FALSE THEN ${sample} ELSE ${values} END`;
}

/** Gives each distinct thing a number of its own. */
function numbering(): (thing: unknown) => number {
  const numbers = new Map<unknown, number>();
  return (thing) => numbers.get(thing) ?? numbers.set(thing, numbers.size).size - 1;
}
