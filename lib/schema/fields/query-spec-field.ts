import {
  type GraphQLArgumentConfig,
  GraphQLEnumType,
  type GraphQLFieldConfigArgumentMap,
  GraphQLInt,
  GraphQLNonNull,
  type GraphQLOutputType,
  GraphQLString,
} from "graphql";
import { suggest } from "../../errors/schema-error";
import { type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import type { ListingOptions, PaginateOptions } from "../../metadata/query-records";
import { getClientMember, type Model } from "../../model/model";
import { type Pagination, type QuerySpec, resolveScopes } from "../../model/query-spec";
import { mergeArguments } from "../hooks/apply-hooks";
import type { SchemaContext } from "../schema-context";
import { getOrderByType } from "../types/order-types";
import { buildPageArguments, type EdgeExtras, getPageType } from "../types/page-types";
import { toListType } from "../types/value-types";
import { getWhereType } from "../types/where-types";
import { buildShorthand } from "./shorthand-arguments";

export interface QuerySpecRequest {
  readonly model: Model;
  /** The class and field, for messages. */
  readonly decoratorTarget: DecoratorTarget;
  /** The start of the names of types that only this field uses. */
  readonly prefix: string;
  /**
   * - `list`: `where`, `orderBy` and `limit`, or a page's arguments.
   * - `first`: `where` and `orderBy`.
   * - `set`: `where`.
   * - `one`: only the shorthands.
   */
  readonly shape: "list" | "first" | "set" | "one";
  readonly options: ListingOptions;
  readonly paginate?: PaginateOptions | undefined;
  readonly hasTrashed?: boolean;
  readonly edge?: EdgeExtras | undefined;
}

export interface QuerySpecField {
  readonly spec: QuerySpec;
  readonly args: GraphQLFieldConfigArgumentMap;
  /** For a list, the list or page; otherwise the nullable model. */
  readonly type: GraphQLOutputType;
}

/** The arguments and type of any field that reads rows of a model: root fields, relations and query methods. */
export function buildQuerySpecField(
  context: SchemaContext,
  request: QuerySpecRequest,
): QuerySpecField {
  const { model, decoratorTarget, shape, options } = request;
  const pagination = request.paginate && paginationOf(context, request, request.paginate);
  const builtIn = builtInArguments(context, request, pagination);
  const shorthands = Object.entries(options.args ?? {}).flatMap(
    ([name, it]) => buildShorthand(context, model, decoratorTarget, name, it) ?? [],
  );
  const spec: QuerySpec = {
    model,
    pagination,
    scopes: resolveScopes(model, options.scopes, decoratorTarget, context.problems),
    shorthands: shorthands.map(({ shorthand }) => shorthand),
    takes: Object.fromEntries(Object.keys(builtIn).map((name) => [name, true])),
  };
  const own = Object.fromEntries(
    shorthands.map(({ shorthand, config }) => [shorthand.name, config]),
  );
  const item = context.getModelType(model);
  const list = pagination
    ? getPageType(context, model, pagination.type, request.edge)
    : toListType(item);
  return {
    spec,
    args: mergeArguments(context, getCoordinate(decoratorTarget), [own, builtIn]),
    type: shape === "list" ? new GraphQLNonNull(list) : item,
  };
}

function builtInArguments(
  context: SchemaContext,
  request: QuerySpecRequest,
  pagination: Pagination | undefined,
): GraphQLFieldConfigArgumentMap {
  const { model, shape, options, prefix } = request;
  const args: GraphQLFieldConfigArgumentMap = {};
  if (shape !== "one" && options.where !== false) {
    const only = allowedProperties(context, request, "where");
    args.where = {
      type: only ? getWhereType(context, model, prefix, only) : getWhereType(context, model),
      description: "Only rows that match.",
    };
  }
  if (shape !== "one" && model.search && !options.args?.search) {
    const description = `Words to find. "Quotes" make a phrase, \`or\` gives a choice, and \`-\` excludes. Without \`orderBy\`, the best come first.`;
    args.search = { type: GraphQLString, description };
  }
  if ((shape === "list" || shape === "first") && options.orderBy !== false) {
    const only = allowedProperties(context, request, "orderBy");
    const type = only
      ? getOrderByType(context, model, prefix, only)
      : getOrderByType(context, model);
    if (type) {
      args.orderBy = {
        type: toListType(type),
        description: "The order of the rows. The primary key breaks ties.",
      };
    }
  }
  if (pagination) Object.assign(args, buildPageArguments(pagination));
  else if (shape === "list") {
    args.limit = { type: GraphQLInt, description: "The most rows to return." };
  }
  if (request.hasTrashed) {
    if (!model.deletedAt) {
      context.problems.add(
        getCoordinate(request.decoratorTarget),
        `@SoftDeletes needs a @DeleteDateColumn in ${model.target.name}. Add one.`,
      );
    }
    args.trashed = buildTrashedArgument(context);
  }
  return args;
}

function allowedProperties(
  { problems }: SchemaContext,
  { model, decoratorTarget, options }: QuerySpecRequest,
  option: "where" | "orderBy",
): readonly string[] | undefined {
  const properties = options[option];
  if (typeof properties !== "object") return undefined;
  const surface = option === "where" ? "filter" : "sort";
  const usable = [...model.fields.values()]
    .filter(({ surfaces }) => surfaces.has(surface))
    .map(({ property }) => property);
  for (const property of properties.filter(
    (it) => !getClientMember(model, it)?.surfaces.has(surface),
  )) {
    problems.add(
      getCoordinate(decoratorTarget),
      `${option} names "${property}", which clients cannot ${surface} by. ${suggest(property, usable)}`,
    );
  }
  return properties;
}

function paginationOf(
  { settings, problems }: SchemaContext,
  { model, decoratorTarget }: QuerySpecRequest,
  options: PaginateOptions,
): Pagination {
  const { type = "paginator", maxCount = Math.max(settings.maxCount, options.defaultCount ?? 0) } =
    options;
  const { defaultCount = Math.min(settings.defaultCount, maxCount) } = options;
  const fail = (problem: string): undefined =>
    problems.add(getCoordinate(decoratorTarget), `@Paginate ${problem}`);
  const types = ["paginator", "simple", "connection"];
  if (!types.includes(type)) fail(`has no type "${type}". ${suggest(type, types)}`);
  if (!Number.isInteger(defaultCount) || defaultCount < 1 || !(defaultCount <= maxCount)) {
    fail(
      `needs whole numbers with 1 <= defaultCount <= maxCount, not ${defaultCount} and ${maxCount}.`,
    );
  }
  if (type === "connection" && model.primary.length === 0) {
    fail("needs a key for its cursors. Name one with @Model({ key }).");
  }
  return { type, defaultCount, maxCount };
}

export function buildTrashedArgument(context: SchemaContext): GraphQLArgumentConfig {
  return {
    type: trashedType(context),
    description: "Whether to include deleted rows. By default they are left out.",
  };
}

function trashedType(context: SchemaContext): GraphQLEnumType {
  const values = {
    WITH: { description: "Deleted rows too." },
    ONLY: { description: "Only deleted rows." },
    WITHOUT: { description: "No deleted rows." },
  };
  return context.getOrCreateType(
    "Trashed",
    trashedType,
    (name) =>
      new GraphQLEnumType({ name, values, description: "Which soft-deleted rows to return." }),
  );
}
