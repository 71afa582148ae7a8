import { GraphQLBoolean, type GraphQLInputType, GraphQLList, GraphQLNonNull } from "graphql";
import { getCoordinate } from "../../metadata/annotations";
import type { NestedOperation } from "../../metadata/relation-records";
import type { InputKind } from "../../metadata/write-records";
import type { Member } from "../../model/model";
import { upperFirst } from "../../model/names";
import {
  getInputFields,
  getPivotFields,
  type InputField,
  omitFieldsWriting,
} from "../../write/input/input-fields";
import { getUpsertParts } from "../../write/input/upsert-key";
import { getImpliedColumns, type RelationStorage } from "../../write/plan/relation-storage";
import type { SchemaContext } from "../schema-context";
import { requireNestedAbilities } from "./check-writes";
import {
  buildFieldConfigs,
  buildKeyFields,
  buildUpsertKeyFields,
  buildVersionField,
  getIdType,
  getInputObjectType,
  type InputFields,
} from "./input-types";

/** The operations in the input of a new row, which has nothing to update, delete or disconnect. */
const OPERATIONS_ON_CREATE: readonly NestedOperation[] = ["connect", "create", "upsert", "sync"];

const DESCRIPTIONS: Readonly<Record<NestedOperation, string>> = {
  connect: "Links what exists already.",
  disconnect: "Unlinks, and deletes nothing.",
  create: "Creates and links.",
  update: "Changes what is linked.",
  upsert: "Changes what is linked, or else creates and links.",
  delete: "Deletes what is linked.",
  sync: "Links exactly these, and unlinks the others.",
};

/**
 * Returns the type of a relation's field in its parent's input, or `undefined` if no nested
 * operation applies. Each relation has a constant number of types, however deeply inputs nest.
 */
export function getRelationInputType(
  context: SchemaContext,
  field: InputField,
  kind: InputKind,
): GraphQLInputType | undefined {
  if (field.kind !== "relation" && field.kind !== "morph") return undefined;
  let { operations } = field;
  if (kind === "create") {
    operations = operations.filter((operation) => OPERATIONS_ON_CREATE.includes(operation));
  }
  if (operations.length === 0) return undefined;

  const { member } = field;
  const prefix = getTypeNamePrefix(member);
  const hasAllOperations = operations.length === field.operations.length;
  const suffix = hasAllOperations ? "RelationInput" : "InitialRelationInput";
  if (field.kind === "relation") {
    return getOperationsType(context, field.storage, prefix, suffix, operations);
  }

  // A polymorphic relation has one field for each type of target.
  const buildTargetFields = (): InputFields => {
    const entries = [...field.branches].map(([name, storage]) => {
      const targetPrefix = prefix + upperFirst(name);
      const type = getOperationsType(context, storage, targetPrefix, suffix, operations);
      return [name, { type, description: `A ${storage.relation.target.name}.` }] as const;
    });
    return Object.fromEntries(entries);
  };
  const description = `The ${member.name} of a ${member.model.name}. Give exactly one type.`;
  return getInputObjectType(context, prefix + suffix, member, description, buildTargetFields);
}

/** Joins the names of the model, of any embedded entities around the member, and of the member. */
function getTypeNamePrefix(member: Member): string {
  const embedded = member.kind === "relation" ? member.metadata?.embeddedMetadata : undefined;
  const path = [...(embedded?.parentPropertyNames ?? []), member.name];
  return member.model.name + path.map(upperFirst).join("");
}

/** Returns the type that has one field for each nested operation. */
function getOperationsType(
  context: SchemaContext,
  storage: RelationStorage,
  prefix: string,
  suffix: string,
  operations: readonly NestedOperation[],
): GraphQLInputType {
  const { relation } = storage;
  const buildFields = (): InputFields => {
    requireNestedAbilities(context, storage, operations);
    const fields: InputFields = {};
    for (const operation of operations) {
      const itemType = getItemType(context, storage, prefix, operation);
      const type = relation.isMany ? new GraphQLList(new GraphQLNonNull(itemType)) : itemType;
      fields[operation] = { type, description: DESCRIPTIONS[operation] };
    }
    return fields;
  };
  let description = `Changes to the ${relation.name} of a ${relation.model.name}.`;
  if (!relation.isMany) description += " Give exactly one.";
  return getInputObjectType(context, prefix + suffix, storage, description, buildFields);
}

/** Returns the type that an operation takes for one related row. */
function getItemType(
  context: SchemaContext,
  storage: RelationStorage,
  prefix: string,
  operation: NestedOperation,
): GraphQLInputType {
  const { relation } = storage;
  const { target, pivot, isMany } = relation;
  if (operation === "disconnect" || operation === "delete") {
    return isMany ? getIdType(context, target) : GraphQLBoolean;
  }

  const location = `in the ${relation.name} of a ${relation.model.name}`;
  if (operation === "connect" || operation === "sync") {
    if (!pivot) return getIdType(context, target);
    const description = `A ${target.name} to link ${location}.`;
    return getInputObjectType(context, `${prefix}ConnectInput`, storage, description, () =>
      addPivotFields(
        context,
        storage,
        "upsert",
        buildKeyFields(context, target, { isRequired: true }),
      ),
    );
  }

  const name = `${prefix}${upperFirst(operation)}Input`;
  const description = `A ${target.name} to ${operation} ${location}.`;
  return getInputObjectType(context, name, storage, description, () =>
    buildRelatedRowFields(context, storage, operation),
  );
}

/** Builds the fields of a nested create, update or upsert. */
function buildRelatedRowFields(
  context: SchemaContext,
  storage: RelationStorage,
  kind: InputKind,
): InputFields {
  const { target, decoratorTarget } = storage.relation;
  const valueFields = buildFieldConfigs(context, {
    model: target,
    kind,
    fields: omitFieldsWriting(getInputFields(target), getImpliedColumns(storage)),
    getRelationInputType,
  });
  const targetFields = { ...buildRelatedKeyFields(context, storage, kind), ...valueFields };
  if (kind !== "create") Object.assign(targetFields, buildVersionField(context, target));

  const fields = addPivotFields(context, storage, kind, targetFields);
  if (Object.keys(fields).length === 0) {
    context.problems.add(
      getCoordinate(decoratorTarget),
      `nested has "${kind}", but ${target.target.name} has nothing to write. Take it out.`,
    );
  }
  return fields;
}

/** Builds the fields that identify the related row of a nested update or upsert. */
function buildRelatedKeyFields(
  context: SchemaContext,
  storage: RelationStorage,
  kind: InputKind,
): InputFields {
  const { target, isMany } = storage.relation;
  // A to-one relation has only one row to update, so its key is optional.
  if (kind === "update") return buildKeyFields(context, target, { isRequired: isMany });
  if (kind !== "upsert") return {};
  const keyParts = getUpsertParts(target, undefined, getImpliedColumns(storage));
  return buildUpsertKeyFields(context, target, keyParts);
}

/** Returns the target's fields followed by the pivot's, and reports each name that both have. */
function addPivotFields(
  context: SchemaContext,
  storage: RelationStorage,
  kind: InputKind,
  targetFields: InputFields,
): InputFields {
  if (storage.kind !== "junction" || !storage.relation.pivot) return targetFields;
  const pivotFields = buildFieldConfigs(context, {
    model: storage.junction,
    kind,
    fields: getPivotFields(storage),
    getRelationInputType,
  });
  const pivotName = storage.junction.target.name;
  const targetName = storage.relation.target.target.name;
  for (const name of Object.keys(pivotFields)) {
    if (!Object.hasOwn(targetFields, name)) continue;
    context.problems.add(
      getCoordinate(storage.relation.decoratorTarget),
      `both ${pivotName} and ${targetName} have the input field "${name}". Rename the pivot's with @Field({ name }).`,
    );
  }
  return { ...targetFields, ...pivotFields };
}
