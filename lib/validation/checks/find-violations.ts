import { isRecord } from "../../util/collections";
import { isPromise, type MaybePromise } from "../../util/maybe-promise";
import { holdsFile } from "../files/received-file";
import {
  type BoundRule,
  type CheckedValue,
  getPath,
  hasRule,
  type InputSchemaField,
  type InputValues,
  type ValidatedObject,
} from "../input-schema/input-schema";
import type { RuleQueries } from "../lookups";
import type { Violation } from "../messages";
import { getGivenValue, getOwnValue, getResultingValue, isAbsent } from "../values";
import { runClassValidator } from "./class-validator-violations";
import { findColumnViolation, REQUIRED } from "./column-limits";
import { runValidators } from "./validator-violations";

/** One value on its way through its rules. */
interface Entry {
  readonly check: CheckedValue;
  readonly rules: readonly BoundRule[];
  readonly violations: Violation[];
}

/** The nested operations whose rows end up in the relation. */
const ATTACHING = ["connect", "create", "upsert", "sync"];

/** Finds all that is wrong with some input objects, in the order of the input. */
export function findViolations(
  subjects: readonly ValidatedObject[],
  context: unknown,
  lookups: RuleQueries,
): Promise<Violation[]> {
  return new Inspection(context).run(subjects, lookups);
}

class Inspection {
  private readonly entries: Entry[] = [];
  private readonly results: Violation[][] = [];
  private readonly tasks: (() => MaybePromise<void>)[] = [];
  private readonly lastChecks: (() => void)[] = [];
  private readonly seen = new Set<string>();

  constructor(private readonly context: unknown) {}

  async run(subjects: readonly ValidatedObject[], lookups: RuleQueries): Promise<Violation[]> {
    for (const subject of subjects) this.addSubject(subject);
    // All start in one tick, so that custom rules share `loader`'s batches. All end before a throw ends the transaction.
    const outcomes = await Promise.allSettled(this.tasks.map(async (task) => task()));
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
    for (const check of this.lastChecks) check();
    await this.askDatabase(lookups);
    return this.results.flat();
  }

  private addSubject(subject: ValidatedObject): void {
    const { inputSchema } = subject;
    for (const field of inputSchema.fields) {
      this.addField(subject, field);
      if (field.nested) this.addNested(subject, field);
    }
    const { decorated } = inputSchema;
    if (decorated) {
      const fields = inputSchema.fields.filter(
        (it) => getOwnValue(subject.values, it.property) !== undefined || isAskedFor(subject, it),
      );
      this.addTask(() => runClassValidator(decorated, subject, fields));
    }
    if (inputSchema.validators.length > 0) this.addTask(() => runValidators(subject, this.context));
  }

  private addTask(find: () => Promise<Violation[]>): void {
    const index = this.results.push([]) - 1;
    this.tasks.push(async () => void (this.results[index] = await find()));
  }

  private addField(subject: ValidatedObject, field: InputSchemaField): void {
    const own = getOwnValue(subject.values, field.property);
    const isMissing = subject.isCreate && subject.required?.includes(field.property) === true;
    if (own === undefined && field.rules.length === 0 && !isMissing) return;
    const given = getGivenValue(subject, field);
    const rules = given === undefined ? rulesForOmitted(subject, field) : field.rules;
    const value =
      given === undefined && !subject.isCreate ? getResultingValue(subject, field) : given;
    const path = getPath(subject.path, field.name);
    const hasItems = Array.isArray(value) && (field.isList || field.nested !== undefined);
    const forWhole = hasItems ? rules.filter(({ isForList }) => isForList) : rules;
    const entries = [
      this.addEntry(subject, field, path, attachedRows(field, value) ?? value, forWhole),
    ];
    const forItems = rules.filter(({ isForList }) => !isForList);
    if (hasItems && forItems.length > 0) {
      for (const [at, item] of itemsOf(value, path)) {
        entries.push(this.addEntry(subject, field, at, item, forItems));
      }
    }
    this.lastChecks.push(() => {
      // The rules that the app chose say it better, and often say the same.
      if (entries.some(({ violations }) => violations.length > 0)) return;
      const toStore = (field.isHashed && own !== null) || holdsFile(own) ? undefined : own;
      const complaint =
        isMissing && given === undefined ? REQUIRED : findColumnViolation(field.member, toStore);
      if (complaint) {
        entries[0]!.violations.push({
          ...complaint,
          path,
          attribute: field.attribute,
          messages: field.messages,
        });
      }
    });
  }

  private addNested(subject: ValidatedObject, field: InputSchemaField): void {
    const { property, member } = field;
    const inputSchema = field.nested!;
    const value = getOwnValue(subject.values, property);
    const path = getPath(subject.path, field.name);
    if (member?.kind !== "embedded") {
      for (const [at, values] of itemsOf(value, path)) {
        if (isRecord(values)) {
          this.addSubject({ inputSchema, path: at, values, stored: undefined, isCreate: true });
        }
      }
    } else if (value !== undefined || (subject.isCreate && isOffered(subject, field))) {
      const cleared = inputSchema.fields
        .filter((it) => it.member?.kind === "column")
        .map((it) => [it.property, null]);
      const prefix = `${property}.`;
      this.addSubject({
        inputSchema,
        path,
        values: (value === null ? Object.fromEntries(cleared) : (value ?? {})) as InputValues,
        stored: subject.stored?.[property] as InputValues | undefined,
        isCreate: subject.isCreate,
        row: subject.row,
        required: subject.required
          ?.filter((it) => it.startsWith(prefix))
          .map((it) => it.slice(prefix.length)),
      });
    }
  }

  private addEntry(
    subject: ValidatedObject,
    field: InputSchemaField,
    path: string,
    value: unknown,
    all: readonly BoundRule[],
  ): Entry {
    const isFirst = (key: string): boolean => this.seen.size < this.seen.add(key).size;
    const rules = isAbsent(value) ? all.filter(({ test }) => test.isPresence) : all;
    const entry = {
      check: { value, path, field, subject, context: this.context, isFirst },
      rules,
      violations: [],
    };
    this.results.push(entry.violations);
    if (rules.length > 0) {
      this.entries.push(entry);
      this.tasks.push(() => runRules(entry));
    }
    return entry;
  }

  /** Only values that have passed all else are looked up. */
  private async askDatabase(lookups: RuleQueries): Promise<void> {
    const asked = this.entries
      .filter(({ violations }) => violations.length === 0)
      .flatMap((entry) =>
        entry.rules.flatMap((rule) => {
          const question = rule.test.ask?.(entry.check);
          return question ? [{ entry, rule, question }] : [];
        }),
      );
    if (asked.length === 0) return;
    const answers = await lookups.answer(asked.map(({ question }) => question));
    asked.forEach(({ entry, rule }, index) => {
      if (!answers[index]) fail(entry, rule);
    });
  }
}

async function runRules(entry: Entry): Promise<void> {
  const { check, rules, violations } = entry;
  for (const rule of rules) {
    if (!rule.test.passes) continue;
    const pending = rule.test.passes(check);
    const outcome = isPromise(pending) ? await pending : pending;
    if (outcome !== true) fail(entry, rule, outcome);
    // Where a value is missing or unwanted, its form is beside the point.
    if (violations.length > 0 && (rule.test.isPresence || hasRule(check.field, "bail"))) return;
  }
}

function fail(
  { check, violations }: Entry,
  { name, parameters, test, messages }: BoundRule,
  outcome?: unknown,
): void {
  const message = typeof outcome === "string" && outcome !== "" ? outcome : test.message;
  violations.push({
    rule: name,
    parameters,
    path: check.path,
    attribute: check.field.attribute,
    message: typeof message === "string" ? message : message(check),
    placeholders: test.placeholders,
    messages,
  });
}

function rulesForOmitted(subject: ValidatedObject, field: InputSchemaField): readonly BoundRule[] {
  if (hasRule(field, "sometimes")) return [];
  if (subject.isCreate) return isOffered(subject, field) ? field.rules : [];
  // A kept value is not judged again, unless the input changes what it depends on. A kept hash says only that it is set.
  return field.rules.filter(
    ({ siblings, test }) =>
      siblings.some((sibling) => getGivenValue(subject, sibling) !== undefined) &&
      (test.isPresence ? isOffered(subject, field) : !field.isHashed),
  );
}

function isOffered({ offered }: ValidatedObject, { member, property }: InputSchemaField): boolean {
  return offered?.has(property) ?? member?.surfaces.has("input") ?? true;
}

/** Whether a create leaves the property empty unless the client gives it. */
function isAskedFor(subject: ValidatedObject, field: InputSchemaField): boolean {
  const column = field.member?.kind === "column" ? field.member.column.metadata : undefined;
  const isFilled = column && (column.isGenerated || !isAbsent(column.default));
  return (
    subject.isCreate &&
    isOffered(subject, field) &&
    !isFilled &&
    getGivenValue(subject, field) === undefined
  );
}

/** To its rules, the input of a to-many relation is the list of the rows that it attaches. */
function attachedRows({ member }: InputSchemaField, value: unknown): unknown[] | undefined {
  if (member?.kind !== "relation" || !member.isMany || !isRecord(value)) return undefined;
  return ATTACHING.flatMap((operation) => value[operation] ?? []);
}

/** The innermost items of a value that may be a list, each with its path. */
function* itemsOf(value: unknown, path: string): Generator<[string, unknown]> {
  if (!Array.isArray(value)) yield [path, value];
  else for (const [index, item] of value.entries()) yield* itemsOf(item, getPath(path, index));
}
