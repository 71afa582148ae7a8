import type { RowValues } from "../../dialect/driver";
import { getDialect } from "../../dialect/get-dialect";
import { FieldError } from "../../errors/field-error";
import { encodeGlobalId } from "../../model/global-id";
import { type Attribute, type Column, type Model, withSubtypes } from "../../model/model";
import {
  compileAttribute,
  convertOutput,
  selectExactly,
  selectForDecoding,
} from "../../query/attribute-value";
import { compileStoredValue, type Table } from "../../query/compilation";
import { compileFieldCondition } from "../../query/rows/field-rows";
import type { Binding, FieldUse, Output } from "../../query/statements/projection";
import type { Condition } from "../../tree/expression";
import { hasRow } from "../../tree/nodes";
import type { Reader } from "./plan";
import type { TableContext } from "./planner";

/** Returns the model or subtype that a row belongs to. */
export type SubtypeReader = (values: RowValues, givenEntity?: object) => Model;

/** Plans a column's stored value, ignoring its read rules. It is for entities, not for clients. */
export function planStoredValue(context: TableContext, column: Column): Reader {
  const position = selectStoredValue(context, column);
  return createDecodingReader(position, column);
}

/** Plans an attribute's value, with its read rules applied. `use` has an aggregate's arguments. */
export function planAttribute(context: TableContext, attribute: Attribute, use?: FieldUse): Reader {
  if (attribute.kind === "column" && attribute.rules.length === 0) {
    const position = selectStoredValue(context, attribute.column);
    return createAttributeReader(position, attribute);
  }

  const position = selectValue(context, use ?? attribute, (binding) => {
    const filter = use ? createArgumentFilter(binding, use) : undefined;
    const value = compileAttribute(binding, context.table, attribute, "server", filter);
    return convertOutput(value, attribute.column, selectForDecoding);
  });
  if (attribute.kind === "aggregate" && attribute.fn === "count") {
    // The count is null for an entity that was never saved, since that has no row.
    return (values) => values[position] ?? 0;
  }
  return createAttributeReader(position, attribute);
}

/** Wraps a reader so that it returns global ids, if the attribute is the key of a Relay node. */
export function withGlobalIds({ node }: Pick<Attribute, "node">, read: Reader): Reader {
  if (!node) return read;
  return (values, run, entity) => {
    const value = read(values, run, entity);
    if (value === null || value === undefined) return null;
    return encodeGlobalId(node, value);
  };
}

/** Plans the discriminator column. As in TypeORM, an unknown value means the table's own model. */
export function planSubtype(context: TableContext): SubtypeReader {
  const { model } = context.table;
  if (model.children.length === 0) return () => model;

  const position = selectKeyColumn(context, model.discriminator!);
  const subtypes = new Map<string, Model>();
  for (const subtype of withSubtypes(model)) {
    subtypes.set(String(subtype.metadata.discriminatorValue), subtype);
  }

  const { graph } = context.planner.runtime;
  return (values, givenEntity) => {
    if (context.mode === "given" && givenEntity) {
      return graph.findModel(givenEntity.constructor) ?? model;
    }
    return subtypes.get(String(values[position])) ?? model;
  };
}

/** Selects the columns of a key with `selectKeyColumn`, and returns their positions. */
export function selectKey(context: TableContext, columns: readonly Column[]): number[] {
  return columns.map((column) => selectKeyColumn(context, column));
}

/** Selects a column in an exact form that can be sent back as a key, and returns its position. */
export function selectKeyColumn(context: TableContext, column: Column): number {
  const stored = compileStoredValue(context.table, column);
  const exact = convertOutput(stored, column, selectExactly);
  const id = exact === stored ? stored.text : `exact ${stored.text}`;
  return selectValue(context, id, exact, column);
}

/** Selects a value that is null only where a join found no row, and returns its position. */
export function selectPresence(context: TableContext): number {
  const { primary, metadata } = context.table.model;
  if (primary[0] && metadata.tableType !== "view") return selectKeyColumn(context, primary[0]);
  return selectValue(context, "presence", hasRow(context.source.alias));
}

/** Selects an expression, once per table and `id`, and returns its position in each row. */
export function selectValue(
  context: TableContext,
  id: unknown,
  output: Output,
  storedColumn?: Column,
): number {
  return context.level.projection.select(context.source, id, output, storedColumn);
}

function selectStoredValue(context: TableContext, column: Column): number {
  const stored = compileStoredValue(context.table, column);
  const value = convertOutput(stored, column, selectForDecoding);
  const id = value === stored ? stored.text : `decoded ${stored.text}`;
  const position = selectValue(context, id, value);
  if (isNeverNull(column)) context.source.requiredPosition ??= position;
  return position;
}

/** Whether a null in this column can only mean that a join found no row. */
function isNeverNull({ metadata, model, type }: Column): boolean {
  return (
    model.metadata.tableType !== "view" &&
    !metadata.isNullable &&
    !metadata.isVirtualProperty &&
    !metadata.embeddedMetadata &&
    type.kind !== "json"
  );
}

/** Creates the condition that an aggregate field's arguments put on the aggregated rows. */
function createArgumentFilter(binding: Binding, use: FieldUse): (target: Table) => Condition {
  return (target) => compileFieldCondition(binding, target, use.spec, binding.getFieldInput(use));
}

function createAttributeReader(position: number, { column, name }: Attribute): Reader {
  const read = createDecodingReader(position, column);
  if (!column || !canHaveListItems(column)) return read;

  const { codecs } = getDialect(column.model);
  // A second dimension of the array would be mistaken for an item that is a list.
  return (values, run) => {
    const text = values[position];
    if (typeof text !== "string" || !codecs.hasSeveralDimensions(text)) return read(values, run);
    // The executor reports a returned error as an error of this field alone.
    return new FieldError(
      `The field "${name}" cannot represent an array of several dimensions.`,
      "INTERNAL_SERVER_ERROR",
    );
  };
}

/** Whether the column is an array whose items can be lists themselves. */
function canHaveListItems({ type }: Column): boolean {
  if (type.list && type.kind === "json") return true;
  return Boolean(type.holdsArray) && type.structure === "cube";
}

function createDecodingReader(position: number, column: Column | undefined): Reader {
  if (!column) return (values) => values[position];

  const { codecs } = getDialect(column.model);
  const decode = codecs.getDecoder(column);
  if (codecs.needsDecoding(column)) return (values) => decode(values[position]);

  // TypeORM converts any value to a number if the column is declared as `number`.
  if (column.metadata.type === Number) {
    return (values) => {
      const value = values[position];
      return typeof value === "string" ? decode(value) : value;
    };
  }
  return (values) => values[position];
}
