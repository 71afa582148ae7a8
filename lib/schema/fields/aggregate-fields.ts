import {
  GraphQLEnumType,
  type GraphQLFieldConfigArgumentMap,
  GraphQLInt,
  GraphQLNonNull,
  GraphQLObjectType,
} from "graphql";
import { AGGREGATE_QUERY, type RootFieldOptions, SOFT_DELETES } from "../../metadata/query-records";
import { getAggregateType } from "../../model/build/path-members";
import { getAggregableColumns, getGroupings, type Grouping } from "../../model/groupings";
import type { Model } from "../../model/model";
import { lowerFirst, upperFirst } from "../../model/names";
import { readAggregates } from "../../read/read-aggregates";
import type { Feature, RootField } from "../feature";
import type { Call } from "../field-hook";
import { mergeArguments } from "../hooks/apply-hooks";
import type { Fields, SchemaContext } from "../schema-context";
import { scalars } from "../types/scalars";
import { getLeafType, getScalarType, toListType } from "../types/value-types";
import { toFieldInput } from "./field-input";
import { buildQuerySpecField } from "./query-spec-field";
import { draftRootField, getRootRecords } from "./root-field";

/** The aggregate functions that take a column, with the words that descriptions use for them. */
const FUNCTION_LABELS = {
  sum: "Sums",
  avg: "Means",
  min: "Lowest values",
  max: "Highest values",
} as const;

type ColumnFunction = keyof typeof FUNCTION_LABELS;

/** The feature that adds the root fields of `@Aggregate`. */
export const aggregateFields: Feature = {
  rootFields(context) {
    const fields: RootField[] = [];
    for (const model of context.graph.exposed) {
      for (const options of getRootRecords(AGGREGATE_QUERY, context, model)) {
        fields.push(buildAggregateField(context, model, options));
      }
    }
    return fields;
  },
};

function buildAggregateField(
  context: SchemaContext,
  model: Model,
  options: RootFieldOptions,
): RootField {
  const defaultName = `${lowerFirst(model.plural)}Aggregate`;
  const draft = draftRootField(context, "Query", model, defaultName, options);
  const { spec, args } = buildQuerySpecField(context, {
    model,
    options,
    decoratorTarget: draft.decoratorTarget,
    prefix: `Query${upperFirst(draft.field.name)}`,
    shape: "set",
    hasTrashed: SOFT_DELETES.has(draft.use, { target: model.target }),
  });
  const groupings = context.once(`groupings of ${model.name}`, () => getGroupings(model));
  const groupByArgument = buildGroupByArgument(context, model, groupings);
  const config = {
    type: new GraphQLNonNull(toListType(getResultType(context, model, groupings))),
    args: mergeArguments(context, draft.field.coordinate, [args, groupByArgument]),
    description: `Counts and totals of ${model.name} rows, by group, in the order of the groups' values.`,
  };
  const resolve = (call: Call): unknown => {
    const labels = new Set((call.args.groupBy ?? []) as string[]);
    const selected = [...labels].map((label) =>
      groupings.find((grouping) => grouping.label === label)!,
    );
    return readAggregates(call, call.info, spec, toFieldInput(call), selected);
  };
  return draft.finish(config, { resolve });
}

function buildGroupByArgument(
  context: SchemaContext,
  model: Model,
  groupings: readonly Grouping[],
): GraphQLFieldConfigArgumentMap {
  if (groupings.length === 0) return {};
  const type = toListType(getGroupByType(context, model, groupings));
  const description = "What the groups differ in. Without it, all rows are one group.";
  return { groupBy: { type, description } };
}

function getGroupByType(
  context: SchemaContext,
  model: Model,
  groupings: readonly Grouping[],
): GraphQLEnumType {
  const entries = groupings.map((grouping) => {
    const { label } = grouping;
    return [label, { value: label, description: describeGrouping(grouping) }] as const;
  });
  const values = Object.fromEntries(entries);
  const description = `What rows of ${model.name} can be grouped by.`;
  return context.getOrCreateType(
    `${model.name}GroupBy`,
    model,
    (name) => new GraphQLEnumType({ name, values, description }),
  );
}

function describeGrouping({ attribute, period }: Grouping): string {
  if (period) return `The ${period} of \`${attribute.name}\`, as its first day.`;
  return `The value of \`${attribute.name}\`.`;
}

/** Returns the type of one group, such as `PostAggregate`. */
function getResultType(
  context: SchemaContext,
  model: Model,
  groupings: readonly Grouping[],
): GraphQLObjectType {
  const fields: Fields = {};
  const addObjectField = (fieldName: string, description: string, innerFields: Fields): void => {
    if (Object.keys(innerFields).length === 0) return;
    const type = context.getOrCreateType(
      `${model.name}Aggregate${upperFirst(fieldName)}`,
      model,
      (name) => new GraphQLObjectType({ name, description, fields: innerFields }),
    );
    fields[fieldName] = { type: new GraphQLNonNull(type), description };
  };

  addObjectField(
    "group",
    "The values that this group's rows share. Those not in `groupBy` are null.",
    buildGroupFields(context, groupings),
  );
  fields.count = { type: new GraphQLNonNull(GraphQLInt), description: "The number of rows." };
  for (const fn of Object.keys(FUNCTION_LABELS) as ColumnFunction[]) {
    const columnFields = buildColumnFields(context, model, fn);
    addObjectField(fn, `${FUNCTION_LABELS[fn]} over the group's rows.`, columnFields);
  }

  const description = `One group of ${model.name} rows.`;
  return context.getOrCreateType(
    `${model.name}Aggregate`,
    model,
    (name) => new GraphQLObjectType({ name, description, fields }),
  );
}

function buildGroupFields(context: SchemaContext, groupings: readonly Grouping[]): Fields {
  const entries = groupings.map((grouping) => {
    const type = grouping.period ? scalars.Date : getLeafType(context, grouping.attribute);
    return [grouping.name, { type, description: describeGrouping(grouping) }] as const;
  });
  return Object.fromEntries(entries);
}

/** Builds one field for each column that the function applies to. Ids have no sum and no mean. */
function buildColumnFields(context: SchemaContext, model: Model, fn: ColumnFunction): Fields {
  const isMinOrMax = fn === "min" || fn === "max";
  const entries: [string, Fields[string]][] = [];
  for (const column of getAggregableColumns(model)) {
    const resultType = getAggregateType(fn, column);
    if (!resultType) continue;
    if (column.isId && !isMinOrMax) continue;
    const type = isMinOrMax ? getLeafType(context, column) : getScalarType(resultType.kind);
    const description = `Of \`${column.name}\`, or null if no row has one.`;
    entries.push([column.name, { type, description }]);
  }
  return Object.fromEntries(entries);
}
