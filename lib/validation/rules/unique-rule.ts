import type { Attribute, Column, Model } from "../../model/model";
import {
  getStoredKey,
  getStoredValue,
  isEntity,
  readColumn,
  toStoredValue,
} from "../../query/keys/entity-keys";
import { encodeServerKey } from "../../query/keys/keys";
import type { UniqueQuestion, UniqueTarget } from "../../query/statements/rule-statements";
import type { EntityValue, StoredKey, StoredValue } from "../../sql/key-values";
import type { InputSlot, RuleTest, ValidatedObject } from "../input-schema/input-schema";
import { getColumnDefault, getColumnValue, getGivenValue, getOwnValue, isAbsent } from "../values";
import { assertComparable, getAttribute, readModel, toQueryParameter } from "./lookup-columns";
import { InvalidRuleError, type RuleParameterReader } from "./parameters";

/** The sibling that has the id of the row being edited, and the key that the id is a value of. */
interface IdSibling {
  readonly slot: InputSlot;
  readonly key: Attribute;
}

/** The default message of `unique` and `unique_with`. */
export const UNIQUE_MESSAGE = "This :attribute is already in use.";

/**
 * Creates the test of `unique` or `unique_with` on a model's own property. The value must be unique
 * among the rows that have the same values for `scope`.
 */
export function createOwnUniqueTest(slot: InputSlot, scope: readonly InputSlot[]): RuleTest {
  const columns = [slot, ...scope].flatMap(getSlotColumns);
  const { model } = slot.member!;
  const target = { model, columns, identity: model.primary };
  return {
    message: UNIQUE_MESSAGE,
    buildQuery({ object }): UniqueQuestion {
      const unsavedOwners: object[] = [];
      const key = columns.map((column) => {
        const value = getResultingStoredValue(object, column);
        if (value === undefined) unsavedOwners.push(findGivenOwner(object, column)!);
        return value ?? null;
      });
      return {
        kind: "unique",
        target,
        key,
        except: findEditedRowKey(object, target),
        unsavedOwners,
      };
    },
  };
}

/**
 * Creates the test of `unique:Model,property,sibling`. The sibling has the id of the row being
 * edited, which does not count as a duplicate. The last two parameters are optional.
 */
export function createNamedUniqueTest(parameters: RuleParameterReader): RuleTest {
  const { slot } = parameters.context;
  const model = readModel(parameters);
  const property = parameters.readOptional() ?? slot.property;
  const attribute = getAttribute(model, property, slot);
  if (attribute.kind !== "column") {
    throw new InvalidRuleError(`cannot compare "${attribute.name}". Use a custom rule.`);
  }
  const idSibling = readIdSibling(parameters, model);
  assertComparable(attribute.column);

  const identity = idSibling ? [idSibling.key.column!] : model.primary;
  const target = { model, columns: [attribute.column], identity };
  return {
    message: UNIQUE_MESSAGE,
    buildQuery({ value, object }): UniqueQuestion | undefined {
      const parameter = toQueryParameter(attribute, value, slot);
      if (parameter === null) return undefined;
      const except = idSibling ? findGivenKey(object, idSibling) : findEditedRowKey(object, target);
      return { kind: "unique", target, key: [parameter], except, unsavedOwners: [] };
    },
  };
}

function readIdSibling(parameters: RuleParameterReader, model: Model): IdSibling | undefined {
  if (!parameters.hasNext()) return undefined;
  const slot = parameters.getSiblingByName(parameters.readRequired("a sibling"));
  if (model.key.length !== 1) {
    throw new InvalidRuleError("can skip a row only by a single key. Use a custom rule.");
  }
  return { slot, key: model.key[0]! };
}

/** Returns the columns that store a property: its own column, or the foreign key of an owner. */
function getSlotColumns({ member, property }: InputSlot): readonly Column[] {
  if (member?.kind === "column") {
    assertComparable(member.column);
    return [member.column];
  }
  if (member?.kind === "relation" && member.metadata?.isWithJoinColumn) {
    return member.joinSteps[0]!.from;
  }
  throw new InvalidRuleError(
    `needs a column, and "${property}" is none. Name one, as in "unique:User,email".`,
  );
}

/**
 * Returns the value that a column will have after the write. It is `undefined` for the foreign key
 * to an owner that has no key yet.
 */
function getResultingStoredValue(object: ValidatedObject, column: Column): StoredValue | undefined {
  const { metadata } = column;
  const owner = findGivenOwner(object, column);
  if (owner) {
    const ownerKey = readColumn(owner, metadata.referencedColumn!);
    if (ownerKey.stored === undefined && isAbsent(ownerKey.value)) return undefined;
    return toStoredValue(column, ownerKey);
  }

  const given = getColumnValue(object.values, metadata);
  if (given === undefined && object.row) return getStoredValue(object.row.entity, column);
  const value = given === undefined ? getColumnDefault(metadata) : given;
  return encodeServerKey({ ...column, column }, value as EntityValue);
}

/** Returns the owner that the input assigns to the relation of a foreign key column. */
function findGivenOwner(object: ValidatedObject, column: Column): object | undefined {
  const relation = column.metadata.relationMetadata;
  if (!relation) return undefined;
  const owner = getOwnValue(object.values, relation.propertyName);
  return isEntity(owner) ? owner : undefined;
}

/** Returns the key of the row that the input updates, if that row is in the target's table. */
function findEditedRowKey({ row }: ValidatedObject, target: UniqueTarget): StoredKey | undefined {
  if (row?.model.metadata.tablePath !== target.model.metadata.tablePath) return undefined;
  return getStoredKey(row.entity, target.identity);
}

function findGivenKey(object: ValidatedObject, { slot, key }: IdSibling): StoredKey | undefined {
  const id = getGivenValue(object, slot);
  return isAbsent(id) ? undefined : [toQueryParameter(key, id, slot)];
}
