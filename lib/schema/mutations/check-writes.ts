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

const OPERATIONS: readonly string[] = [
  "connect",
  "disconnect",
  "create",
  "update",
  "upsert",
  "delete",
  "sync",
];

/** Reports what makes no sense in a model's decorators for writes, whether or not a mutation reaches them. */
export function checkWritable({ problems }: SchemaContext, model: Model): void {
  const { members, target } = model;
  checkConstraints(model, problems);
  for (const member of flattenMembers(members)) {
    const ofUpload = uploadProblem(member);
    if (ofUpload) problems.add(getCoordinate(member.decoratorTarget), ofUpload);
    const problem =
      injectProblem(member) ?? (member.kind === "relation" ? nestedProblem(member) : undefined);
    if (problem) problems.add(getCoordinate(member.decoratorTarget), problem);
    const [branch] = member.kind === "morph" ? member.targets : [];
    const ofMorph =
      member.kind === "morph" && branch && nestedProblem(branch.relation, member.options.nested);
    if (ofMorph) problems.add(getCoordinate(member.decoratorTarget), ofMorph);
  }
  for (const property of MUTATION.properties(target)) {
    problems.add(
      getCoordinate({ target, property }),
      "a mutation's decorator belongs on the class. Move it there.",
    );
  }
  for (const property of INJECT.properties(target).filter((it) => !members.has(it))) {
    problems.add(
      getCoordinate({ target, property }),
      "@Inject needs a column or a @BelongsTo. Declare one.",
    );
  }
}

function uploadProblem({ decoratorTarget }: Member): string | undefined {
  const options: unknown = UPLOAD_OPTIONS.last(decoratorTarget);
  if (options === undefined) return undefined;
  if (!isPlainObject(options)) {
    return "the options of @Upload must be an object. Write them like { discard }.";
  }
  const { discard, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    return `@Upload has no option "${unknown}". ${suggest(unknown, ["discard"])}`;
  }
  if (discard === undefined || typeof discard === "function") return undefined;
  return "@Upload's discard must be a function that removes the stored file. Pass one.";
}

function injectProblem(member: Member): string | undefined {
  const path = INJECT.last(member.decoratorTarget);
  if (path === undefined) return undefined;
  if (path.split(".").includes("")) {
    return `@Inject's path "${path}" has an empty step. Write it like "user.id".`;
  }
  const fits =
    member.kind === "column" ||
    (member.kind === "relation" && getRelationStorage(member)?.kind === "owner");
  return fits ? undefined : "@Inject needs a column or a @BelongsTo. Move it to one.";
}

function nestedProblem(
  relation: Relation,
  nested = relation.options.nested ?? [],
): string | undefined {
  if (nested.length === 0) return undefined;
  const storage = getRelationStorage(relation);
  const unknown = nested.find((it) => !OPERATIONS.includes(it));
  if (unknown !== undefined) {
    return `nested has "${unknown}", which is no operation. ${suggest(unknown, OPERATIONS)}`;
  }
  if (!storage) {
    return "a path of relations cannot be written. Put nested on the relations along it.";
  }
  if (nested.includes("sync") && storage.kind !== "junction") {
    return `nested has "sync", which needs a many-to-many relation. Use "connect" and "disconnect".`;
  }
  const { key, target } = relation.target;
  if (key.length === 0 && nested.some((it) => it !== "create")) {
    return `nested needs a key of ${target.name}. Name one with @Model({ key }).`;
  }
  return undefined;
}

/** Reports the abilities that nested operations will ask for, and that a policy lacks. */
export function requireNestedAbilities(
  { problems }: SchemaContext,
  storage: RelationStorage,
  operations: readonly NestedOperation[],
): void {
  const { target, pivot, decoratorTarget } = storage.relation;
  for (const operation of operations) {
    const require = (model: Model, ability: string): void =>
      requireAbility(
        model,
        ability,
        `the nested "${operation}" of ${getCoordinate(decoratorTarget)}`,
        problems,
      );
    const links = ["connect", "create", "upsert", "sync"].includes(operation);
    const unlinks = operation === "disconnect" || operation === "sync";
    if (operation === "create" || operation === "upsert") require(target, "create");
    if (operation === "update" || operation === "upsert") require(target, "update");
    if (operation === "delete") require(target, "delete");
    if (storage.kind === "child" && (operation === "connect" || unlinks)) require(target, "update");
    if (storage.kind !== "junction" || !pivot) continue;
    if (links) require(pivot, "create");
    if (pivot.deletedAt && (operation === "connect" || operation === "sync")) {
      require(pivot, "restore");
    }
    if (unlinks || operation === "delete") require(pivot, "delete");
    const changes = !["create", "disconnect", "delete"].includes(operation);
    if (changes && getPivotFields(storage).some(({ isOffered }) => isOffered)) {
      require(pivot, "update");
    }
  }
}
