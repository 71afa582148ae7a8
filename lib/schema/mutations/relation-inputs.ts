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
import { getUpsertParts } from "../../write/input/row-keys";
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

/** A new row has nothing to update, delete or disconnect. */
const ON_CREATE: readonly NestedOperation[] = ["connect", "create", "upsert", "sync"];

const DESCRIPTIONS: Readonly<Record<NestedOperation, string>> = {
  connect: "Links what exists already.",
  disconnect: "Unlinks, and deletes nothing.",
  create: "Creates and links.",
  update: "Changes what is linked.",
  upsert: "Changes what is linked, or else creates and links.",
  delete: "Deletes what is linked.",
  sync: "Links exactly these, and unlinks the others.",
};

/** The type of a relation's field in its parent's input. Each relation has a constant number of types. */
export function getRelationInputType(
  context: SchemaContext,
  field: InputField,
  kind: InputKind,
): GraphQLInputType | undefined {
  if (field.kind !== "relation" && field.kind !== "morph") return undefined;
  const { member } = field;
  const operations = field.operations.filter((it) => kind !== "create" || ON_CREATE.includes(it));
  if (operations.length === 0) return undefined;
  const prefix = prefixOf(member);
  const suffix =
    operations.length < field.operations.length ? "InitialRelationInput" : "RelationInput";
  if (field.kind === "relation") {
    return operationsType(context, field.storage, prefix, suffix, operations);
  }
  return getInputObjectType(
    context,
    prefix + suffix,
    member,
    `The ${member.name} of a ${member.model.name}. Give exactly one type.`,
    () =>
      Object.fromEntries(
        [...field.branches].map(([name, storage]) => [
          name,
          {
            type: operationsType(context, storage, prefix + upperFirst(name), suffix, operations),
            description: `A ${storage.relation.target.name}.`,
          },
        ]),
      ),
  );
}

function prefixOf(member: Member): string {
  const outer =
    member.kind === "relation"
      ? (member.metadata?.embeddedMetadata?.parentPropertyNames ?? [])
      : [];
  return member.model.name + [...outer, member.name].map(upperFirst).join("");
}

function operationsType(
  context: SchemaContext,
  storage: RelationStorage,
  prefix: string,
  suffix: string,
  operations: readonly NestedOperation[],
): GraphQLInputType {
  const { relation } = storage;
  const description = `Changes to the ${relation.name} of a ${relation.model.name}.${relation.isMany ? "" : " Give exactly one."}`;
  return getInputObjectType(context, prefix + suffix, storage, description, () => {
    requireNestedAbilities(context, storage, operations);
    return Object.fromEntries(
      operations.map((operation) => {
        const item = itemType(context, storage, prefix, operation);
        return [
          operation,
          {
            type: relation.isMany ? new GraphQLList(new GraphQLNonNull(item)) : item,
            description: DESCRIPTIONS[operation],
          },
        ];
      }),
    );
  });
}

function itemType(
  context: SchemaContext,
  storage: RelationStorage,
  prefix: string,
  operation: NestedOperation,
): GraphQLInputType {
  const { relation } = storage;
  const { target, pivot, isMany } = relation;
  const place = `in the ${relation.name} of a ${relation.model.name}`;
  if (operation === "disconnect" || operation === "delete") {
    return isMany ? getIdType(context, target) : GraphQLBoolean;
  }
  if (operation === "connect" || operation === "sync") {
    if (!pivot) return getIdType(context, target);
    return getInputObjectType(
      context,
      `${prefix}ConnectInput`,
      storage,
      `A ${target.name} to link ${place}.`,
      () => withPivot(context, storage, "upsert", buildKeyFields(context, target, true)),
    );
  }
  return getInputObjectType(
    context,
    `${prefix}${upperFirst(operation)}Input`,
    storage,
    `A ${target.name} to ${operation} ${place}.`,
    () => {
      const implied = getImpliedColumns(storage);
      const own = buildFieldConfigs(context, {
        model: target,
        kind: operation,
        fields: omitFieldsWriting(getInputFields(target), implied),
        relationType: getRelationInputType,
      });
      const key =
        operation === "upsert"
          ? buildUpsertKeyFields(context, target, getUpsertParts(target, undefined, implied))
          : {};
      const fields = withPivot(context, storage, operation, {
        ...(operation === "update" ? buildKeyFields(context, target, isMany) : key),
        ...own,
        ...(operation === "create" ? {} : buildVersionField(context, target)),
      });
      if (Object.keys(fields).length === 0) {
        context.problems.add(
          getCoordinate(relation.decoratorTarget),
          `nested has "${operation}", but ${target.target.name} has nothing to write. Take it out.`,
        );
      }
      return fields;
    },
  );
}

function withPivot(
  context: SchemaContext,
  storage: RelationStorage,
  kind: InputKind,
  fields: InputFields,
): InputFields {
  if (storage.kind !== "junction" || !storage.relation.pivot) return fields;
  const own = buildFieldConfigs(context, {
    model: storage.junction,
    kind,
    fields: getPivotFields(storage),
    relationType: getRelationInputType,
  });
  for (const name of Object.keys(own).filter((it) => Object.hasOwn(fields, it))) {
    const [pivot, target] = [storage.junction.target.name, storage.relation.target.target.name];
    const problem = `both ${pivot} and ${target} have the input field "${name}". Rename the pivot's with @Field({ name }).`;
    context.problems.add(getCoordinate(storage.relation.decoratorTarget), problem);
  }
  return { ...fields, ...own };
}
