import type { EntityMetadata } from "typeorm";
import { GUARD, POLICY } from "../../metadata/access-records";
import { type Class, getClassChain } from "../../metadata/annotations";
import { MODEL } from "../../metadata/model-records";
import { GLOBAL_SCOPE, SCOPE } from "../../metadata/query-records";
import type { TypeGraphqlRecords } from "../../metadata/type-graphql-records";
import type { Model, RowRule } from "../model";
import { toPlural, upperFirst } from "../names";
import type { Writable } from "./graph-context";

/** A model with what its class alone tells. Its columns, members and subtypes are filled in later. */
export function createPartialModel(
  metadata: EntityMetadata,
  parent: Model | undefined,
  records: TypeGraphqlRecords,
  selected: readonly Class[] | undefined,
): Writable<Model> {
  const target =
    typeof metadata.target === "function" ? (metadata.target as Class) : class Junction {};
  const decoratorTarget = { target };
  const [options] = MODEL.own(decoratorTarget);
  const [type] = records.types.own(decoratorTarget);
  const name = options?.name ?? type?.name ?? metadata.name;
  // A subtype shares its parent's very rules, so that they are evaluated and compiled once.
  const ownClasses = getClassChain(target).slice(parent ? getClassChain(parent.target).length : 0);
  return {
    target,
    metadata,
    name,
    options: { fields: parent?.options.fields, ...options },
    plural: options?.plural === undefined ? toPlural(name) : upperFirst(options.plural),
    description: options?.description ?? type?.description ?? metadata.comment,
    isExposed: options !== undefined && (selected?.includes(target) ?? true),
    scopes: new Map(SCOPE.all(decoratorTarget).map((scope) => [scope.name, scope])),
    rules: [...(parent?.rules ?? []), ...ownClasses.flatMap(rowRules)],
    policies: POLICY.all(decoratorTarget),
    parent,
    children: [],
    members: new Map(),
    fields: new Map(),
    columns: [],
    primary: [],
    key: [],
    deletedAt: undefined,
    discriminator: undefined,
    search: undefined,
  };
}

function rowRules(target: Class): RowRule[] {
  const coordinate = `${target.name}'s @GlobalScope`;
  return [
    ...GUARD.own({ target }).map(({ guard }): RowRule => ({ kind: "guard", guard })),
    ...GLOBAL_SCOPE.own({ target }).map(({ filter }): RowRule => ({
      kind: "scope",
      filter,
      coordinate,
    })),
    ...POLICY.own({ target }).map((policy): RowRule => ({ kind: "policy", policy })),
  ];
}
