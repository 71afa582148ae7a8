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
import { buildShorthand, type BuiltShorthand } from "./shorthand-arguments";

/** Describes a field that reads rows of a model, for `buildQuerySpecField`. */
export interface QuerySpecRequest {
  readonly model: Model;
  /** The class and field, for messages. */
  readonly decoratorTarget: DecoratorTarget;
  /** The start of the names of types that only this field uses. */
  readonly prefix: string;
  /**
   * Which arguments the field gets:
   *
   * - `list`: `where`, `orderBy` and `limit`, or a page's arguments.
   * - `first`: `where` and `orderBy`.
   * - `set`: `where`.
   * - `one`: only the shorthands.
   */
  readonly shape: "list" | "first" | "set" | "one";
  readonly options: ListingOptions;
  readonly paginate?: PaginateOptions | undefined;
  /** Whether the field gets the argument `trashed`. */
  readonly hasTrashed?: boolean;
  readonly edge?: EdgeExtras | undefined;
}

/** The arguments and type of a field that reads rows, and the query spec that executes it. */
export interface QuerySpecField {
  readonly spec: QuerySpec;
  readonly args: GraphQLFieldConfigArgumentMap;
  /** For the shape `list`, the list or page type. Otherwise, the model's nullable type. */
  readonly type: GraphQLOutputType;
}

const PAGINATION_TYPES = ["paginator", "simple", "connection"];

/**
 * Builds the arguments, type and query spec of any field that reads rows of a model: a root field,
 * a relation or a query method.
 */
export function buildQuerySpecField(
  context: SchemaContext,
  request: QuerySpecRequest,
): QuerySpecField {
  const { model, decoratorTarget, shape, options, paginate } = request;
  const pagination = paginate ? resolvePagination(context, request, paginate) : undefined;
  const builtInArguments = buildBuiltInArguments(context, request, pagination);
  const shorthands = buildShorthands(context, request);
  const spec: QuerySpec = {
    model,
    pagination,
    scopes: resolveScopes(model, options.scopes, decoratorTarget, context.problems),
    shorthands: shorthands.map(({ shorthand }) => shorthand),
    takes: Object.fromEntries(Object.keys(builtInArguments).map((name) => [name, true])),
  };

  const itemType = context.getModelType(model);
  let listType: GraphQLOutputType = toListType(itemType);
  if (pagination) listType = getPageType(context, model, pagination.type, request.edge);
  const type = shape === "list" ? new GraphQLNonNull(listType) : itemType;

  const shorthandArguments = Object.fromEntries(
    shorthands.map(({ shorthand, config }) => [shorthand.name, config]),
  );
  const coordinate = getCoordinate(decoratorTarget);
  const args = mergeArguments(context, coordinate, [shorthandArguments, builtInArguments]);
  return { spec, args, type };
}

/** Builds the argument `trashed`, with which a client asks for soft-deleted rows. */
export function buildTrashedArgument(context: SchemaContext): GraphQLArgumentConfig {
  return {
    type: getTrashedType(context),
    description: "Whether to include deleted rows. By default they are left out.",
  };
}

function buildShorthands(
  context: SchemaContext,
  { model, decoratorTarget, options }: QuerySpecRequest,
): BuiltShorthand[] {
  const shorthands: BuiltShorthand[] = [];
  for (const [name, record] of Object.entries(options.args ?? {})) {
    const shorthand = buildShorthand(context, model, decoratorTarget, name, record);
    if (shorthand) shorthands.push(shorthand);
  }
  return shorthands;
}

function buildBuiltInArguments(
  context: SchemaContext,
  request: QuerySpecRequest,
  pagination: Pagination | undefined,
): GraphQLFieldConfigArgumentMap {
  const { model, shape, options } = request;
  const canFilter = shape !== "one";
  const canSort = shape === "list" || shape === "first";
  const args: GraphQLFieldConfigArgumentMap = {};

  if (canFilter && options.where !== false) args.where = buildWhereArgument(context, request);
  if (canFilter && model.search && !options.args?.search) {
    const description = `Words to find. "Quotes" make a phrase, \`or\` gives a choice, and \`-\` excludes. Without \`orderBy\`, the best come first.`;
    args.search = { type: GraphQLString, description };
  }
  if (canSort && options.orderBy !== false) {
    const orderBy = buildOrderByArgument(context, request);
    if (orderBy) args.orderBy = orderBy;
  }
  if (pagination) {
    Object.assign(args, buildPageArguments(pagination));
  } else if (shape === "list") {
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

function buildWhereArgument(
  context: SchemaContext,
  request: QuerySpecRequest,
): GraphQLArgumentConfig {
  const only = getAllowedProperties(context, request, "where");
  const prefix = only ? request.prefix : request.model.name;
  const type = getWhereType(context, request.model, prefix, only);
  return { type, description: "Only rows that match." };
}

/** Returns `undefined` if there is nothing to sort by. */
function buildOrderByArgument(
  context: SchemaContext,
  request: QuerySpecRequest,
): GraphQLArgumentConfig | undefined {
  const only = getAllowedProperties(context, request, "orderBy");
  const prefix = only ? request.prefix : request.model.name;
  const type = getOrderByType(context, request.model, prefix, only);
  if (!type) return undefined;
  const description = "The order of the rows. The primary key breaks ties.";
  return { type: toListType(type), description };
}

/** If the option is a list of properties, returns it, and reports those that clients cannot use. */
function getAllowedProperties(
  { problems }: SchemaContext,
  { model, decoratorTarget, options }: QuerySpecRequest,
  option: "where" | "orderBy",
): readonly string[] | undefined {
  const properties = options[option];
  if (typeof properties !== "object") return undefined;
  const surface = option === "where" ? "filter" : "sort";
  const usableProperties = [...model.fields.values()]
    .filter((member) => member.surfaces.has(surface))
    .map((member) => member.property);
  for (const property of properties) {
    if (getClientMember(model, property)?.surfaces.has(surface)) continue;
    const fix = suggest(property, usableProperties);
    problems.add(
      getCoordinate(decoratorTarget),
      `${option} names "${property}", which clients cannot ${surface} by. ${fix}`,
    );
  }
  return properties;
}

/** Applies the defaults to the options of `@Paginate`, and reports invalid ones. */
function resolvePagination(
  { settings, problems }: SchemaContext,
  { model, decoratorTarget }: QuerySpecRequest,
  options: PaginateOptions,
): Pagination {
  // If only one of the counts is given, the schema's default for the other is adjusted to fit it.
  const { type = "paginator" } = options;
  const { maxCount = Math.max(settings.maxCount, options.defaultCount ?? 0) } = options;
  const { defaultCount = Math.min(settings.defaultCount, maxCount) } = options;

  const report = (problem: string): void =>
    problems.add(getCoordinate(decoratorTarget), `@Paginate ${problem}`);
  if (!PAGINATION_TYPES.includes(type)) {
    report(`has no type "${type}". ${suggest(type, PAGINATION_TYPES)}`);
  }
  const areCountsValid =
    Number.isInteger(defaultCount) && defaultCount >= 1 && defaultCount <= maxCount;
  if (!areCountsValid) {
    report(
      `needs whole numbers with 1 <= defaultCount <= maxCount, not ${defaultCount} and ${maxCount}.`,
    );
  }
  if (type === "connection" && model.primary.length === 0) {
    report("needs a key for its cursors. Name one with @Model({ key }).");
  }
  return { type, defaultCount, maxCount };
}

function getTrashedType(context: SchemaContext): GraphQLEnumType {
  const values = {
    WITH: { description: "Deleted rows too." },
    ONLY: { description: "Only deleted rows." },
    WITHOUT: { description: "No deleted rows." },
  };
  const description = "Which soft-deleted rows to return.";
  // This function is the type's owner, since the type is built from nothing else.
  return context.getOrCreateType(
    "Trashed",
    getTrashedType,
    (name) => new GraphQLEnumType({ name, values, description }),
  );
}
