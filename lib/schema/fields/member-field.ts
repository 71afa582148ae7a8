import {
  getNullableType,
  GraphQLNonNull,
  type GraphQLNullableType,
  type GraphQLOutputType,
} from "graphql";
import { type DecoratorTarget, getClassChain, getCoordinate } from "../../metadata/annotations";
import { type PaginateOptions, QUERY, SOFT_DELETES } from "../../metadata/query-records";
import { type Container, isAttribute, type Member, type Relation } from "../../model/model";
import { upperFirst } from "../../model/names";
import type { QuerySpec } from "../../model/query-spec";
import { Deferred, getSlotValue } from "../../read/execute/row";
import type { FieldStrategy } from "../../read/plan/field-strategy";
import { readDeferred } from "../../read/read-field";
import type { Call, SchemaField } from "../field-hook";
import { buildHandwrittenMemberField } from "../handwritten/handwritten-member";
import { getFieldOrigin, withoutOrigin } from "../handwritten/type-graphql-build";
import { checkGuardName } from "../hooks/access-hooks";
import { applyHooks, collectHooks } from "../hooks/apply-hooks";
import { collectNeeds, createRuleHooks, readSlot } from "../hooks/member-hooks";
import type { FieldConfig, Fields, SchemaContext } from "../schema-context";
import { getJsonOutputType } from "../types/json-types";
import { getMorphUnion } from "../types/morph-types";
import { getAttributeType } from "../types/value-types";
import { buildQuerySpecField, buildTrashedArgument } from "./query-spec-field";

/** The output fields of a model or embedded entity. Subtypes share the very fields that they inherit. */
export function buildContainerFields(context: SchemaContext, container: Container): Fields {
  const fields: Fields = {};
  for (const [name, member] of container.fields) {
    const config =
      member.surfaces.has("output") &&
      context.once(member, () => memberField(context, container, member));
    if (config) fields[name] = config;
  }
  return fields;
}

function memberField(
  context: SchemaContext,
  container: Container,
  member: Member,
): FieldConfig | undefined {
  const declared = context.getDeclaredFields(member.decoratorTarget.target)[member.name];
  const origin = declared && getFieldOrigin(declared);
  const isInherited = (it: DecoratorTarget): boolean =>
    it.property === member.property &&
    getClassChain(member.decoratorTarget.target).includes(it.target);
  const decoratorTargets = [
    member.decoratorTarget,
    ...(origin?.decoratorTargets.filter((it) => !isInherited(it)) ?? []),
  ];
  const decoratorTarget = {
    coordinate: getCoordinate(member.decoratorTarget),
    root: undefined,
    name: member.name,
    decoratorTargets,
    member,
  };
  for (const rule of member.rules) {
    if (rule.kind === "guard") checkGuardName(context, rule.guard, decoratorTarget.coordinate);
  }
  const isForeign = member.kind === "relation" && !member.target.isExposed;
  if (member.kind === "derived" || origin?.isComputed || isForeign) {
    return (
      declared &&
      buildHandwrittenMemberField(
        context,
        container,
        { ...decoratorTarget, isHandwritten: true, model: undefined },
        declared,
      )
    );
  }

  const built = generatedParts(context, member);
  if (!built) return undefined;
  const { spec, args } = built;
  const field: SchemaField = {
    ...decoratorTarget,
    isHandwritten: false,
    model: member.kind === "relation" ? member.target : undefined,
  };
  const hooks = collectHooks(context, field);
  // No constraint guards the shape of JSON, and one bad value must not take the whole list with it.
  const isNullable =
    member.nullable ||
    (member.kind === "relation" && !member.isMany && spec!.shorthands.length > 0) ||
    (member.kind === "column" && member.shape !== undefined) ||
    (declared !== undefined && origin?.isNullable === true);
  const isDeferred = spec !== undefined && hooks.some(({ changesCall }) => changesCall);
  if (isDeferred && member.model.primary.length === 0) {
    context.problems.add(
      field.coordinate,
      "a decorator on this field needs a key on its model. Name one with @Model({ key }).",
    );
  }
  const isSimple = hooks.length === 0 && member.rules.length === 0;
  const isPlain = isSimple && isAttribute(member) && !spec?.shorthands.length;
  const strategy: FieldStrategy = {
    mode: isPlain ? "plain" : isDeferred ? "deferred" : "slot",
    spec,
    needs: collectNeeds(context, container, field, hooks),
  };
  const config: FieldConfig = {
    ...(declared && withoutOrigin(declared)),
    type: isNullable ? built.type : new GraphQLNonNull(built.type),
    args,
    description: member.description ?? declared?.description,
    resolve: isPlain ? undefined : getSlotValue,
    extensions: {
      ...(declared && withoutOrigin(declared).extensions),
      fresnel: strategy,
      fresnelField: field,
    },
  };
  if (isSimple) return config;
  const resolve = (call: Call): unknown => {
    const value = readSlot(call);
    if (!(value instanceof Deferred)) return value;
    return readDeferred(call, call.info, { member, spec: spec! }, value, {
      args: call.args,
      extraConditions: call.extraConditions,
    });
  };
  return applyHooks(context, field, [...createRuleHooks(member), ...hooks], config, { resolve });
}

interface Parts {
  readonly type: GraphQLOutputType & GraphQLNullableType;
  readonly args?: FieldConfig["args"];
  readonly spec?: QuerySpec;
}

function generatedParts(context: SchemaContext, member: Member): Parts | undefined {
  const { decoratorTarget } = member;
  const prefix = member.model.name + upperFirst(member.name);
  if (member.kind === "embedded") {
    const hasOutput = [...member.container.fields.values()].some(({ surfaces }) =>
      surfaces.has("output"),
    );
    return hasOutput ? { type: context.getEmbeddedType(member) } : undefined;
  }
  if (member.kind === "morph") {
    const args = SOFT_DELETES.has(decoratorTarget)
      ? { trashed: buildTrashedArgument(context) }
      : undefined;
    return { type: getMorphUnion(context, member), args };
  }
  if (member.kind === "column" && member.shape) {
    return { type: getNullableType(getJsonOutputType(context, member.shape)) };
  }
  if (isAttribute(member)) {
    const type = getNullableType(getAttributeType(context, member));
    if (member.kind !== "aggregate") return { type };
    const options = { args: member.options.args };
    return {
      ...buildQuerySpecField(context, {
        model: member.relation.target,
        decoratorTarget,
        prefix,
        shape: "one",
        options,
      }),
      type,
    };
  }
  if (member.kind !== "relation") return undefined;
  const paginate = QUERY.last(decoratorTarget)?.options as PaginateOptions | undefined;
  const { spec, args, type } = buildQuerySpecField(context, {
    model: member.target,
    decoratorTarget,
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
    hasTrashed: SOFT_DELETES.has(decoratorTarget),
    edge: member.pivot && { prefix, fields: (): Fields => pivotFields(context, member) },
  });
  return { spec, args, type: getNullableType(type) };
}

/** The pivot's own columns: not those that only link the two sides. */
function pivotFields(context: SchemaContext, { pivot, joinSteps }: Relation): Fields {
  const links = [...joinSteps[0]!.to, ...joinSteps[1]!.from].map(
    ({ metadata }) => metadata.databaseName,
  );
  const own = [...pivot!.fields].filter(
    ([, it]) => it.kind === "column" && !links.includes(it.column.metadata.databaseName),
  );
  return buildContainerFields(context, { ...pivot!, fields: new Map(own) });
}
