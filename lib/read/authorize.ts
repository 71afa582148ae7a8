import { evaluateAbility, type PlainVerdict } from "../access/verdicts";
import { accessDeniedError, type FieldError } from "../errors/field-error";
import type { Class } from "../metadata/annotations";
import type { Model } from "../model/model";
import { getPrimaryKey } from "../query/keys/entity-keys";
import { type ExtraCondition, toExtraCondition } from "../query/rows/extra-conditions";
import { primaryKeyLookup } from "../query/rows/row-lookup";
import type { StoredKey } from "../sql/key-values";
import { groupAlike } from "../util/group-alike";
import { requireModel } from "./loader";
import { Operation, type Session } from "./operation";
import { loadPolicyRow } from "./policy-row";
import { readEntities } from "./read-entities";

/**
 * Checks an ability of the row's policy. If the policy denies it, this throws `FORBIDDEN`, or
 * `UNAUTHENTICATED` for a guest. For an ability that concerns no row, pass the model's class,
 * followed by the ability's arguments.
 *
 * @example
 * await authorize(context, "update", post);
 * await authorize(context, "create", Post, input);
 */
export async function authorize(
  context: object,
  ability: string,
  subject: object | Class,
  ...rest: unknown[]
): Promise<void> {
  const operation = Operation.getByContext(context, "authorize()");
  const entity = typeof subject === "function" ? undefined : subject;
  const model = requireModel(operation, entity ? entity.constructor : subject);

  // The app's own repository runs without the request's database settings, so it may have read a
  // row that row-level security hides from this request.
  if (entity && operation.mayHaveRowSecurity(model)) {
    const isReadable = await passesRowSecurity(operation, model, entity);
    if (!isReadable) throw await abilityDeniedError(operation, model, ability);
  }
  await assertAllowed(operation, model, ability, entity, rest);
}

/**
 * Whether the policies allow an ability. An entity of a subtype is checked against the policies of
 * that subtype. Calls made in the same tick share their statements.
 */
export async function isAllowed(
  session: Session,
  declaredModel: Model,
  ability: string,
  entity?: object,
  rest: readonly unknown[] = [],
): Promise<boolean> {
  const { viewer, runtime } = session.operation;
  const entityModel = entity ? runtime.graph.findModel(entity.constructor) : undefined;
  const model = entityModel ?? declaredModel;

  let subjects: readonly unknown[];
  if (ability === "view") {
    // `view` takes no row: it returns a filter.
    subjects = [];
  } else if (entity) {
    subjects = [await loadPolicyRow(session, model, entity), ...rest];
  } else if (rest.length > 0) {
    subjects = rest;
  } else {
    // The context follows the subjects, and the policy must not receive it as the row.
    subjects = [undefined];
  }

  const verdicts = await evaluateAbility(viewer, model, ability, subjects);
  if (!entity) return verdicts.every((verdict) => verdict === true);
  return matchesAll(session, model, entity, verdicts, ability);
}

/** Whether the stored row passes every verdict. A statement runs only if a verdict is a filter. */
export async function matchesAll(
  session: Session,
  model: Model,
  entity: object,
  verdicts: readonly PlainVerdict[],
  ability: string,
): Promise<boolean> {
  if (verdicts.includes(false)) return false;
  const filters = verdicts.filter((verdict) => verdict !== true);
  if (filters.length === 0) return true;

  const runChecks = (checks: readonly FilterCheck[]): Promise<boolean[]> =>
    runFilterChecks(session, model, checks);
  const batch = session.operation.getDataLoader(session.connectionTarget, model, runChecks);
  return batch.load({ entity, filters, ability });
}

/** Converts the filters that a model's policies returned for an ability to conditions on rows. */
export function toAbilityConditions(
  model: Model,
  ability: string,
  filters: readonly PlainVerdict[],
): ExtraCondition[] {
  const label = `The ability "${ability}" of ${model.target.name}`;
  const origin = { filterSource: "rule", label } as const;
  return filters.map((filter) => toExtraCondition(filter, origin));
}

async function assertAllowed(
  session: Session,
  model: Model,
  ability: string,
  entity: object | undefined,
  rest: readonly unknown[],
): Promise<void> {
  if (await isAllowed(session, model, ability, entity, rest)) return;
  throw await abilityDeniedError(session, model, ability);
}

async function abilityDeniedError(
  session: Session,
  model: Model,
  ability: string,
): Promise<FieldError> {
  const user = await session.operation.viewer.getUser();
  return accessDeniedError(user, `${ability} this ${model.name}`);
}

/** Whether the database lets this request read the entity's row. */
async function passesRowSecurity(
  operation: Operation,
  model: Model,
  entity: object,
): Promise<boolean> {
  const key = getPrimaryKey(model, entity);
  // An entity without a key is not a stored row.
  if (key.length === 0 || key.includes(null)) return true;

  const lookup = primaryKeyLookup(model, { skipVisibility: true });
  const readRows = (keys: readonly StoredKey[]): Promise<object[][]> =>
    readEntities(operation, lookup, keys, { needs: [] });
  const batchId = `readable ${model.metadata.tablePath}`;
  const rows = await operation
    .getDataLoader(operation.connectionTarget, batchId, readRows)
    .load(key);
  return rows.length > 0;
}

/** An entity whose stored row must match the filters that policies returned for an ability. */
interface FilterCheck {
  readonly entity: object;
  readonly filters: readonly PlainVerdict[];
  readonly ability: string;
}

/** Returns whether each check passes. Checks with equal filters share one statement. */
async function runFilterChecks(
  session: Session,
  model: Model,
  checks: readonly FilterCheck[],
): Promise<boolean[]> {
  const lookup = primaryKeyLookup(model, { skipVisibility: true });
  const passed = new Set<FilterCheck>();
  for (const group of groupAlike(checks, (check) => check.filters)) {
    const { ability, filters } = group[0]!;
    const extraConditions = toAbilityConditions(model, ability, filters);
    const keys = group.map((check) => getPrimaryKey(model, check.entity));
    const rowsByKey = await readEntities(session, lookup, keys, { needs: [], extraConditions });
    group.forEach((check, index) => {
      if (rowsByKey[index]!.length > 0) passed.add(check);
    });
  }
  return checks.map((check) => passed.has(check));
}
