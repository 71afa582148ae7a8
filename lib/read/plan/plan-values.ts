import { FieldError } from "../../errors/field-error";
import { encodeGlobalId } from "../../model/global-id";
import {
  type Attribute,
  type Column,
  type Model,
  type Morph,
  type ReadRule,
  type Relation,
  withSubtypes,
} from "../../model/model";
import { compileAttribute, selectExactly, selectForDecoding } from "../../query/attribute-value";
import { compileStoredValue } from "../../query/compilation";
import { compileFieldCondition } from "../../query/rows/field-rows";
import { compileRelationKeys } from "../../query/rows/related-rows";
import { relationLookup } from "../../query/rows/row-lookup";
import type { Binding, Expression, FieldUse } from "../../query/statements/projection";
import { compileReadRules } from "../../query/visibility";
import type { RowValues } from "../../sql/database";
import { flatten, type Sql, TRUE } from "../../sql/fragment";
import { hasSeveralDimensions } from "../../sql/values/array-literals";
import { getDecoder, needsDecoding } from "../../sql/values/decode-value";
import type { Collector, Reader } from "./plan";
import type { TablePlace } from "./planner";

function select(
  { level, source }: TablePlace,
  id: unknown,
  expression: Expression,
  stored?: Column,
): number {
  return level.projection.select(source, id, expression, stored);
}

/** A column's value for an entity, whoever may read it. */
export function planStored(place: TablePlace, column: Column): Reader {
  return hydrating(place, selectStored(place, column), column);
}

function selectStored(place: TablePlace, column: Column): number {
  const value = flatten(selectForDecoding(compileStoredValue(place.table, column), column));
  const position = select(place, value.strings[0], value);
  const { isNullable, isVirtualProperty, embeddedMetadata } = column.metadata;
  const isTable = column.model.metadata.tableType !== "view";
  if (
    isTable &&
    !isNullable &&
    !isVirtualProperty &&
    !embeddedMetadata &&
    column.type.kind !== "json"
  ) {
    place.source.requiredPosition ??= position;
  }
  return position;
}

/** An attribute's value as this viewer may know it. `use` gives an aggregate its arguments. */
export function planAttribute(place: TablePlace, attribute: Attribute, use?: FieldUse): Reader {
  if (attribute.kind === "column" && attribute.rules.length === 0) {
    return readField(place, selectStored(place, attribute.column), attribute);
  }
  const position = select(place, use ?? attribute, (binding) => {
    const narrow =
      use &&
      ((target: TablePlace["table"]): Sql =>
        compileFieldCondition(binding, target, use.spec, binding.getFieldInput(use)));
    return selectForDecoding(
      compileAttribute(binding, place.table, attribute, "server", narrow),
      attribute.column,
    );
  });
  // An entity that was never saved has no row to count from.
  if (attribute.kind === "aggregate" && attribute.fn === "count") {
    return (values) => values[position] ?? 0;
  }
  return readField(place, position, attribute);
}

/** Where the items of an array can be lists themselves, a further dimension would pass for such an item. */
function readField(place: TablePlace, position: number, { column, name }: Attribute): Reader {
  const read = hydrating(place, position, column);
  const type = column?.type;
  const isAmbiguous =
    (type?.list && type.kind === "json") || (type?.holdsArray && type.structure === "cube");
  if (!isAmbiguous) return read;
  return (values, reading) => {
    const text = values[position];
    if (typeof text !== "string" || !hasSeveralDimensions(text)) return read(values, reading);
    // The executor takes an error that is returned for that field's own.
    return new FieldError(
      `The field "${name}" cannot represent an array of several dimensions.`,
      "INTERNAL_SERVER_ERROR",
    );
  };
}

function hydrating({ planner }: TablePlace, position: number, column: Column | undefined): Reader {
  if (!column) return (values) => values[position];
  const { metadata } = column;
  const hydrator = getDecoder(planner.runtime.database.dataSource, column);
  const hydrate: Reader = (values) => hydrator(values[position]);
  if (needsDecoding(column)) return hydrate;
  // TypeORM makes a number of whatever a column declared as `number` holds.
  if (metadata.type === Number) {
    return (values, it) =>
      typeof values[position] === "string" ? hydrate(values, it) : values[position];
  }
  return (values) => values[position];
}

/** Gives keys of a node in the form of global ids. */
export function asClientValue({ node }: Pick<Attribute, "node">, read: Reader): Reader {
  if (!node) return read;
  return (values, reading, entity) => {
    const value = read(values, reading, entity);
    return value === null || value === undefined ? null : encodeGlobalId(node, value);
  };
}

/** The position of a flag that tells whether the rules allow reading. */
export function planReadable(place: TablePlace, rules: readonly ReadRule[]): number {
  return select(place, rules.length === 1 ? rules[0] : rules, (binding) =>
    compileReadRules(binding, place.table, rules, "server"),
  );
}

function exactColumn({ table }: TablePlace, column: Column): { id: string; value: Sql } {
  const stored = compileStoredValue(table, column);
  const value = selectExactly(stored, column);
  return { id: value === stored ? stored.strings[0]! : `exact ${stored.strings[0]}`, value };
}

/** The positions of these columns, in a form that can be sent back as a key. */
export function planKey(place: TablePlace, columns: readonly Column[]): number[] {
  return columns.map((column) => {
    const { id, value } = exactColumn(place, column);
    return select(place, id, value, column);
  });
}

/** The position of a value that is null only where a join found no row. */
export function planPresence(place: TablePlace): number {
  const { primary, metadata } = place.table.model;
  return primary[0] && metadata.tableType !== "view"
    ? planKey(place, [primary[0]])[0]!
    : select(place, TRUE, TRUE);
}

/** Tells which of a model and its subtypes a row belongs to. Like TypeORM, it takes an unknown type for the model. */
export function planSubtype(place: TablePlace): (values: RowValues, given?: object) => Model {
  const { model } = place.table;
  if (model.children.length === 0) return () => model;
  const [position] = planKey(place, [model.discriminator!]);
  const subtypes = new Map(
    withSubtypes(model).map((it) => [String(it.metadata.discriminatorValue), it]),
  );
  const { graph } = place.planner.runtime;
  return (values, given) =>
    place.mode === "given" && given
      ? (graph.findModel(given.constructor) ?? model)
      : (subtypes.get(String(values[position!])) ?? model);
}

/** Whether a relation's keys are the stored columns, for every viewer and row. */
function hasPlainKeys({ joinSteps: [first] }: Relation): boolean {
  return first!.sourceRules.length === 0 && !first!.sourceType;
}

/** A to-one relation joins the statement of its parent. */
export function planToOne(
  place: TablePlace,
  relation: Relation,
  use: FieldUse,
  planTarget: (target: TablePlace) => Reader,
): Reader {
  const { from } = relation.joinSteps[0]!;
  const keys = from.map((column, index) => {
    const stored = compileStoredValue(place.table, column);
    if (hasPlainKeys(relation)) return place.source.output(stored.strings[0], stored);
    return place.source.output(
      {},
      (binding) => compileRelationKeys(binding, place.table, relation, "server")[index]!,
    );
  });
  const target = place.planner.addJoin(place, relationLookup(relation), use, keys);
  const read = planTarget(target);
  const presence = target.source.requiredPosition ?? planPresence(target);
  return (values, reading) => (values[presence] === null ? null : read(values, reading));
}

/** A to-many relation gets a statement of its own, for all parents at once. */
export function planToMany(
  place: TablePlace,
  relation: Relation,
  use: FieldUse,
  collect: (target: TablePlace) => Collector,
): Reader {
  const { from } = relation.joinSteps[0]!;
  const masked = (column: Column, index: number): number =>
    select(place, {}, (binding: Binding) =>
      selectExactly(compileRelationKeys(binding, place.table, relation, "server")[index]!, column),
    );
  const positions = hasPlainKeys(relation) ? planKey(place, from) : from.map(masked);
  const level = place.planner.addLevel(relationLookup(relation), use, collect);
  return (values, reading) => reading.request(level, values, positions);
}

/** Every type of target is joined, and at most one of them matches. */
export function planMorph(
  place: TablePlace,
  targets: Morph["targets"],
  useFor: (model: Model) => FieldUse,
  planTarget: (target: TablePlace) => Reader,
): Reader {
  const readers = targets.map(({ relation }) =>
    planToOne(place, relation, useFor(relation.target), planTarget),
  );
  return (values, reading) =>
    readers.reduce<unknown>((found, read) => found ?? read(values, reading), null);
}
