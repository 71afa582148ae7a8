import {
  GraphQLEnumType,
  GraphQLInt,
  type GraphQLLeafType,
  GraphQLNonNull,
  GraphQLObjectType,
} from "graphql";
import { AGGREGATE_QUERY, type RootFieldOptions, SOFT_DELETES } from "../../metadata/query-records";
import { getAggregateType } from "../../model/build/path-members";
import { getAggregableColumns, getGroupings, type Grouping } from "../../model/groupings";
import type { Attribute, Model } from "../../model/model";
import { lowerFirst, upperFirst } from "../../model/names";
import { readAggregates } from "../../read/read-aggregates";
import type { Feature, RootField } from "../feature";
import type { Call } from "../field-hook";
import { mergeArguments } from "../hooks/apply-hooks";
import type { Fields, SchemaContext } from "../schema-context";
import { scalars } from "../types/scalars";
import { getLeafType, getScalarType, toListType } from "../types/value-types";
import { toFieldInput } from "./query-fields";
import { buildQuerySpecField } from "./query-spec-field";
import { draftRootField, getRootRecords } from "./root-field";

/** The fields of `@Aggregate`. */
export const aggregateFields: Feature = {
  rootFields: (context) =>
    context.graph.exposed.flatMap((model) =>
      getRootRecords(AGGREGATE_QUERY, context, model).map((it) =>
        aggregateField(context, model, it),
      ),
    ),
};

function aggregateField(
  context: SchemaContext,
  model: Model,
  options: RootFieldOptions,
): RootField {
  const draft = draftRootField(
    context,
    "Query",
    model,
    `${lowerFirst(model.plural)}Aggregate`,
    options,
  );
  const { spec, args } = buildQuerySpecField(context, {
    model,
    options,
    decoratorTarget: draft.decoratorTarget,
    prefix: `Query${upperFirst(draft.field.name)}`,
    shape: "set",
    hasTrashed: SOFT_DELETES.has(draft.use, { target: model.target }),
  });
  const groupings = context.once(`groupings of ${model.name}`, () => getGroupings(model));
  const groupBy =
    groupings.length === 0
      ? undefined
      : {
          groupBy: {
            type: toListType(groupByType(context, model, groupings)),
            description: "What the groups differ in. Without it, all rows are one group.",
          },
        };
  const resolve = (call: Call): unknown => {
    const labels = new Set((call.args.groupBy ?? []) as string[]);
    const chosen = [...labels].map((label) => groupings.find((it) => it.label === label)!);
    return readAggregates(call, call.info, spec, toFieldInput(call), chosen);
  };
  return draft.finish(
    {
      type: new GraphQLNonNull(toListType(resultType(context, model, groupings))),
      args: mergeArguments(context, draft.field.coordinate, [args, groupBy]),
      description: `Counts and totals of ${model.name} rows, by group, in the order of the groups' values.`,
    },
    { resolve },
  );
}

function describe({ attribute, period }: Grouping): string {
  return period
    ? `The ${period} of \`${attribute.name}\`, as its first day.`
    : `The value of \`${attribute.name}\`.`;
}

function groupByType(
  context: SchemaContext,
  model: Model,
  groupings: readonly Grouping[],
): GraphQLEnumType {
  const values = Object.fromEntries(
    groupings.map((it) => [it.label, { value: it.label, description: describe(it) }]),
  );
  const description = `What rows of ${model.name} can be grouped by.`;
  return context.getOrCreateType(
    `${model.name}GroupBy`,
    model,
    (name) => new GraphQLEnumType({ name, values, description }),
  );
}

const MEASURES = {
  sum: "Sums",
  avg: "Means",
  min: "Lowest values",
  max: "Highest values",
} as const;

function resultType(
  context: SchemaContext,
  model: Model,
  groupings: readonly Grouping[],
): GraphQLObjectType {
  const fields: Fields = {};
  const addPart = (part: string, description: string, partFields: Fields): void => {
    if (Object.keys(partFields).length === 0) return;
    const type = context.getOrCreateType(
      `${model.name}Aggregate${upperFirst(part)}`,
      model,
      (name) => new GraphQLObjectType({ name, description, fields: partFields }),
    );
    fields[part] = { type: new GraphQLNonNull(type), description };
  };
  const groupFields = groupings.map(
    (it) =>
      [
        it.name,
        {
          type: it.period ? scalars.Date : getLeafType(context, it.attribute),
          description: describe(it),
        },
      ] as const,
  );
  addPart(
    "group",
    "The values that this group's rows share. Those not in `groupBy` are null.",
    Object.fromEntries(groupFields),
  );
  fields.count = { type: new GraphQLNonNull(GraphQLInt), description: "The number of rows." };
  for (const fn of Object.keys(MEASURES) as (keyof typeof MEASURES)[]) {
    const isExtreme = fn === "min" || fn === "max";
    const columns = getAggregableColumns(model).filter(
      (it) => getAggregateType(fn, it) && (isExtreme || !it.isId),
    );
    const typeOf = (column: Attribute): GraphQLLeafType => {
      const { kind } = getAggregateType(fn, column)!;
      return isExtreme ? getLeafType(context, column) : getScalarType(kind);
    };
    const measureFields = columns.map(
      (it) =>
        [
          it.name,
          { type: typeOf(it), description: `Of \`${it.name}\`, or null if no row has one.` },
        ] as const,
    );
    addPart(fn, `${MEASURES[fn]} over the group's rows.`, Object.fromEntries(measureFields));
  }
  const description = `One group of ${model.name} rows.`;
  return context.getOrCreateType(
    `${model.name}Aggregate`,
    model,
    (name) => new GraphQLObjectType({ name, description, fields }),
  );
}
