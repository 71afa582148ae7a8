import { GraphQLBoolean, type GraphQLInputType, GraphQLList, GraphQLNonNull } from "graphql";
import { coordinateOf } from "../../metadata/annotations";
import type { NestedOperation } from "../../metadata/relation-records";
import type { InputKind } from "../../metadata/write-records";
import type { Member } from "../../model/model";
import { upperFirst } from "../../model/names";
import { type InputField, inputFieldsOf, pivotFieldsOf, without } from "../../write/input/input-fields";
import { upsertParts } from "../../write/input/row-keys";
import { impliedColumns, type Tie } from "../../write/plan/relation-storage";
import type { SchemaContext } from "../schema-context";
import { requireNestedAbilities } from "./check-writes";
import {
  fieldConfigs,
  idType,
  type InputFields,
  inputObject,
  keyFields,
  upsertKeyFields,
  versionField,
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
export function relationType(context: SchemaContext, field: InputField, kind: InputKind): GraphQLInputType | undefined {
  if (field.kind !== "relation" && field.kind !== "morph") return undefined;
  const { member } = field;
  const operations = field.operations.filter((it) => kind !== "create" || ON_CREATE.includes(it));
  if (operations.length === 0) return undefined;
  const prefix = prefixOf(member);
  const suffix = operations.length < field.operations.length ? "InitialRelationInput" : "RelationInput";
  if (field.kind === "relation") return operationsType(context, field.tie, prefix, suffix, operations);
  return inputObject(
    context,
    prefix + suffix,
    member,
    `The ${member.name} of a ${member.model.name}. Give exactly one type.`,
    () =>
      Object.fromEntries(
        [...field.branches].map(([name, tie]) => [
          name,
          {
            type: operationsType(context, tie, prefix + upperFirst(name), suffix, operations),
            description: `A ${tie.relation.target.name}.`,
          },
        ]),
      ),
  );
}

function prefixOf(member: Member): string {
  const outer = member.kind === "relation" ? (member.metadata?.embeddedMetadata?.parentPropertyNames ?? []) : [];
  return member.model.name + [...outer, member.name].map(upperFirst).join("");
}

function operationsType(
  context: SchemaContext,
  tie: Tie,
  prefix: string,
  suffix: string,
  operations: readonly NestedOperation[],
): GraphQLInputType {
  const { relation } = tie;
  const description = `Changes to the ${relation.name} of a ${relation.model.name}.${relation.isMany ? "" : " Give exactly one."}`;
  return inputObject(context, prefix + suffix, tie, description, () => {
    requireNestedAbilities(context, tie, operations);
    return Object.fromEntries(
      operations.map((operation) => {
        const item = itemType(context, tie, prefix, operation);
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

function itemType(context: SchemaContext, tie: Tie, prefix: string, operation: NestedOperation): GraphQLInputType {
  const { relation } = tie;
  const { target, pivot, isMany } = relation;
  const place = `in the ${relation.name} of a ${relation.model.name}`;
  if (operation === "disconnect" || operation === "delete") return isMany ? idType(context, target) : GraphQLBoolean;
  if (operation === "connect" || operation === "sync") {
    if (!pivot) return idType(context, target);
    return inputObject(context, `${prefix}ConnectInput`, tie, `A ${target.name} to link ${place}.`, () =>
      withPivot(context, tie, "upsert", keyFields(context, target, true)),
    );
  }
  return inputObject(
    context,
    `${prefix}${upperFirst(operation)}Input`,
    tie,
    `A ${target.name} to ${operation} ${place}.`,
    () => {
      const implied = impliedColumns(tie);
      const own = fieldConfigs(context, {
        model: target,
        kind: operation,
        fields: without(inputFieldsOf(target), implied),
        relationType,
      });
      const key =
        operation === "upsert" ? upsertKeyFields(context, target, upsertParts(target, undefined, implied)) : {};
      const fields = withPivot(context, tie, operation, {
        ...(operation === "update" ? keyFields(context, target, isMany) : key),
        ...own,
        ...(operation === "create" ? {} : versionField(context, target)),
      });
      if (Object.keys(fields).length === 0) {
        context.problems.add(
          coordinateOf(relation.site),
          `nested has "${operation}", but ${target.target.name} has nothing to write. Take it out.`,
        );
      }
      return fields;
    },
  );
}

function withPivot(context: SchemaContext, tie: Tie, kind: InputKind, fields: InputFields): InputFields {
  if (tie.kind !== "junction" || !tie.relation.pivot) return fields;
  const own = fieldConfigs(context, { model: tie.junction, kind, fields: pivotFieldsOf(tie), relationType });
  for (const name of Object.keys(own).filter((it) => Object.hasOwn(fields, it))) {
    const [pivot, target] = [tie.junction.target.name, tie.relation.target.target.name];
    const problem = `both ${pivot} and ${target} have the input field "${name}". Rename the pivot's with @Field({ name }).`;
    context.problems.add(coordinateOf(tie.relation.site), problem);
  }
  return { ...fields, ...own };
}
