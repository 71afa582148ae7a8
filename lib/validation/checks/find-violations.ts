import { isRecord } from "../../util/collections";
import type { MaybePromise } from "../../util/maybe-promise";
import { containsFile } from "../files/received-file";
import {
  type BoundRule,
  getPath,
  type InputSchema,
  type InputSchemaField,
  type InputValues,
  type ValidatedObject,
} from "../input-schema/input-schema";
import type { RuleQueries } from "../lookups";
import type { Violation } from "../messages";
import { getGivenValue, getOwnValue, getResultingValue, isAbsent } from "../values";
import { runClassValidator } from "./class-validator-violations";
import { type ColumnViolation, findColumnViolation, REQUIRED_VIOLATION } from "./column-limits";
import { getRulesForOmittedField, isLeftEmptyOnCreate, isOffered } from "./omitted-fields";
import { type RuleRun, runDatabaseRules, runRules } from "./run-rules";
import { runValidators } from "./validator-violations";

/** The nested operations that attach rows to a relation. */
const ATTACHING_OPERATIONS = ["connect", "create", "upsert", "sync"];

/** Validates input objects, and returns all violations in the order of the input. */
export function findViolations(
  objects: readonly ValidatedObject[],
  context: unknown,
  lookups: RuleQueries,
): Promise<Violation[]> {
  return new ViolationCollector(context).collect(objects, lookups);
}

/**
 * Walks the input to schedule its checks, and then runs them in three phases: rules and
 * validators, the limits of columns, and the database rules.
 */
class ViolationCollector {
  /** The violations of each check, in the order of the input, whichever check finishes first. */
  private readonly results: Violation[][] = [];
  private readonly tasks: (() => MaybePromise<void>)[] = [];
  private readonly columnChecks: (() => void)[] = [];
  private readonly ruleRuns: RuleRun[] = [];
  private readonly seenKeys = new Set<string>();

  constructor(private readonly context: unknown) {}

  async collect(objects: readonly ValidatedObject[], lookups: RuleQueries): Promise<Violation[]> {
    for (const object of objects) this.addObject(object);

    // All tasks start in the same tick, so that custom rules share the batches of `loader`. All
    // finish before an error is thrown, because the error ends the transaction.
    const outcomes = await Promise.allSettled(this.tasks.map(async (task) => task()));
    for (const outcome of outcomes) {
      if (outcome.status === "rejected") throw outcome.reason;
    }

    for (const checkColumn of this.columnChecks) checkColumn();
    await runDatabaseRules(this.ruleRuns, lookups);
    return this.results.flat();
  }

  private addObject(object: ValidatedObject): void {
    const { fields, classValidatorTarget, validators } = object.inputSchema;
    for (const field of fields) {
      this.addField(object, field);
      if (field.nested) this.addNestedObjects(object, field, field.nested);
    }

    if (classValidatorTarget) {
      const checkedFields = fields.filter((field) => isCheckedByClassValidator(object, field));
      this.addTask(() => runClassValidator(classValidatorTarget, object, checkedFields));
    }
    if (validators.length > 0) this.addTask(() => runValidators(object, this.context));
  }

  private addTask(findTaskViolations: () => Promise<Violation[]>): void {
    const index = this.results.length;
    this.results.push([]);
    this.tasks.push(async () => {
      this.results[index] = await findTaskViolations();
    });
  }

  private addField(object: ValidatedObject, field: InputSchemaField): void {
    const ownValue = getOwnValue(object.values, field.property);
    const isRequired = object.isCreate && object.required?.includes(field.property) === true;
    if (ownValue === undefined && field.rules.length === 0 && !isRequired) return;

    const given = getGivenValue(object, field);
    const isOmitted = given === undefined;
    const rules = isOmitted ? getRulesForOmittedField(object, field) : field.rules;
    const keepsStoredValue = isOmitted && !object.isCreate;
    const value = keepsStoredValue ? getResultingValue(object, field) : given;
    const runs = this.addFieldRules(object, field, value, rules);

    const isMissing = isRequired && isOmitted;
    this.columnChecks.push(() => {
      // The app's own rules have better messages, and often report the same problem.
      if (runs.some((run) => run.violations.length > 0)) return;
      const violation = isMissing ? REQUIRED_VIOLATION : checkColumnLimits(field, ownValue);
      if (!violation) return;
      const { check, violations } = runs[0]!;
      const { attribute, messages } = field;
      violations.push({ ...violation, path: check.path, attribute, messages });
    });
  }

  /** Schedules a field's rules. The first run is for the whole value, and any others for items. */
  private addFieldRules(
    object: ValidatedObject,
    field: InputSchemaField,
    value: unknown,
    rules: readonly BoundRule[],
  ): RuleRun[] {
    const path = getPath(object.path, field.name);
    const hasItems = Array.isArray(value) && (field.isList || field.nested !== undefined);
    if (!hasItems) {
      const wholeValue = findAttachedRows(field, value) ?? value;
      return [this.addRuleRun(object, field, path, wholeValue, rules)];
    }

    const listRules = rules.filter((rule) => rule.isForList);
    const itemRules = rules.filter((rule) => !rule.isForList);
    const runs = [this.addRuleRun(object, field, path, value, listRules)];
    if (itemRules.length === 0) return runs;
    for (const [itemPath, item] of iterateItems(value, path)) {
      runs.push(this.addRuleRun(object, field, itemPath, item, itemRules));
    }
    return runs;
  }

  private addRuleRun(
    object: ValidatedObject,
    field: InputSchemaField,
    path: string,
    value: unknown,
    allRules: readonly BoundRule[],
  ): RuleRun {
    const rules = isAbsent(value) ? allRules.filter((rule) => rule.test.isPresence) : allRules;
    const { context, seenKeys } = this;
    const check = { value, path, field, object, context, seenKeys };
    const run: RuleRun = { check, rules, violations: [] };
    this.results.push(run.violations);
    if (rules.length > 0) {
      this.ruleRuns.push(run);
      this.tasks.push(() => runRules(run));
    }
    return run;
  }

  private addNestedObjects(
    parent: ValidatedObject,
    field: InputSchemaField,
    inputSchema: InputSchema,
  ): void {
    const value = getOwnValue(parent.values, field.property);
    if (field.member?.kind === "embedded") {
      const isChecked = value !== undefined || (parent.isCreate && isOffered(parent, field));
      if (isChecked) this.addObject(toEmbeddedObject(parent, field, inputSchema, value));
      return;
    }

    for (const [path, values] of iterateItems(value, getPath(parent.path, field.name))) {
      if (!isRecord(values)) continue;
      this.addObject({ inputSchema, path, values, stored: undefined, isCreate: true });
    }
  }
}

function isCheckedByClassValidator(object: ValidatedObject, field: InputSchemaField): boolean {
  const isGiven = getOwnValue(object.values, field.property) !== undefined;
  return isGiven || isLeftEmptyOnCreate(object, field);
}

function checkColumnLimits(field: InputSchemaField, value: unknown): ColumnViolation | undefined {
  // The column gets the hash, or the result of `@Upload`'s function, instead of this value.
  const isReplaced = (field.isHashed && value !== null) || containsFile(value);
  return isReplaced ? undefined : findColumnViolation(field.member, value);
}

function toEmbeddedObject(
  parent: ValidatedObject,
  { property, name }: InputSchemaField,
  inputSchema: InputSchema,
  value: unknown,
): ValidatedObject {
  const prefix = `${property}.`;
  const requiredPaths = parent.required?.filter((path) => path.startsWith(prefix));
  return {
    inputSchema,
    path: getPath(parent.path, name),
    values: getEmbeddedValues(inputSchema, value),
    stored: parent.stored?.[property] as InputValues | undefined,
    isCreate: parent.isCreate,
    row: parent.row,
    required: requiredPaths?.map((path) => path.slice(prefix.length)),
  };
}

/** Null for an embedded entity means null for each of its columns. */
function getEmbeddedValues(inputSchema: InputSchema, value: unknown): InputValues {
  if (value === undefined) return {};
  if (value !== null) return value as InputValues;
  const columns = inputSchema.fields.filter((field) => field.member?.kind === "column");
  return Object.fromEntries(columns.map((field) => [field.property, null]));
}

/** The rules of a to-many relation check the list of the rows that its input attaches. */
function findAttachedRows({ member }: InputSchemaField, value: unknown): unknown[] | undefined {
  if (member?.kind !== "relation" || !member.isMany || !isRecord(value)) return undefined;
  return ATTACHING_OPERATIONS.flatMap((operation) => value[operation] ?? []);
}

/** Yields the innermost items of nested lists with their paths, or the value if it is no list. */
function* iterateItems(value: unknown, path: string): Generator<[string, unknown]> {
  if (!Array.isArray(value)) {
    yield [path, value];
    return;
  }
  for (const [index, item] of value.entries()) {
    yield* iterateItems(item, getPath(path, index));
  }
}
