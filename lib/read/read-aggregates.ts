import { getNamedType, type GraphQLObjectType, type GraphQLResolveInfo } from "graphql";
import type { RowValues } from "../dialect/driver";
import { getDialect } from "../dialect/get-dialect";
import type { Measure } from "../dialect/reads";
import type { AggregateFunction } from "../metadata/relation-records";
import { encodeGlobalId } from "../model/global-id";
import type { Grouping } from "../model/groupings";
import type { Attribute, Model } from "../model/model";
import type { QuerySpec } from "../model/query-spec";
import type { FieldInput } from "../query/rows/field-rows";
import { compileAggregate } from "../query/statements/aggregate-statement";
import { getMaxRows } from "./execute/compile-levels";
import type { Session } from "./operation";
import { SelectionReader } from "./plan/selection";
import { readStatement } from "./read-statement";

const FUNCTION_NAMES: readonly string[] = ["sum", "avg", "min", "max"];

/** Reads the groups of an `@Aggregate` field in one statement, computing only what is selected. */
export async function readAggregates(
  session: Session,
  info: GraphQLResolveInfo,
  spec: QuerySpec,
  input: FieldInput,
  groupings: readonly Grouping[],
): Promise<object[]> {
  const { runtime } = session.operation;
  const measures = getSelectedMeasures(info, spec.model);
  const request = { spec, input, groupings, measures, maxRows: getMaxRows(runtime) };
  const rows = await readStatement(session, spec, request, compileAggregate);
  return rows.map((row) => buildGroup(row, measures, groupings));
}

/** Returns each pair of a function and a field that the document selects, without duplicates. */
function getSelectedMeasures(info: GraphQLResolveInfo, model: Model): Measure[] {
  const selections = new SelectionReader(info);
  const groupType = getNamedType(info.returnType) as GraphQLObjectType;
  const measures = new Map<string, Measure>();
  for (const { definition, nodes } of selections.collectFields(groupType, info.fieldNodes)) {
    if (!FUNCTION_NAMES.includes(definition.name)) continue;

    const fn = definition.name as AggregateFunction;
    const functionType = getNamedType(definition.type) as GraphQLObjectType;
    for (const field of selections.collectFields(functionType, nodes)) {
      const { name } = field.definition;
      measures.set(`${fn} ${name}`, { fn, operand: model.fields.get(name) as Attribute });
    }
  }
  return [...measures.values()];
}

/** Builds one group from a row, which has the count, then the measures, then the groupings. */
function buildGroup(
  row: RowValues,
  measures: readonly Measure[],
  groupings: readonly Grouping[],
): object {
  const [count, ...values] = row;
  const parts: Record<string, Record<string, unknown>> = {
    group: {},
    sum: {},
    avg: {},
    min: {},
    max: {},
  };

  measures.forEach(({ fn, operand }, index) => {
    const stored = values[index];
    const hasOperandType = fn === "min" || fn === "max";
    parts[fn]![operand.name] = hasOperandType ? toFieldValue(operand, stored) : stored;
  });
  groupings.forEach(({ name, attribute, period }, index) => {
    const stored = values[measures.length + index];
    parts.group![name] = period ? stored : toFieldValue(attribute, stored);
  });
  return { ...parts, count };
}

/** Converts a stored value to what the attribute's own field would return. */
function toFieldValue({ column, node }: Attribute, stored: unknown): unknown {
  if (stored === null) return null;
  let value: unknown = stored;
  if (column) {
    const decode = getDialect(column.model).codecs.getDecoder(column);
    value = decode(stored);
  }
  return node ? encodeGlobalId(node, value) : value;
}
