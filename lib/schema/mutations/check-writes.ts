import { requireAbility } from "../../access/policy-abilities";
import { suggest } from "../../errors/schema-error";
import { getCoordinate } from "../../metadata/annotations";
import type { NestedOperation } from "../../metadata/relation-records";
import { UPLOAD_OPTIONS } from "../../metadata/validation-records";
import { INJECT, MUTATION } from "../../metadata/write-records";
import { flattenMembers, type Member, type Model, type Relation } from "../../model/model";
import { isPlainObject } from "../../util/collections";
import { getPivotFields } from "../../write/input/input-fields";
import { getRelationStorage, type RelationStorage } from "../../write/plan/relation-storage";
import type { SchemaContext } from "../schema-context";
import { checkConstraints } from "./check-constraints";

const NESTED_OPERATIONS: readonly string[] = [
  "connect",
  "disconnect",
  "create",
  "update",
  "upsert",
  "delete",
  "sync",
];

/** Reports the mistakes in a model's decorators for writes, even if no mutation uses them. */
export function checkWritable({ problems }: SchemaContext, model: Model): void {
  const { members, target } = model;
  checkConstraints(model, problems);
  for (const member of flattenMembers(members)) {
    const report = (problem: string | undefined): void => {
      if (problem) problems.add(getCoordinate(member.decoratorTarget), problem);
    };
    report(findUploadProblem(member));
    const injectProblem = findInjectProblem(member);
    report(injectProblem);
    if (member.kind === "relation" && !injectProblem) report(findNestedProblem(member));
    if (member.kind === "morph") {
      const [firstTarget] = member.targets;
      if (firstTarget) report(findNestedProblem(firstTarget.relation, member.options.nested));
    }
  }
  for (const property of MUTATION.properties(target)) {
    problems.add(
      getCoordinate({ target, property }),
      "a mutation's decorator belongs on the class. Move it there.",
    );
  }
  for (const property of INJECT.properties(target)) {
    if (members.has(property)) continue;
    problems.add(
      getCoordinate({ target, property }),
      "@Inject needs a column or a @BelongsTo. Declare one.",
    );
  }
}

/** Reports the abilities that nested operations will ask for, and that a policy lacks. */
export function requireNestedAbilities(
  { problems }: SchemaContext,
  storage: RelationStorage,
  operations: readonly NestedOperation[],
): void {
  const { target, pivot, decoratorTarget } = storage.relation;
  for (const operation of operations) {
    const usage = `the nested "${operation}" of ${getCoordinate(decoratorTarget)}`;
    for (const ability of getTargetAbilities(storage, operation)) {
      requireAbility(target, ability, usage, problems);
    }
    if (storage.kind !== "junction" || !pivot) continue;
    for (const ability of getPivotAbilities(storage, pivot, operation)) {
      requireAbility(pivot, ability, usage, problems);
    }
  }
}

/** Returns the abilities that a nested operation asks of the related model's policy. */
function getTargetAbilities(storage: RelationStorage, operation: NestedOperation): string[] {
  if (operation === "upsert") return ["create", "update"];
  if (["create", "update", "delete"].includes(operation)) return [operation];
  // Linking or unlinking a child changes the foreign key in the child's row.
  const changesLink = ["connect", "disconnect", "sync"].includes(operation);
  return changesLink && storage.kind === "child" ? ["update"] : [];
}

/** Returns the abilities that a nested operation asks of the pivot's policy. */
function getPivotAbilities(
  storage: RelationStorage & { kind: "junction" },
  pivot: Model,
  operation: NestedOperation,
): string[] {
  const abilities: string[] = [];
  if (["connect", "create", "upsert", "sync"].includes(operation)) abilities.push("create");
  if (pivot.deletedAt && ["connect", "sync"].includes(operation)) abilities.push("restore");
  if (["disconnect", "sync", "delete"].includes(operation)) abilities.push("delete");
  const mayChangePivot = !["create", "disconnect", "delete"].includes(operation);
  if (mayChangePivot && getPivotFields(storage).some((field) => field.isOffered)) {
    abilities.push("update");
  }
  return abilities;
}

function findUploadProblem(member: Member): string | undefined {
  const options: unknown = UPLOAD_OPTIONS.last(member.decoratorTarget);
  if (options === undefined) return undefined;
  if (!isPlainObject(options)) {
    return "the options of @Upload must be an object. Write them like { discard }.";
  }
  const { discard, ...otherOptions } = options;
  const [unknownOption] = Object.keys(otherOptions);
  if (unknownOption !== undefined) {
    return `@Upload has no option "${unknownOption}". ${suggest(unknownOption, ["discard"])}`;
  }
  if (discard === undefined || typeof discard === "function") return undefined;
  return "@Upload's discard must be a function that removes the stored file. Pass one.";
}

function findInjectProblem(member: Member): string | undefined {
  const path = INJECT.last(member.decoratorTarget);
  if (path === undefined) return undefined;
  if (path.split(".").includes("")) {
    return `@Inject's path "${path}" has an empty step. Write it like "user.id".`;
  }
  if (member.kind === "column") return undefined;
  if (member.kind === "relation" && getRelationStorage(member)?.kind === "owner") return undefined;
  return "@Inject needs a column or a @BelongsTo. Move it to one.";
}

function findNestedProblem(
  relation: Relation,
  nested = relation.options.nested ?? [],
): string | undefined {
  if (nested.length === 0) return undefined;
  const storage = getRelationStorage(relation);
  const unknownOperation = nested.find((operation) => !NESTED_OPERATIONS.includes(operation));
  if (unknownOperation !== undefined) {
    const fix = suggest(unknownOperation, NESTED_OPERATIONS);
    return `nested has "${unknownOperation}", which is no operation. ${fix}`;
  }
  if (!storage) {
    return "a path of relations cannot be written. Put nested on the relations along it.";
  }
  if (nested.includes("sync") && storage.kind !== "junction") {
    return `nested has "sync", which needs a many-to-many relation. Use "connect" and "disconnect".`;
  }
  const { key, target } = relation.target;
  const needsKey = nested.some((operation) => operation !== "create");
  if (needsKey && key.length === 0) {
    return `nested needs a key of ${target.name}. Name one with @Model({ key }).`;
  }
  return undefined;
}
