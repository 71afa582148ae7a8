import { getNamedType, getNullableType } from "graphql";
import type { DecoratorTarget } from "../../metadata/annotations";
import { MODEL, WITH } from "../../metadata/model-records";
import { QUERY } from "../../metadata/query-records";
import type { Container, Member, Model } from "../../model/model";
import type { FieldStrategy, Needs } from "../../read/plan/field-strategy";
import type { FieldHook, SchemaField } from "../field-hook";
import { applyHooks, collectHooks } from "../hooks/apply-hooks";
import { collectNeeds, createRuleHooks } from "../hooks/member-hooks";
import type { FieldConfig, Fields, SchemaContext } from "../schema-context";
import { importField } from "./declared-fields";
import { buildHandwrittenField, wrapHandwrittenResolver } from "./handwritten-field";
import { createParameterHooks } from "./injected-parameters";
import { getFieldOrigin } from "./type-graphql-build";

/** What is known about the field of a member before its type is. */
export type MemberFieldBase = Omit<SchemaField, "model" | "isHandwritten"> & {
  readonly member: Member;
};

/** Builds the field of a model's getter, method or field resolver. */
export function buildHandwrittenMemberField(
  context: SchemaContext,
  container: Container,
  base: MemberFieldBase,
  declared: FieldConfig,
): FieldConfig | undefined {
  const { member, coordinate, decoratorTargets } = base;
  // Like a relation, a getter that returns a model outside this schema is left out.
  if (returnsUnexposedModel(context, declared)) return undefined;
  if (QUERY.has(...decoratorTargets)) {
    context.problems.add(
      coordinate,
      "@Paginate and @All would take a statement per parent here. Use a relation with scopes.",
    );
  }
  const type = context.importType(declared.type, coordinate);
  const model = context.findModelForType(type);
  const field: SchemaField = { ...base, isHandwritten: true, model };
  const hooks = [
    ...createRuleHooks(member),
    ...createParameterHooks(context, field, declared),
    ...collectHooks(context, field),
  ];

  // The resolver's own needs are collected and checked like those of one more hook.
  const resolverNeeds: FieldHook = {
    stage: "field",
    needs: findDeclaredNeeds(decoratorTargets) ?? getDefaultNeeds(member),
  };
  const strategy: FieldStrategy = {
    mode: "handwritten",
    spec: undefined,
    needs: collectNeeds(context, container, field, [...hooks, resolverNeeds]),
  };
  const imported = importField(context, declared, coordinate);
  const config = {
    ...imported,
    // A read rule may deny the value, which is then null.
    type: member.rules.length > 0 ? getNullableType(type) : type,
    extensions: { ...imported.extensions, fresnel: strategy },
  };
  const resolve = wrapHandwrittenResolver(declared.resolve);
  return applyHooks(context, field, hooks, config, { resolve, returnsEntities: true });
}

/**
 * Builds the fields that a model has only because a hand-written interface, or a resolver of that
 * interface, declares them.
 */
export function buildInterfaceFields(context: SchemaContext, model: Model): Fields {
  const memberNames = new Set([...model.members.values()].map((member) => member.name));
  const fields: Fields = {};
  for (const [name, declared] of Object.entries(context.getDeclaredFields(model.target))) {
    if (memberNames.has(name) || model.fields.has(name)) continue;
    const config = buildHandwrittenField(context, undefined, name, declared);
    const decoratorTargets = getFieldOrigin(declared)?.decoratorTargets ?? [];
    const strategy: FieldStrategy = {
      mode: "handwritten",
      spec: undefined,
      needs: [findDeclaredNeeds(decoratorTargets) ?? "all"],
    };
    fields[name] = { ...config, extensions: { ...config.extensions, fresnel: strategy } };
  }
  return fields;
}

function returnsUnexposedModel({ graph }: SchemaContext, declared: FieldConfig): boolean {
  const typeName = getNamedType(declared.type).name;
  return graph.models.some(
    (model) => model.name === typeName && !model.isExposed && MODEL.own(model).length > 0,
  );
}

/** Returns the properties that `@With` names, if the field has that decorator. */
function findDeclaredNeeds(decoratorTargets: readonly DecoratorTarget[]): Needs | undefined {
  if (!WITH.has(...decoratorTargets)) return undefined;
  return WITH.all(...decoratorTargets).flat();
}

function getDefaultNeeds(member: Member): Needs {
  return member.kind === "relation" ? [member.property] : "all";
}
