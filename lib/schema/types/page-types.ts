import {
  GraphQLBoolean,
  type GraphQLField,
  type GraphQLFieldConfigArgumentMap,
  GraphQLInt,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLString,
} from "graphql";
import type { PaginationType } from "../../metadata/query-records";
import type { Model } from "../../model/model";
import type { Pagination } from "../../model/query-spec";
import { getSlotValue } from "../../read/execute/row";
import type { FieldConfig, Fields, SchemaContext } from "../schema-context";
import { toListType } from "./value-types";

/** Extra fields for the edges of a connection, such as the columns of a pivot. */
export interface EdgeExtras {
  /** Replaces the model's name in the names of the edge and connection types. */
  readonly prefix: string;
  buildFields(): Fields;
}

const INT = new GraphQLNonNull(GraphQLInt);
const BOOLEAN = new GraphQLNonNull(GraphQLBoolean);

const TOTAL_FIELD = { type: INT, description: "The number of rows on all pages." };

const SIMPLE_PAGINATOR_INFO_FIELDS: Fields = {
  count: { type: INT, description: "The number of rows on this page." },
  currentPage: { type: INT, description: "This page's number, from 1." },
  firstItem: {
    type: GraphQLInt,
    description: "The position of this page's first row among all, from 1.",
  },
  hasMorePages: { type: BOOLEAN, description: "Whether a page follows." },
  lastItem: { type: GraphQLInt, description: "The position of this page's last row among all." },
  perPage: { type: INT, description: "The page size." },
};

const PAGINATOR_INFO_FIELDS: Fields = {
  ...SIMPLE_PAGINATOR_INFO_FIELDS,
  lastPage: { type: INT, description: "The last page's number." },
  total: TOTAL_FIELD,
};

const PAGE_INFO_FIELDS: Fields = {
  hasNextPage: { type: BOOLEAN, description: "Whether rows follow this page." },
  hasPreviousPage: { type: BOOLEAN, description: "Whether rows come before this page." },
  startCursor: { type: GraphQLString, description: "The cursor of this page's first row." },
  endCursor: { type: GraphQLString, description: "The cursor of this page's last row." },
};

/** Returns the type of a page of a model's rows, such as `PostPaginator` or `PostConnection`. */
export function getPageType(
  context: SchemaContext,
  model: Model,
  type: PaginationType,
  extras?: EdgeExtras,
): GraphQLObjectType {
  if (type === "paginator") {
    return getPageObjectType(context, model, `${model.name}Paginator`, () => ({
      data: buildRowsField(context, model),
      paginatorInfo: buildInfoField(context, "PaginatorInfo", PAGINATOR_INFO_FIELDS),
    }));
  }
  if (type === "simple") {
    return getPageObjectType(context, model, `${model.name}SimplePaginator`, () => ({
      data: buildRowsField(context, model),
      paginatorInfo: buildInfoField(context, "SimplePaginatorInfo", SIMPLE_PAGINATOR_INFO_FIELDS),
    }));
  }
  const prefix = extras?.prefix ?? model.name;
  const edgeType = getEdgeType(context, model, `${prefix}Edge`, extras);
  return getPageObjectType(context, model, `${prefix}Connection`, () => ({
    edges: {
      type: new GraphQLNonNull(toListType(edgeType)),
      description: "The rows with their cursors.",
      resolve: getSlotValue,
    },
    nodes: buildRowsField(context, model),
    totalCount: TOTAL_FIELD,
    pageInfo: buildInfoField(context, "PageInfo", PAGE_INFO_FIELDS),
  }));
}

/** Builds the arguments that select a page. `first` carries the pagination for `getPagination`. */
export function buildPageArguments(pagination: Pagination): GraphQLFieldConfigArgumentMap {
  const { type, defaultCount, maxCount } = pagination;
  const extensions = { fresnelPagination: pagination };
  if (type !== "connection") {
    return {
      first: {
        type: GraphQLInt,
        defaultValue: defaultCount,
        description: `The page size, at most ${maxCount}.`,
        extensions,
      },
      page: { type: GraphQLInt, description: "The page's number, from 1." },
    };
  }
  return {
    first: {
      type: GraphQLInt,
      description: `How many rows to take from the start: ${defaultCount} by default, at most ${maxCount}.`,
      extensions,
    },
    after: { type: GraphQLString, description: "Only rows after this cursor." },
    last: {
      type: GraphQLInt,
      description: `How many rows to take from the end, at most ${maxCount}.`,
    },
    before: { type: GraphQLString, description: "Only rows before this cursor." },
  };
}

/** Returns the pagination of a field whose arguments come from `buildPageArguments`. */
export function getPagination(field: GraphQLField<unknown, unknown>): Pagination | undefined {
  const first = field.args.find((argument) => argument.name === "first");
  return first?.extensions.fresnelPagination as Pagination | undefined;
}

function getPageObjectType(
  context: SchemaContext,
  model: Model,
  name: string,
  fields: () => Fields,
): GraphQLObjectType {
  const description = `A page of ${model.name} rows.`;
  return context.getOrCreateType(
    name,
    model,
    () => new GraphQLObjectType({ name, description, fields }),
  );
}

function getEdgeType(
  context: SchemaContext,
  model: Model,
  name: string,
  extras: EdgeExtras | undefined,
): GraphQLObjectType {
  const buildFields = (): Fields => ({
    ...extras?.buildFields(),
    cursor: {
      type: new GraphQLNonNull(GraphQLString),
      description: "This row's place, for `after` and `before`.",
    },
    node: {
      type: new GraphQLNonNull(context.getModelType(model)),
      description: "The row.",
      resolve: getSlotValue,
    },
  });
  const description = `A ${model.name} in a connection.`;
  return context.getOrCreateType(
    name,
    model,
    () => new GraphQLObjectType({ name, description, fields: buildFields }),
  );
}

function buildRowsField(context: SchemaContext, model: Model): FieldConfig {
  return {
    type: new GraphQLNonNull(toListType(context.getModelType(model))),
    description: "The rows of this page.",
    resolve: getSlotValue,
  };
}

/** Builds `paginatorInfo` or `pageInfo`. All models share their types. */
function buildInfoField(context: SchemaContext, typeName: string, fields: Fields): FieldConfig {
  const description = "Where a page stands among all the rows.";
  const type = context.getOrCreateType(
    typeName,
    fields,
    (name) => new GraphQLObjectType({ name, description, fields }),
  );
  return { type: new GraphQLNonNull(type), description: "Where this page stands." };
}
