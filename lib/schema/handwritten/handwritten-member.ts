import { getNamedType, getNullableType, isNonNullType } from "graphql";
import { MODEL, WITH } from "../../metadata/model-records";
import { QUERY } from "../../metadata/query-records";
import type { Container, Model } from "../../model/model";
import type { Recipe } from "../../read/plan/field-strategy";
import type { FieldSite } from "../field-hook";
import { applyHooks, hooksFor } from "../hooks/apply-hooks";
import { needsOf, ruleHooks } from "../hooks/member-hooks";
import type { FieldConfig, Fields, SchemaContext } from "../schema-context";
import { adoptField } from "./declared-fields";
import { callHandwritten, handwrittenField, parameterHooks } from "./handwritten-field";
import { originOf } from "./type-graphql-build";

/** A getter, method or field resolver of a model. */
export function handwrittenMemberField(
  context: SchemaContext,
  container: Container,
  site: FieldSite,
  declared: FieldConfig,
): FieldConfig | undefined {
  const member = site.member!;
  // Like a relation, a getter that leads to a model outside this schema is left out.
  const named = getNamedType(declared.type).name;
  if (context.graph.models.some((it) => it.name === named && !it.isExposed && MODEL.own(it).length > 0))
    return undefined;
  if (QUERY.has(...site.sites)) {
    context.problems.add(
      site.coordinate,
      "@Paginate and @All would take a statement per parent here. Use a relation with scopes.",
    );
  }
  const type = context.adoptType(declared.type, site.coordinate);
  const field = { ...site, model: context.modelBehind(type) };
  const hooks = [...ruleHooks(member), ...parameterHooks(context, field, declared), ...hooksFor(context, field)];
  const own = WITH.has(...site.sites)
    ? WITH.all(...site.sites).flat()
    : member.kind === "relation"
      ? [member.property]
      : "all";
  const recipe: Recipe = {
    mode: "handwritten",
    listing: undefined,
    needs: needsOf(context, container, field, [...hooks, { stage: "field", needs: own }]),
  };
  const config = adoptField(context, declared, site.coordinate);
  const isNullable = member.rules.length > 0 && isNonNullType(type);
  const completed = {
    ...config,
    type: isNullable ? getNullableType(type) : type,
    extensions: { ...config.extensions, fresnel: recipe },
  };
  return applyHooks(context, field, hooks, completed, {
    resolve: callHandwritten(declared.resolve),
    givesEntities: true,
  });
}

/** Fields that a model has only because a hand-written interface, or a resolver of one, gives them. */
export function interfaceFields(context: SchemaContext, model: Model): Fields {
  const known = new Set([...model.members.values()].map(({ name }) => name));
  const fields: Fields = {};
  for (const [name, declared] of Object.entries(context.declaredFields(model.target))) {
    const sites = originOf(declared)?.sites ?? [];
    if (known.has(name) || model.fields.has(name)) continue;
    const config = handwrittenField(context, undefined, name, declared);
    const recipe: Recipe = {
      mode: "handwritten",
      listing: undefined,
      needs: [WITH.has(...sites) ? WITH.all(...sites).flat() : "all"],
    };
    fields[name] = { ...config, extensions: { ...config.extensions, fresnel: recipe } };
  }
  return fields;
}
