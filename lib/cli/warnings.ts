import type { GraphQLSchema } from "graphql";
import { CHECK, GUARD } from "../metadata/access-records";
import { coordinateOf } from "../metadata/annotations";
import { TypeGraphqlRecords } from "../metadata/type-graphql-records";
import { flatMembers, type Member, type Model } from "../model/model";
import type { FieldSite } from "../schema/field-hook";
import type { Options } from "./load-options";
import { isSecret } from "./secret-names";
import { unindexedKeys } from "./unindexed-keys";

/** Finds what builds, but is probably a mistake. */
export function findWarnings(schema: GraphQLSchema, { resolvers = [] }: Options): string[] {
  const records = new TypeGraphqlRecords(resolvers);
  const models = Object.values(schema.getTypeMap()).flatMap((it) => (it.extensions.fresnelModel as Model) ?? []);
  const members = [...new Set(models.flatMap(({ fields }) => flatMembers(fields)))];
  const mutations = Object.values(schema.getMutationType()?.getFields() ?? {}).flatMap(
    ({ extensions }) => (extensions.fresnelSite as FieldSite) ?? [],
  );
  const warnings = [
    ...mutations.filter((field) => !isProtected(field, records)).map(openMutation),
    ...members.filter((member) => isExposedSecret(member, records)).map(exposedSecret),
    ...unindexedKeys(members),
  ];
  return [...new Set(warnings)];
}

function isProtected({ sites, model, isHandwritten }: FieldSite, records: TypeGraphqlRecords): boolean {
  const places = sites.flatMap((site) => [{ target: site.target }, site]);
  if (GUARD.has(...places) || CHECK.has(...places)) return true;
  if (sites.some((site) => records.rolesAt(site) !== undefined)) return true;
  if (model?.rules.some(({ kind }) => kind === "guard")) return true;
  // A policy filters what a hand-written mutation returns, but is not asked before it runs.
  if (!model || isHandwritten) return false;
  return model.policies.length > 0 || records.rolesAt({ target: model.target }) !== undefined;
}

function openMutation({ name, coordinate, model, isHandwritten }: FieldSite): string {
  const fix =
    isHandwritten || !model
      ? `Add @Guard() or @Can("ability") to ${coordinate}`
      : `Add @Can(Policy) to ${model.target.name}, or { use: [Guard()] } to the mutation`;
  return `Mutation.${name}: it has no guard or policy, so anyone can call it. ${fix}.`;
}

function isExposedSecret(member: Member, records: TypeGraphqlRecords): boolean {
  if (member.kind !== "column" || [...member.surfaces].every((surface) => surface === "input")) return false;
  if (member.rules.length > 0 || CHECK.has(member.site) || records.rolesAt(member.site) !== undefined) return false;
  const names = [member.name, member.site.property ?? "", member.column.metadata.databaseName];
  return names.some((name) => isSecret(name, member.type.kind));
}

function exposedSecret({ site }: Member): string {
  const fix = "Add @Hidden(), @WriteOnly() or @Can({ read }).";
  return `${coordinateOf(site)}: it is named like a secret, and clients can read it. ${fix}`;
}
