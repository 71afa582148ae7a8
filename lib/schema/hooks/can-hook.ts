import { hasPolicyAbility } from "../../access/policy-abilities";
import { accessDeniedError, notFoundError } from "../../errors/field-error";
import type { CheckRecord } from "../../metadata/access-records";
import type { Class, DecoratorTarget } from "../../metadata/annotations";
import { resolveClassThunk } from "../../metadata/relation-records";
import type { Model } from "../../model/model";
import type { Trashed } from "../../query/visibility";
import { isAllowed } from "../../read/authorize";
import { findById } from "../../read/loader";
import { rootEntities } from "../../read/plan/plan-object";
import { loadPolicyRow } from "../../read/policy-row";
import { toList } from "../../util/collections";
import { findMutationKind } from "../../write/mutation-kinds";
import type { Call, FieldHook, NamedRows, SchemaField } from "../field-hook";
import type { SchemaContext } from "../schema-context";

/** One `@Can` on one field, with what is known about it when the schema is built. */
interface FieldCheck {
  readonly field: SchemaField;
  readonly record: CheckRecord;
  /** The model whose policy is asked, and whose rows the option `find` identifies. */
  readonly model: Model | undefined;
  /** Set if `find` identifies the same rows as the arguments of the generated field. */
  readonly namedRows: NamedRows | undefined;
  /** Whether `find` looks among soft-deleted rows, as the mutation of the ability's name does. */
  readonly trashed: Trashed | undefined;
}

/** Creates the hook of a `@Can` that has the name of an ability, or a function. */
export function createCanHook(
  context: SchemaContext,
  field: SchemaField,
  decoratorTarget: DecoratorTarget,
  record: CheckRecord,
): FieldHook {
  const model = findExplicitModel(context, record) ?? inferModel(field, record);
  const throwsOnDenial = shouldThrowOnDenial(context, field, decoratorTarget, record);
  const problem = findProblem(context, record, model);
  if (problem) context.problems.add(field.coordinate, problem);

  const namedRows = findNamedRows(field, record, model);
  const mutation = typeof record.check === "string" ? findMutationKind(record.check) : undefined;
  const fieldCheck: FieldCheck = { field, record, model, namedRows, trashed: mutation?.trashed };
  return {
    stage: "access",
    ignoresResult: true,
    needs: record.find === undefined ? "all" : undefined,
    readsArgument: namedRows ? undefined : record.find?.split(".")[0],
    nullable: !throwsOnDenial || field.member !== undefined,
    async wrap(call, next): Promise<unknown> {
      const rows = await loadRowsToCheck(call, fieldCheck);
      const results = await Promise.all(rows.map((row) => passesCheck(call, fieldCheck, row)));
      if (results.every(Boolean)) return next();
      if (!throwsOnDenial) return null;
      throw accessDeniedError(await call.operation.viewer.getUser(), `use ${field.name}`);
    },
  };
}

/** Finds the model that the option `model` names, as a class or as a thunk. */
function findExplicitModel({ graph }: SchemaContext, { model }: CheckRecord): Model | undefined {
  if (!model) return undefined;
  const target = model.prototype ? model : resolveClassThunk(model as () => Class);
  return graph.findModel(target);
}

/** With `find`, the model that the field returns is preferred. Without, the one that it is on. */
function inferModel(field: SchemaField, record: CheckRecord): Model | undefined {
  const parentModel = field.member?.model;
  if (record.find === undefined) return parentModel ?? field.model;
  return field.model ?? parentModel;
}

/** By default, a denied property is null, and a denied root field or resolver method throws. */
function shouldThrowOnDenial(
  context: SchemaContext,
  field: SchemaField,
  decoratorTarget: DecoratorTarget,
  record: CheckRecord,
): boolean {
  const isProperty =
    field.root === undefined && !context.records.findResolver(decoratorTarget.target);
  return isProperty ? record.denied === "error" : record.denied !== "null";
}

function findNamedRows(
  field: SchemaField,
  { find }: CheckRecord,
  model: Model | undefined,
): NamedRows | undefined {
  if (find === undefined || model !== field.model) return undefined;
  const isKeyArgument = find === "id" || field.namedRows?.by.includes(find);
  return isKeyArgument ? field.namedRows : undefined;
}

function findProblem(
  context: SchemaContext,
  record: CheckRecord,
  model: Model | undefined,
): string | undefined {
  const { check, find } = record;
  if (record.model && !findExplicitModel(context, record)) {
    return "@Can's model is not in the data source. Add it to the entities.";
  }
  if (!model) {
    const needsModel = typeof check === "string" || find !== undefined;
    return needsModel ? "@Can cannot tell which model is meant. Add { model }." : undefined;
  }
  if (find !== undefined && model.key.length !== 1) {
    return `@Can's find needs a model with one key, which ${model.name} is not.`;
  }
  if (typeof check !== "string") return undefined;
  if (model.policies.some((policy) => hasPolicyAbility(policy, check))) return undefined;

  const problem = `@Can needs the ability "${check}" of ${model.target.name}.`;
  const policy = model.policies.at(-1);
  if (policy) return `${problem} Add ${check}() to ${policy.name}.`;
  return `${problem} Give ${model.target.name} a policy with @Can(Policy).`;
}

/** Returns the rows that must all pass. If the check concerns no row, that is one `undefined`. */
async function loadRowsToCheck(
  call: Call,
  { field, record, model, namedRows, trashed }: FieldCheck,
): Promise<(object | undefined)[]> {
  if (namedRows) return namedRows.load(call);
  const { find } = record;
  if (find === undefined) {
    const checksParent = field.member !== undefined && field.member.model === model;
    if (!checksParent) return [undefined];
    // The parent may be an embedded entity. The check then gets the entity that contains it.
    const parent = call.root as object;
    return [rootEntities.get(parent) ?? parent];
  }
  const value = getArgumentAtPath(call, find);
  const ids = toList(value);
  const rows = await Promise.all(ids.map((id) => findById(call, model!, id, find, trashed)));
  if (rows.includes(null)) throw notFoundError(model!.name);
  return rows as object[];
}

/** Reads a dotted path, such as `input.postId`, from the arguments of a call. */
function getArgumentAtPath(call: Call, path: string): unknown {
  let value: unknown = call.args;
  for (const key of path.split(".")) value = (value as Record<string, unknown> | null)?.[key];
  return value;
}

async function passesCheck(
  call: Call,
  { field, record, model }: FieldCheck,
  row: object | undefined,
): Promise<boolean> {
  const { check } = record;
  const extraArguments = getExtraArguments(call, record);
  if (typeof check === "string") return isAllowed(call, model!, check, row, extraArguments);

  const { viewer } = call.operation;
  let subject: unknown;
  if (row) {
    subject = await loadPolicyRow(call, model!, row);
  } else if (!field.root) {
    subject = call.root;
  }
  const user = await viewer.getUser();
  const result: unknown = await check(user, subject, ...extraArguments, viewer.context);
  return result === true;
}

/** Returns what the option `args` passes to the ability or function, after the row. */
function getExtraArguments(call: Call, { args }: CheckRecord): unknown[] {
  if (args === undefined || args === false) return [];
  return args === true ? [call.args] : [args];
}
