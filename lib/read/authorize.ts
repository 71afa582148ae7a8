import { evaluateAbility, type PlainVerdict } from "../access/verdicts";
import { accessDeniedError, type FieldError } from "../errors/field-error";
import type { Class } from "../metadata/annotations";
import type { Model } from "../model/model";
import { getPrimaryKey } from "../query/keys/entity-keys";
import type { StoredKey } from "../query/keys/key-values";
import { toExtraCondition } from "../query/rows/field-rows";
import { primaryKeyLookup } from "../query/rows/row-lookup";
import { groupAlike } from "../util/group-alike";
import { requireModel } from "./loader";
import { Operation, type Session } from "./operation";
import { loadPolicyRow } from "./policy-row";
import { readEntities } from "./read-entities";

/**
 * Asks an ability of the row's policy, and throws `FORBIDDEN`, or `UNAUTHENTICATED` for a guest, unless it allows. For
 * an ability that concerns no row, give the model's class, and then whatever the ability takes.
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
  const operation = Operation.ofContext(context, "authorize()");
  const row = typeof subject === "function" ? undefined : subject;
  const model = requireModel(operation, row ? row.constructor : subject);
  // The app's repository has no settings, so it may have read a row that the database hides from this request.
  if (row && operation.mayMeetRowSecurity(model) && !(await isReadable(operation, model, row))) {
    throw await refuse(operation, model, ability);
  }
  await assertAllowed(operation, model, ability, row, rest);
}

/** Whether the database lets the request read the row. An entity without a key is no stored row. */
async function isReadable(operation: Operation, model: Model, entity: object): Promise<boolean> {
  const key = getPrimaryKey(model, entity);
  if (key.length === 0 || key.includes(null)) return true;
  const lookup = primaryKeyLookup(model, { skipVisibility: true });
  const read = (keys: readonly StoredKey[]): Promise<object[][]> =>
    readEntities(operation, lookup, keys, { needs: [] });
  return (
    (
      await operation
        .batch(operation.connectionTarget, `readable ${model.metadata.tablePath}`, read)
        .load(key)
    ).length > 0
  );
}

async function refuse({ operation }: Session, model: Model, ability: string): Promise<FieldError> {
  return accessDeniedError(await operation.viewer.user(), `${ability} this ${model.name}`);
}

export async function assertAllowed(
  session: Session,
  model: Model,
  ability: string,
  entity?: object,
  rest: readonly unknown[] = [],
): Promise<void> {
  if (await isAllowed(session, model, ability, entity, rest)) return;
  throw await refuse(session, model, ability);
}

/** Whether the policies of the entity's own model allow. Calls made in the same tick share their statements. */
export async function isAllowed(
  session: Session,
  declared: Model,
  ability: string,
  entity?: object,
  rest: readonly unknown[] = [],
): Promise<boolean> {
  const { viewer, runtime } = session.operation;
  const model = (entity && runtime.graph.findModel(entity.constructor)) ?? declared;
  // `view` takes no row: it gives a filter. For the others, the context must never slip into the row's place.
  const others = rest.length > 0 ? rest : [undefined];
  const subjects =
    ability === "view"
      ? []
      : entity
        ? [await loadPolicyRow(session, model, entity), ...rest]
        : others;
  const verdicts = await evaluateAbility(viewer, model, ability, subjects);
  return entity
    ? matchesAll(session, model, entity, verdicts, ability)
    : verdicts.every((verdict) => verdict === true);
}

interface Match {
  readonly entity: object;
  readonly filters: readonly PlainVerdict[];
  readonly ability: string;
}

/** Whether the stored row passes every verdict. Only a filter costs a statement. */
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
  const check = async (matches: readonly Match[]): Promise<boolean[]> => {
    const passed = new Set<Match>();
    for (const group of groupAlike(matches, (match) => match.filters)) {
      const origin = {
        filterSource: "rule",
        label: `The ability "${group[0]!.ability}" of ${model.target.name}`,
      } as const;
      const extraConditions = group[0]!.filters.map((filter) => toExtraCondition(filter, origin));
      const keys = group.map((match) => getPrimaryKey(model, match.entity));
      const found = await readEntities(
        session,
        primaryKeyLookup(model, { skipVisibility: true }),
        keys,
        {
          needs: [],
          extraConditions,
        },
      );
      group.forEach((match, index) => found[index]!.length > 0 && passed.add(match));
    }
    return matches.map((match) => passed.has(match));
  };
  return session.operation
    .batch(session.connectionTarget, model, check)
    .load({ entity, filters, ability });
}
