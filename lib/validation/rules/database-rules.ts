import { suggest } from "../../errors/schema-error";
import {
  type Attribute,
  type Column,
  flattenMembers,
  getClientMember,
  isAttribute,
  type Model,
} from "../../model/model";
import { fromClient } from "../../query/filter/operand";
import {
  getStoredKey,
  getStoredValue,
  isEntity,
  readColumn,
  toStoredValue,
} from "../../query/keys/entity-keys";
import type { EntityValue, StoredKey, StoredValue } from "../../query/keys/key-values";
import { encodeServerKey } from "../../query/keys/keys";
import type { UniqueQuestion, UniqueTarget } from "../../query/statements/rule-statements";
import { InvalidValue } from "../../sql/values/value-checks";
import type {
  CheckedValue,
  InputSlot,
  RuleTest,
  ValidatedObject,
} from "../input-schema/input-schema";
import { getColumnDefault, getColumnValue, getGivenValue, getOwnValue, isAbsent } from "../values";
import { type RuleFactory, RuleMistake, type RuleParameterReader } from "./parameters";

export const TAKEN = "This :attribute is already in use.";
export const UNKNOWN = "This :attribute does not exist.";

function namedModel(parameters: RuleParameterReader): Model {
  const name = parameters.word("a model's name");
  const { models, exposed } = parameters.surroundings.graph;
  const model =
    models.find((it) => it.name === name || it.target.name === name) ??
    models.find(({ metadata, parent }) => metadata.tableName === name && !parent);
  if (model) return model;
  const fix = suggest(
    name,
    exposed.map((it) => it.name),
  );
  throw new RuleMistake(`names "${name}", which is neither a model nor a table. ${fix}`);
}

/** A value that is bound for a column is in the entity's terms. Any other is as a client knows it. */
function findAttribute(model: Model, name: string, { member }: InputSlot): Attribute | undefined {
  const found =
    (member ? undefined : (model.fields.get(name) ?? getClientMember(model, name))) ??
    model.members.get(name) ??
    flattenMembers(model.members).find(
      (it) => it.kind === "column" && it.column.metadata.databaseName === name,
    );
  return isAttribute(found) && found.column ? found : undefined;
}

function namedAttribute(model: Model, name: string, slot: InputSlot): Attribute {
  const attribute = findAttribute(model, name, slot);
  if (attribute) return attribute;
  const columns = [...model.members.values()]
    .filter(({ kind }) => kind === "column")
    .map((it) => it.property);
  throw new RuleMistake(
    `needs a column "${name}" in ${model.name}, which has none. ${suggest(name, columns)}`,
  );
}

function comparable(column: Column): Column {
  const { list, opaque, storedAs } = column.type;
  if (!list && !opaque && storedAs !== "json") return column;
  throw new RuleMistake(
    `cannot compare ${column.metadata.propertyName}, whose type has no plain equality. Use a custom rule.`,
  );
}

/** The parameter for a value, or null for one that no row can have. */
function parameterFor(attribute: Attribute, value: unknown, { member }: InputSlot): StoredValue {
  try {
    return encodeServerKey(
      attribute,
      (member ? value : fromClient(attribute, value)) as EntityValue,
    );
  } catch (error) {
    if (error instanceof InvalidValue) return null;
    throw error;
  }
}

/** The columns that hold a property: its own, or for an owner the foreign key. */
function columnsOf({ member, property }: InputSlot): Column[] {
  if (member?.kind === "column") return [comparable(member.column)];
  if (member?.kind === "relation" && member.metadata?.isWithJoinColumn) {
    return [...member.joinSteps[0]!.from];
  }
  throw new RuleMistake(
    `needs a column, and "${property}" is none. Name one, as in "unique:User,email".`,
  );
}

/** The owner that the input points a column to. */
function givenOwner({ values }: ValidatedObject, { metadata }: Column): object | undefined {
  const owner =
    metadata.relationMetadata && getOwnValue(values, metadata.relationMetadata.propertyName);
  return isEntity(owner) ? owner : undefined;
}

/** What the column will hold. It is `undefined` where that is the key of an owner that has none yet. */
function resultingStoredValue(subject: ValidatedObject, column: Column): StoredValue | undefined {
  const { metadata } = column;
  const { values, row } = subject;
  const owner = givenOwner(subject, column);
  if (owner) {
    const held = readColumn(owner, metadata.referencedColumn!);
    return held.stored === undefined && isAbsent(held.value)
      ? undefined
      : toStoredValue(column, held);
  }
  const given = getColumnValue(values, metadata);
  if (given === undefined && row) return getStoredValue(row.entity, column);
  const value = given === undefined ? getColumnDefault(metadata) : given;
  return encodeServerKey({ column, type: column.type }, value as EntityValue);
}

function editedRow(
  { row }: ValidatedObject,
  { model, identity }: UniqueTarget,
): StoredKey | undefined {
  if (row?.model.metadata.tablePath !== model.metadata.tablePath) return undefined;
  return getStoredKey(row.entity, identity);
}

/** `unique` on a model's own property, within the rows that share the values of `scope`. */
function ownUnique(slot: InputSlot, scope: readonly InputSlot[]): RuleTest {
  const columns = [slot, ...scope].flatMap(columnsOf);
  const { model } = slot.member!;
  const target = { model, columns, identity: model.primary };
  return {
    message: TAKEN,
    ask({ subject }): UniqueQuestion {
      const unsaved: object[] = [];
      const key = columns.map((column) => {
        const value = resultingStoredValue(subject, column);
        if (value === undefined) unsaved.push(givenOwner(subject, column)!);
        return value ?? null;
      });
      return { kind: "unique", target, key, except: editedRow(subject, target), unsaved };
    },
  };
}

/** `unique:Model,property,sibling`, where the sibling holds the id of the row being edited. */
function namedUnique(parameters: RuleParameterReader): RuleTest {
  const { slot } = parameters.surroundings;
  const model = namedModel(parameters);
  const attribute = namedAttribute(model, parameters.optional() ?? slot.property, slot);
  if (attribute.kind !== "column") {
    throw new RuleMistake(`cannot compare "${attribute.name}". Use a custom rule.`);
  }
  const idSlot =
    parameters.next === undefined ? undefined : parameters.slotNamed(parameters.word("a sibling"));
  const [id, ...rest] = model.key;
  if (idSlot && (!id || rest.length > 0)) {
    throw new RuleMistake("can skip a row only by a single key. Use a custom rule.");
  }
  const target = {
    model,
    columns: [comparable(attribute.column)],
    identity: idSlot ? [id!.column!] : model.primary,
  };
  return {
    message: TAKEN,
    ask({ value, subject }): UniqueQuestion | undefined {
      const key = parameterFor(attribute, value, slot);
      if (key === null) return undefined;
      const edited = idSlot && getGivenValue(subject, idSlot);
      const byId = isAbsent(edited) ? undefined : [parameterFor(id!, edited, idSlot!)];
      return {
        kind: "unique",
        target,
        key: [key],
        except: idSlot ? byId : editedRow(subject, target),
        unsaved: [],
      };
    },
  };
}

/** What a bare `exists` looks for: the row that a foreign key refers to. */
function referencedAttribute({ surroundings: { graph, slot } }: RuleParameterReader): Attribute {
  const column = slot.member?.kind === "column" ? slot.member.column.metadata : undefined;
  const model = graph.findModel(column?.relationMetadata?.inverseEntityMetadata.target);
  if (model && column?.referencedColumn) {
    return namedAttribute(model, column.referencedColumn.databaseName, slot);
  }
  throw new RuleMistake(
    'cannot tell where to look. Name the model, as in "exists:User" or "exists:User,email".',
  );
}

const exists: RuleFactory = (parameters) => {
  const { slot } = parameters.surroundings;
  // A relation connects only to rows that the user may view, with or without this rule.
  if (slot.member?.kind === "relation" && parameters.next === undefined) {
    return { message: UNKNOWN };
  }
  const named = parameters.next === undefined ? undefined : namedModel(parameters);
  const property = parameters.optional();
  const attribute = !named
    ? referencedAttribute(parameters)
    : property === undefined
      ? (findAttribute(named, slot.property, slot) ??
        namedAttribute(named, keyName(named, slot), slot))
      : namedAttribute(named, property, slot);
  comparable(attribute.column!);
  const target = { model: named ?? attribute.model, attribute };
  return {
    message: UNKNOWN,
    ask: ({ value }: CheckedValue) => ({
      kind: "exists",
      target,
      value: parameterFor(attribute, value, slot),
    }),
  };
};

function keyName({ primary, key }: Model, { member }: InputSlot): string {
  if (primary.length !== 1) {
    throw new RuleMistake('needs a column to look in. Name it, as in "exists:User,email".');
  }
  return member ? primary[0]!.metadata.databaseName : key[0]!.name;
}

/** The rules that the database decides. */
export const DATABASE_RULES = {
  unique: (parameters) =>
    parameters.next === undefined
      ? ownUnique(parameters.surroundings.slot, [])
      : namedUnique(parameters),
  unique_with: (parameters) => ownUnique(parameters.surroundings.slot, parameters.restAsSiblings()),
  exists,
} satisfies Record<string, RuleFactory>;
