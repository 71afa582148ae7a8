import type { DataSource, EntityMetadata } from "typeorm";
import { GUARD, POLICY } from "../../metadata/access-records";
import { type Class, getClassChain } from "../../metadata/annotations";
import { MODEL } from "../../metadata/model-records";
import { GLOBAL_SCOPE, SCOPE } from "../../metadata/query-records";
import type { TypeGraphqlRecords } from "../../metadata/type-graphql-records";
import type { Model, RowRule } from "../model";
import { toPlural, upperFirst } from "../names";
import type { Writable } from "./graph-context";

/**
 * Creates a model with what is known from its class alone. Its columns, members and subtypes are
 * filled in later. `selected` is the `models` option.
 */
export function createPartialModel(
  dataSource: DataSource,
  metadata: EntityMetadata,
  parent: Model | undefined,
  records: TypeGraphqlRecords,
  selected: readonly Class[] | undefined,
): Writable<Model> {
  const target = getEntityClass(metadata);
  const decoratorTarget = { target };
  const [options] = MODEL.own(decoratorTarget);
  const [objectType] = records.types.own(decoratorTarget);
  const name = options?.name ?? objectType?.name ?? metadata.name;
  const isSelected = selected?.includes(target) ?? true;
  return {
    target,
    metadata,
    dataSource,
    name,
    options: { fields: parent?.options.fields, ...options },
    plural: options?.plural === undefined ? toPlural(name) : upperFirst(options.plural),
    description: options?.description ?? objectType?.description ?? metadata.comment,
    isExposed: options !== undefined && isSelected,
    scopes: new Map(SCOPE.all(decoratorTarget).map((scope) => [scope.name, scope])),
    rules: getRowRules(target, parent),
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

function getEntityClass({ target }: EntityMetadata): Class {
  if (typeof target === "function") return target as Class;
  return class Junction {};
}

/** A subtype shares its parent's rule objects, so that each is evaluated and compiled only once. */
function getRowRules(target: Class, parent: Model | undefined): RowRule[] {
  const classes = getClassChain(target);
  if (!parent) return classes.flatMap(buildOwnRowRules);
  const ownClasses = classes.slice(getClassChain(parent.target).length);
  return [...parent.rules, ...ownClasses.flatMap(buildOwnRowRules)];
}

function buildOwnRowRules(target: Class): RowRule[] {
  const coordinate = `${target.name}'s @GlobalScope`;
  const rules: RowRule[] = [];
  for (const { guard } of GUARD.own({ target })) rules.push({ kind: "guard", guard });
  for (const { filter } of GLOBAL_SCOPE.own({ target })) {
    rules.push({ kind: "scope", filter, coordinate });
  }
  for (const policy of POLICY.own({ target })) rules.push({ kind: "policy", policy });
  return rules;
}
