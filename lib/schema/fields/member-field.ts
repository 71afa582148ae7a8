import { getNullableType, GraphQLNonNull, type GraphQLNullableType, type GraphQLOutputType } from "graphql";
import { coordinateOf, lineage, type Site } from "../../metadata/annotations";
import { type PaginateOptions, QUERY, SOFT_DELETES } from "../../metadata/query-records";
import { type Container, isAttribute, type Member, type Relation } from "../../model/model";
import { upperFirst } from "../../model/names";
import type { Listing } from "../../model/query-spec";
import { Deferred, slotValue } from "../../read/execute/row";
import type { Recipe } from "../../read/plan/field-strategy";
import { readDeferred } from "../../read/read-field";
import type { Call, FieldSite } from "../field-hook";
import { handwrittenMemberField } from "../handwritten/handwritten-member";
import { originOf, withoutOrigin } from "../handwritten/type-graphql-build";
import { checkGuardName } from "../hooks/access-hooks";
import { applyHooks, hooksFor } from "../hooks/apply-hooks";
import { needsOf, ruleHooks, slotOf } from "../hooks/member-hooks";
import type { FieldConfig, Fields, SchemaContext } from "../schema-context";
import { jsonOutputType } from "../types/json-types";
import { morphUnion } from "../types/morph-types";
import { attributeType } from "../types/value-types";
import { buildListingField, trashedArgument } from "./query-spec-field";

/** The output fields of a model or embedded entity. Subtypes share the very fields that they inherit. */
export function containerFields(context: SchemaContext, container: Container): Fields {
  const fields: Fields = {};
  for (const [name, member] of container.fields) {
    const config = member.surfaces.has("output") && context.once(member, () => memberField(context, container, member));
    if (config) fields[name] = config;
  }
  return fields;
}

function memberField(context: SchemaContext, container: Container, member: Member): FieldConfig | undefined {
  const declared = context.declaredFields(member.site.target)[member.name];
  const origin = declared && originOf(declared);
  const isInherited = (it: Site): boolean =>
    it.property === member.property && lineage(member.site.target).includes(it.target);
  const sites = [member.site, ...(origin?.sites.filter((it) => !isInherited(it)) ?? [])];
  const site = { coordinate: coordinateOf(member.site), root: undefined, name: member.name, sites, member };
  for (const rule of member.rules) if (rule.kind === "guard") checkGuardName(context, rule.guard, site.coordinate);
  const isForeign = member.kind === "relation" && !member.target.isExposed;
  if (member.kind === "derived" || origin?.isComputed || isForeign) {
    return (
      declared &&
      handwrittenMemberField(context, container, { ...site, isHandwritten: true, model: undefined }, declared)
    );
  }

  const built = generatedParts(context, member);
  if (!built) return undefined;
  const { listing, args } = built;
  const field: FieldSite = {
    ...site,
    isHandwritten: false,
    model: member.kind === "relation" ? member.target : undefined,
  };
  const hooks = hooksFor(context, field);
  // No constraint guards the shape of JSON, and one bad value must not take the whole list with it.
  const isNullable =
    member.nullable ||
    (member.kind === "relation" && !member.isMany && listing!.shorthands.length > 0) ||
    (member.kind === "column" && member.shape !== undefined) ||
    (declared !== undefined && origin?.isNullable === true);
  const isDeferred = listing !== undefined && hooks.some(({ changesCall }) => changesCall);
  if (isDeferred && member.model.primary.length === 0) {
    context.problems.add(
      field.coordinate,
      "a decorator on this field needs a key on its model. Name one with @Model({ key }).",
    );
  }
  const isSimple = hooks.length === 0 && member.rules.length === 0;
  const isPlain = isSimple && isAttribute(member) && !listing?.shorthands.length;
  const recipe: Recipe = {
    mode: isPlain ? "plain" : isDeferred ? "deferred" : "slot",
    listing,
    needs: needsOf(context, container, field, hooks),
  };
  const config: FieldConfig = {
    ...(declared && withoutOrigin(declared)),
    type: isNullable ? built.type : new GraphQLNonNull(built.type),
    args,
    description: member.description ?? declared?.description,
    resolve: isPlain ? undefined : slotValue,
    extensions: { ...(declared && withoutOrigin(declared).extensions), fresnel: recipe, fresnelSite: field },
  };
  if (isSimple) return config;
  const resolve = (call: Call): unknown => {
    const value = slotOf(call);
    if (!(value instanceof Deferred)) return value;
    return readDeferred(call, call.info, { member, listing: listing! }, value, {
      args: call.args,
      narrowings: call.narrowings,
    });
  };
  return applyHooks(context, field, [...ruleHooks(member), ...hooks], config, { resolve });
}

interface Parts {
  readonly type: GraphQLOutputType & GraphQLNullableType;
  readonly args?: FieldConfig["args"];
  readonly listing?: Listing;
}

function generatedParts(context: SchemaContext, member: Member): Parts | undefined {
  const { site } = member;
  const prefix = member.model.name + upperFirst(member.name);
  if (member.kind === "embedded") {
    const hasOutput = [...member.container.fields.values()].some(({ surfaces }) => surfaces.has("output"));
    return hasOutput ? { type: context.embeddedType(member) } : undefined;
  }
  if (member.kind === "morph") {
    const args = SOFT_DELETES.has(site) ? { trashed: trashedArgument(context) } : undefined;
    return { type: morphUnion(context, member), args };
  }
  if (member.kind === "column" && member.shape) return { type: getNullableType(jsonOutputType(context, member.shape)) };
  if (isAttribute(member)) {
    const type = getNullableType(attributeType(context, member));
    if (member.kind !== "aggregate") return { type };
    const options = { args: member.options.args };
    return {
      ...buildListingField(context, { model: member.relation.target, site, prefix, shape: "one", options }),
      type,
    };
  }
  if (member.kind !== "relation") return undefined;
  const paginate = QUERY.last(site)?.options as PaginateOptions | undefined;
  const { listing, args, type } = buildListingField(context, {
    model: member.target,
    site,
    prefix,
    shape: member.isMany ? "list" : "one",
    // The relation's own scopes are part of its hops, where filters and counts meet them too.
    options: {
      ...member.options,
      ...paginate,
      scopes: paginate?.scopes,
      args: { ...member.options.args, ...paginate?.args },
    },
    paginate: member.isMany ? paginate : undefined,
    hasTrashed: SOFT_DELETES.has(site),
    edge: member.pivot && { prefix, fields: (): Fields => pivotFields(context, member) },
  });
  return { listing, args, type: getNullableType(type) };
}

/** The pivot's own columns: not those that only link the two sides. */
function pivotFields(context: SchemaContext, { pivot, hops }: Relation): Fields {
  const links = [...hops[0]!.to, ...hops[1]!.from].map(({ metadata }) => metadata.databaseName);
  const own = [...pivot!.fields].filter(
    ([, it]) => it.kind === "column" && !links.includes(it.column.metadata.databaseName),
  );
  return containerFields(context, { ...pivot!, fields: new Map(own) });
}
