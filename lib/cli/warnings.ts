import type { GraphQLSchema } from "graphql";
import { CHECK, GUARD } from "../metadata/access-records";
import { getCoordinate } from "../metadata/annotations";
import { TypeGraphqlRecords } from "../metadata/type-graphql-records";
import { flattenMembers, type Member, type Model } from "../model/model";
import type { SchemaField } from "../schema/field-hook";
import type { Options } from "./load-options";
import { isSecret } from "./secret-names";
import { findUnindexedKeys } from "./unindexed-keys";

/** Finds what builds, but is probably a mistake. */
export function findWarnings(schema: GraphQLSchema, { resolvers = [] }: Options): string[] {
  const records = new TypeGraphqlRecords(resolvers);
  const models = Object.values(schema.getTypeMap()).flatMap(
    (it) => (it.extensions.fresnelModel as Model) ?? [],
  );
  const members = [...new Set(models.flatMap(({ fields }) => flattenMembers(fields)))];
  const mutations = Object.values(schema.getMutationType()?.getFields() ?? {}).flatMap(
    ({ extensions }) => (extensions.fresnelField as SchemaField) ?? [],
  );
  const warnings = [
    ...mutations.filter((field) => !isProtected(field, records)).map(openMutation),
    ...members.filter((member) => isExposedSecret(member, records)).map(exposedSecret),
    ...findUnindexedKeys(members),
  ];
  return [...new Set(warnings)];
}

function isProtected(
  { decoratorTargets, model, isHandwritten }: SchemaField,
  records: TypeGraphqlRecords,
): boolean {
  const places = decoratorTargets.flatMap((decoratorTarget) => [
    { target: decoratorTarget.target },
    decoratorTarget,
  ]);
  if (GUARD.has(...places) || CHECK.has(...places)) return true;
  if (decoratorTargets.some((decoratorTarget) => records.getRoles(decoratorTarget) !== undefined)) {
    return true;
  }
  if (model?.rules.some(({ kind }) => kind === "guard")) return true;
  // A policy filters what a hand-written mutation returns, but is not asked before it runs.
  if (!model || isHandwritten) return false;
  return model.policies.length > 0 || records.getRoles({ target: model.target }) !== undefined;
}

function openMutation({ name, coordinate, model, isHandwritten }: SchemaField): string {
  const fix =
    isHandwritten || !model
      ? `Add @Guard() or @Can("ability") to ${coordinate}`
      : `Add @Can(Policy) to ${model.target.name}, or { use: [Guard()] } to the mutation`;
  return `Mutation.${name}: it has no guard or policy, so anyone can call it. ${fix}.`;
}

function isExposedSecret(member: Member, records: TypeGraphqlRecords): boolean {
  if (member.kind !== "column" || [...member.surfaces].every((surface) => surface === "input")) {
    return false;
  }
  if (
    member.rules.length > 0 ||
    CHECK.has(member.decoratorTarget) ||
    records.getRoles(member.decoratorTarget) !== undefined
  ) {
    return false;
  }
  const names = [
    member.name,
    member.decoratorTarget.property ?? "",
    member.column.metadata.databaseName,
  ];
  return names.some((name) => isSecret(name, member.type.kind));
}

function exposedSecret({ decoratorTarget }: Member): string {
  const fix = "Add @Hidden(), @WriteOnly() or @Can({ read }).";
  return `${getCoordinate(decoratorTarget)}: it is named like a secret, and clients can read it. ${fix}`;
}
