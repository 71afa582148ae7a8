import {
  GraphQLEnumType,
  GraphQLFloat,
  GraphQLInt,
  type GraphQLLeafType,
  GraphQLNonNull,
  GraphQLObjectType,
} from "graphql";
import { AGGREGATE_QUERY, type RootFieldOptions, SOFT_DELETES } from "../../metadata/query-records";
import { aggregateType } from "../../model/build/path-members";
import { aggregableColumns, type Grouping, groupingsOf } from "../../model/groupings";
import type { Attribute, Model } from "../../model/model";
import { lowerFirst, upperFirst } from "../../model/names";
import { readAggregates } from "../../read/read-aggregates";
import type { Feature, RootField } from "../feature";
import type { Call } from "../field-hook";
import { mergeArguments } from "../hooks/apply-hooks";
import type { Fields, SchemaContext } from "../schema-context";
import { scalars } from "../types/scalars";
import { leafTypeOf, listOfRequired } from "../types/value-types";
import { inputOf } from "./query-fields";
import { buildListingField } from "./query-spec-field";
import { draftRootField, rootRecords } from "./root-field";

/** The fields of `@Aggregate`. */
export const aggregateFields: Feature = {
  rootFields: (context) =>
    context.graph.exposed.flatMap((model) =>
      rootRecords(AGGREGATE_QUERY, context, model).map((it) => aggregateField(context, model, it)),
    ),
};

function aggregateField(context: SchemaContext, model: Model, options: RootFieldOptions): RootField {
  const draft = draftRootField(context, "Query", model, `${lowerFirst(model.plural)}Aggregate`, options);
  const { listing, args } = buildListingField(context, {
    model,
    options,
    site: draft.site,
    prefix: `Query${upperFirst(draft.field.name)}`,
    shape: "set",
    hasTrashed: SOFT_DELETES.has(draft.use, { target: model.target }),
  });
  const groupings = context.once(`groupings of ${model.name}`, () => groupingsOf(model));
  const groupBy =
    groupings.length === 0
      ? undefined
      : {
          groupBy: {
            type: listOfRequired(groupByType(context, model, groupings)),
            description: "What the groups differ in. Without it, all rows are one group.",
          },
        };
  const resolve = (call: Call): unknown => {
    const labels = new Set((call.args.groupBy ?? []) as string[]);
    const chosen = [...labels].map((label) => groupings.find((it) => it.label === label)!);
    return readAggregates(call, call.info, listing, inputOf(call), chosen);
  };
  return draft.finish(
    {
      type: new GraphQLNonNull(listOfRequired(resultType(context, model, groupings))),
      args: mergeArguments(context, draft.field.coordinate, [args, groupBy]),
      description: `Counts and totals of ${model.name} rows, by group, in the order of the groups' values.`,
    },
    { resolve },
  );
}

function describe({ attribute, period }: Grouping): string {
  return period ? `The ${period} of \`${attribute.name}\`, as its first day.` : `The value of \`${attribute.name}\`.`;
}

function groupByType(context: SchemaContext, model: Model, groupings: readonly Grouping[]): GraphQLEnumType {
  const values = Object.fromEntries(groupings.map((it) => [it.label, { value: it.label, description: describe(it) }]));
  const description = `What rows of ${model.name} can be grouped by.`;
  return context.named(`${model.name}GroupBy`, model, (name) => new GraphQLEnumType({ name, values, description }));
}

const MEASURES = { sum: "Sums", avg: "Means", min: "Lowest values", max: "Highest values" } as const;

function resultType(context: SchemaContext, model: Model, groupings: readonly Grouping[]): GraphQLObjectType {
  const fields: Fields = {};
  const addPart = (part: string, description: string, partFields: Fields): void => {
    if (Object.keys(partFields).length === 0) return;
    const type = context.named(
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
        { type: it.period ? scalars.Date : leafTypeOf(context, it.attribute), description: describe(it) },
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
    const columns = aggregableColumns(model).filter((it) => aggregateType(fn, it) && (isExtreme || !it.isId));
    const typeOf = (column: Attribute): GraphQLLeafType => {
      const { kind } = aggregateType(fn, column)!;
      return isExtreme
        ? leafTypeOf(context, column)
        : kind === "float"
          ? GraphQLFloat
          : kind === "bigint"
            ? scalars.BigInt
            : scalars.Decimal;
    };
    const measureFields = columns.map(
      (it) => [it.name, { type: typeOf(it), description: `Of \`${it.name}\`, or null if no row has one.` }] as const,
    );
    addPart(fn, `${MEASURES[fn]} over the group's rows.`, Object.fromEntries(measureFields));
  }
  const description = `One group of ${model.name} rows.`;
  return context.named(`${model.name}Aggregate`, model, (name) => new GraphQLObjectType({ name, description, fields }));
}
