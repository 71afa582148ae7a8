import { suggest } from "../../errors/schema-error";
import {
  type Attribute,
  type Column,
  flattenMembers,
  getClientMember,
  isAttribute,
  type Member,
  type Model,
} from "../../model/model";
import { parseClientValue } from "../../query/filter/operand";
import type { EntityValue, StoredValue } from "../../sql/key-values";
import { encodeServerKey } from "../../query/keys/keys";
import { InvalidValue } from "../../sql/values/value-checks";
import type { InputSlot } from "../input-schema/input-schema";
import { InvalidRuleError, type RuleParameterReader } from "./parameters";

/** Reads the parameter of `unique` or `exists` that names a model, its class or its table. */
export function readModel(parameters: RuleParameterReader): Model {
  const name = parameters.readRequired("a model's name");
  const { models, exposed } = parameters.context.graph;
  const byName = models.find((model) => model.name === name || model.target.name === name);
  if (byName) return byName;
  const byTable = models.find((model) => model.metadata.tableName === name && !model.parent);
  if (byTable) return byTable;

  const modelNames = exposed.map((model) => model.name);
  throw new InvalidRuleError(
    `names "${name}", which is neither a model nor a table. ${suggest(name, modelNames)}`,
  );
}

/** Finds the attribute with a column that `name` refers to in a rule on `slot`. */
export function findAttribute(model: Model, name: string, slot: InputSlot): Attribute | undefined {
  const member = findMember(model, name, slot);
  return isAttribute(member) && member.column ? member : undefined;
}

/** Like `findAttribute`, but throws an `InvalidRuleError` if there is no such attribute. */
export function getAttribute(model: Model, name: string, slot: InputSlot): Attribute {
  const attribute = findAttribute(model, name, slot);
  if (attribute) return attribute;

  const columns = [...model.members.values()].filter((member) => member.kind === "column");
  const properties = columns.map((member) => member.property);
  throw new InvalidRuleError(
    `needs a column "${name}" in ${model.name}, which has none. ${suggest(name, properties)}`,
  );
}

/** Throws an `InvalidRuleError` for a column whose type has no plain equality. */
export function assertComparable(column: Column): void {
  const { list, opaque, storedAs } = column.type;
  if (list || opaque || storedAs === "json") {
    throw new InvalidRuleError(
      `cannot compare ${column.metadata.propertyName}, whose type has no plain equality. ` +
        "Use a custom rule.",
    );
  }
}

/**
 * Converts a slot's value to the query parameter that is compared with `attribute`. Returns null
 * for a value that no row can have.
 */
export function toQueryParameter(
  attribute: Attribute,
  value: unknown,
  slot: InputSlot,
): StoredValue {
  try {
    const entityValue = slot.member ? value : parseClientValue(attribute, value);
    return encodeServerKey(attribute, entityValue as EntityValue);
  } catch (error) {
    if (error instanceof InvalidValue) return null;
    throw error;
  }
}

/**
 * A value that is written to a model is as the entity would have it, so `name` is a property or a
 * column. Any other value is as the client sent it, so the fields that clients see are tried first.
 */
function findMember(model: Model, name: string, slot: InputSlot): Member | undefined {
  if (!slot.member) {
    const clientMember = model.fields.get(name) ?? getClientMember(model, name);
    if (clientMember) return clientMember;
  }
  const byProperty = model.members.get(name);
  if (byProperty) return byProperty;
  return flattenMembers(model.members).find(
    (member) => member.kind === "column" && member.column.metadata.databaseName === name,
  );
}
