import type { GraphQLSchema } from "graphql";
import { CHECK, GUARD } from "../metadata/access-records";
import { getCoordinate } from "../metadata/annotations";
import { TypeGraphqlRecords } from "../metadata/type-graphql-records";
import { flattenMembers, type Member, type Model } from "../model/model";
import { getSchemaField, type SchemaField } from "../schema/field-hook";
import type { AppOptions } from "./load-options";
import { isSecret } from "./secret-names";
import { findUnindexedKeys } from "./unindexed-keys";

/**
 * Returns warnings about likely mistakes in a schema that builds: unprotected mutations, exposed
 * secrets and relation keys without an index.
 */
export function findWarnings(schema: GraphQLSchema, { resolvers = [] }: AppOptions): string[] {
  const records = new TypeGraphqlRecords(resolvers);
  const members = getExposedMembers(schema);
  const unprotected = getMutationFields(schema).filter((field) => !isProtected(field, records));
  const secrets = members.filter((member) => isExposedSecret(member, records));
  const warnings = new Set([
    ...unprotected.map(formatUnprotectedMutation),
    ...secrets.map(formatExposedSecret),
    ...findUnindexedKeys(members),
  ]);
  return [...warnings];
}

function getExposedMembers(schema: GraphQLSchema): Member[] {
  const members = new Set<Member>();
  for (const type of Object.values(schema.getTypeMap())) {
    const model = type.extensions.fresnelModel as Model | undefined;
    if (!model) continue;
    for (const member of flattenMembers(model.fields)) members.add(member);
  }
  return [...members];
}

function getMutationFields(schema: GraphQLSchema): SchemaField[] {
  const fields: SchemaField[] = [];
  for (const definition of Object.values(schema.getMutationType()?.getFields() ?? {})) {
    const field = getSchemaField(definition);
    if (field) fields.push(field);
  }
  return fields;
}

function isProtected(field: SchemaField, records: TypeGraphqlRecords): boolean {
  const { decoratorTargets, model, isHandwritten } = field;
  const targetsAndClasses = decoratorTargets.flatMap((decoratorTarget) => [
    { target: decoratorTarget.target },
    decoratorTarget,
  ]);
  if (GUARD.has(...targetsAndClasses) || CHECK.has(...targetsAndClasses)) return true;
  if (decoratorTargets.some((target) => records.getRoles(target) !== undefined)) return true;

  if (!model) return false;
  if (model.rules.some((rule) => rule.kind === "guard")) return true;
  // A policy filters what a hand-written mutation returns, but is not checked before it runs.
  if (isHandwritten) return false;
  return model.policies.length > 0 || records.getRoles({ target: model.target }) !== undefined;
}

function formatUnprotectedMutation(field: SchemaField): string {
  const fix = suggestProtection(field);
  return `Mutation.${field.name}: it has no guard or policy, so anyone can call it. ${fix}.`;
}

function suggestProtection({ coordinate, model, isHandwritten }: SchemaField): string {
  if (isHandwritten || !model) return `Add @Guard() or @Can("ability") to ${coordinate}`;
  return `Add @Can(Policy) to ${model.target.name}, or { use: [Guard()] } to the mutation`;
}

function isExposedSecret(member: Member, records: TypeGraphqlRecords): boolean {
  if (member.kind !== "column") return false;
  const isWriteOnly = [...member.surfaces].every((surface) => surface === "input");
  if (isWriteOnly) return false;

  const { decoratorTarget } = member;
  if (member.rules.length > 0 || CHECK.has(decoratorTarget)) return false;
  if (records.getRoles(decoratorTarget) !== undefined) return false;

  const names = [member.name, decoratorTarget.property ?? "", member.column.metadata.databaseName];
  return names.some((name) => isSecret(name, member.type.kind));
}

function formatExposedSecret(member: Member): string {
  const coordinate = getCoordinate(member.decoratorTarget);
  const fix = "Add @Hidden(), @WriteOnly() or @Can({ read }).";
  return `${coordinate}: it is named like a secret, and clients can read it. ${fix}`;
}
