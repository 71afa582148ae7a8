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

/** The further fields of a connection's edges, and the name that its types then have. */
export interface EdgeExtras {
  readonly prefix: string;
  fields(): Fields;
}

const INT = new GraphQLNonNull(GraphQLInt);
const BOOLEAN = new GraphQLNonNull(GraphQLBoolean);

const SIMPLE_INFO: Fields = {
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

const TOTAL = { type: INT, description: "The number of rows on all pages." };
const INFO: Fields = {
  ...SIMPLE_INFO,
  lastPage: { type: INT, description: "The last page's number." },
  total: TOTAL,
};

const PAGE_INFO: Fields = {
  hasNextPage: { type: BOOLEAN, description: "Whether rows follow this page." },
  hasPreviousPage: { type: BOOLEAN, description: "Whether rows come before this page." },
  startCursor: { type: GraphQLString, description: "The cursor of this page's first row." },
  endCursor: { type: GraphQLString, description: "The cursor of this page's last row." },
};

export function getPageType(
  context: SchemaContext,
  model: Model,
  type: PaginationType,
  extras?: EdgeExtras,
): GraphQLObjectType {
  const object = (
    name: string,
    owner: unknown,
    description: string,
    fields: () => Fields,
  ): GraphQLObjectType =>
    context.getOrCreateType(
      name,
      owner,
      () => new GraphQLObjectType({ name, description, fields }),
    );
  const info = (name: string, fields: Fields): FieldConfig => ({
    type: new GraphQLNonNull(
      object(name, fields, "Where a page stands among all the rows.", () => fields),
    ),
    description: "Where this page stands.",
  });
  const rows = (): FieldConfig => ({
    type: new GraphQLNonNull(toListType(context.getModelType(model))),
    description: "The rows of this page.",
    resolve: getSlotValue,
  });
  const description = `A page of ${model.name} rows.`;
  if (type === "paginator") {
    return object(`${model.name}Paginator`, model, description, () => ({
      data: rows(),
      paginatorInfo: info("PaginatorInfo", INFO),
    }));
  }
  if (type === "simple") {
    const fields = (): Fields => ({
      data: rows(),
      paginatorInfo: info("SimplePaginatorInfo", SIMPLE_INFO),
    });
    return object(`${model.name}SimplePaginator`, model, description, fields);
  }
  const prefix = extras?.prefix ?? model.name;
  const edge = object(`${prefix}Edge`, model, `A ${model.name} in a connection.`, () => ({
    ...extras?.fields(),
    cursor: {
      type: new GraphQLNonNull(GraphQLString),
      description: "This row's place, for `after` and `before`.",
    },
    node: {
      type: new GraphQLNonNull(context.getModelType(model)),
      description: "The row.",
      resolve: getSlotValue,
    },
  }));
  return object(`${prefix}Connection`, model, description, () => ({
    edges: {
      type: new GraphQLNonNull(toListType(edge)),
      description: "The rows with their cursors.",
      resolve: getSlotValue,
    },
    nodes: rows(),
    totalCount: TOTAL,
    pageInfo: info("PageInfo", PAGE_INFO),
  }));
}

/** The pagination of a field that has `buildPageArguments`. */
export function getPagination({ args }: GraphQLField<unknown, unknown>): Pagination | undefined {
  return args.find(({ name }) => name === "first")?.extensions.fresnelPagination as
    Pagination | undefined;
}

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
