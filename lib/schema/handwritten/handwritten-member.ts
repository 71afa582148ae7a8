import { getNamedType, getNullableType, isNonNullType } from "graphql";
import { MODEL, WITH } from "../../metadata/model-records";
import { QUERY } from "../../metadata/query-records";
import type { Container, Model } from "../../model/model";
import type { FieldStrategy } from "../../read/plan/field-strategy";
import type { SchemaField } from "../field-hook";
import { applyHooks, collectHooks } from "../hooks/apply-hooks";
import { collectNeeds, createRuleHooks } from "../hooks/member-hooks";
import type { FieldConfig, Fields, SchemaContext } from "../schema-context";
import { importField } from "./declared-fields";
import { buildHandwrittenField, callHandwritten, createParameterHooks } from "./handwritten-field";
import { getFieldOrigin } from "./type-graphql-build";

/** A getter, method or field resolver of a model. */
export function buildHandwrittenMemberField(
  context: SchemaContext,
  container: Container,
  decoratorTarget: SchemaField,
  declared: FieldConfig,
): FieldConfig | undefined {
  const member = decoratorTarget.member!;
  // Like a relation, a getter that leads to a model outside this schema is left out.
  const named = getNamedType(declared.type).name;
  if (
    context.graph.models.some(
      (it) => it.name === named && !it.isExposed && MODEL.own(it).length > 0,
    )
  ) {
    return undefined;
  }
  if (QUERY.has(...decoratorTarget.decoratorTargets)) {
    context.problems.add(
      decoratorTarget.coordinate,
      "@Paginate and @All would take a statement per parent here. Use a relation with scopes.",
    );
  }
  const type = context.importType(declared.type, decoratorTarget.coordinate);
  const field = { ...decoratorTarget, model: context.findModelForType(type) };
  const hooks = [
    ...createRuleHooks(member),
    ...createParameterHooks(context, field, declared),
    ...collectHooks(context, field),
  ];
  const own = WITH.has(...decoratorTarget.decoratorTargets)
    ? WITH.all(...decoratorTarget.decoratorTargets).flat()
    : member.kind === "relation"
      ? [member.property]
      : "all";
  const strategy: FieldStrategy = {
    mode: "handwritten",
    spec: undefined,
    needs: collectNeeds(context, container, field, [...hooks, { stage: "field", needs: own }]),
  };
  const config = importField(context, declared, decoratorTarget.coordinate);
  const isNullable = member.rules.length > 0 && isNonNullType(type);
  const completed = {
    ...config,
    type: isNullable ? getNullableType(type) : type,
    extensions: { ...config.extensions, fresnel: strategy },
  };
  return applyHooks(context, field, hooks, completed, {
    resolve: callHandwritten(declared.resolve),
    givesEntities: true,
  });
}

/** Fields that a model has only because a hand-written interface, or a resolver of one, gives them. */
export function buildInterfaceFields(context: SchemaContext, model: Model): Fields {
  const known = new Set([...model.members.values()].map(({ name }) => name));
  const fields: Fields = {};
  for (const [name, declared] of Object.entries(context.getDeclaredFields(model.target))) {
    const decoratorTargets = getFieldOrigin(declared)?.decoratorTargets ?? [];
    if (known.has(name) || model.fields.has(name)) continue;
    const config = buildHandwrittenField(context, undefined, name, declared);
    const strategy: FieldStrategy = {
      mode: "handwritten",
      spec: undefined,
      needs: [WITH.has(...decoratorTargets) ? WITH.all(...decoratorTargets).flat() : "all"],
    };
    fields[name] = { ...config, extensions: { ...config.extensions, fresnel: strategy } };
  }
  return fields;
}
