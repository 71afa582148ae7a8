import {
  getNamedType,
  getNullableType,
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  isInputObjectType,
  isLeafType,
  isListType,
  isObjectType,
} from "graphql";
import { COMPLEXITY, type Weight } from "../metadata/limit-records";
import type { Pagination } from "../model/query-spec";
import type { Arguments } from "../query/paging/page-window";
import { getSchemaField } from "../schema/field-hook";
import type { SchemaContext } from "../schema/schema-context";
import { getPagination } from "../schema/types/page-types";

/** A field of the built GraphQL schema. */
export type Field = GraphQLField<unknown, unknown>;

/** What the schema alone says about how much a field returns. */
export interface FieldShape {
  /**
   * - `object`: one object.
   * - `list`: a list of objects, fetched for each parent.
   * - `page`: a paginator or connection, fetched for each parent.
   * - `rows`: a list in a page, which has the page's size.
   * - `part`: a leaf, or an object that is not counted separately, such as an edge's `node` or a
   *   page's info.
   */
  readonly role: "object" | "list" | "page" | "rows" | "part";
  readonly weight: Weight | undefined;
  /** Whether any of its arguments can contain nested values. */
  readonly takesInputs: boolean;
  /** Returns the number of items to expect in a list or page. */
  estimateCount(args: Arguments): number;
  /** Whether the count is only a guess, because the rows are counted exactly while they load. */
  readonly isCountedLater: boolean;
}

/** The size to assume for a list that is not paginated. */
const ASSUMED_LIST_SIZE = 10;

const ITEM_LIST_ARGUMENTS = new Set(["ids", "inputs", "representations"]);

/** Classifies a field of `parent` for the estimate. */
export function getFieldShape(
  context: SchemaContext,
  parent: GraphQLObjectType,
  field: Field,
): FieldShape {
  const role = getRole(parent, field);
  const base = {
    role,
    weight: getFieldWeight(field),
    takesInputs: field.args.some((argument) => canNest(getNamedType(argument.type))),
    isCountedLater: false,
  };

  if (role === "page") {
    const pageSizes = getPageSizes(context, field);
    return { ...base, estimateCount: (args) => estimatePageSize(args, pageSizes) };
  }
  if (role !== "list") return { ...base, estimateCount: () => 1 };

  const itemList = findItemListArgument(field);
  if (itemList) return { ...base, estimateCount: (args) => countItems(args[itemList.name]) };
  return { ...base, estimateCount: estimateListSize, isCountedLater: isCountedWhileLoading(field) };
}

/** Returns the weight from `@Complexity`, or else from type-graphql's option `complexity`. */
export function getFieldWeight(field: Field): Weight | undefined {
  const decoratorTargets = getSchemaField(field)?.decoratorTargets ?? [];
  const typeGraphqlWeight = field.extensions.complexity as Weight | null | undefined;
  return COMPLEXITY.last(...decoratorTargets) ?? typeGraphqlWeight ?? undefined;
}

/** Whether a value of this input type can contain nested values. */
export function canNest(type: GraphQLNamedType): boolean {
  return isInputObjectType(type) || type.name === "JSON";
}

function getRole(parent: GraphQLObjectType, field: Field): FieldShape["role"] {
  const namedType = getNamedType(field.type);
  if (isLeafType(namedType)) return "part";
  if (isListType(getNullableType(field.type))) return isPage(parent) ? "rows" : "list";
  if (isPage(namedType)) return "page";
  if (isPage(parent)) return "part";
  const isEdgeNode = field.name === "node" && "cursor" in parent.getFields();
  return isEdgeNode ? "part" : "object";
}

/** Pages are recognized by their fields, so that hand-written ones count like generated ones. */
function isPage(type: GraphQLNamedType): boolean {
  if (!isObjectType(type) || type.extensions.fresnelModel) return false;
  const fields = type.getFields();
  const isPaginator = "paginatorInfo" in fields && "data" in fields;
  const isConnection = "pageInfo" in fields && ("edges" in fields || "nodes" in fields);
  return isPaginator || isConnection;
}

/** A hand-written page declares no sizes, so it gets the default size and no maximum. */
function getPageSizes({ settings }: SchemaContext, field: Field): Omit<Pagination, "type"> {
  return getPagination(field) ?? { defaultCount: settings.defaultCount, maxCount: Infinity };
}

function estimatePageSize(args: Arguments, pageSizes: Omit<Pagination, "type">): number {
  const requested = toCount(args.first) ?? toCount(args.last) ?? pageSizes.defaultCount;
  // The field itself reports a size above the maximum, so the estimate must not fail on it first.
  return Math.min(requested, pageSizes.maxCount);
}

function estimateListSize(args: Arguments): number {
  const limit = toCount(args.limit) ?? ASSUMED_LIST_SIZE;
  // A limit only ever makes a list shorter, so it must not raise the estimate.
  return Math.min(limit, ASSUMED_LIST_SIZE);
}

/** `nodes`, `_entities` and plural mutations return one item for each item of an argument. */
function findItemListArgument(field: Field): GraphQLArgument | undefined {
  const schemaField = getSchemaField(field);
  if (schemaField?.root === undefined || schemaField.isHandwritten) return undefined;
  if (schemaField.root !== "Mutation" && schemaField.model) return undefined;
  return field.args.find((argument) => ITEM_LIST_ARGUMENTS.has(argument.name));
}

/** True for a generated list, and for a hand-written list of a model's rows. */
function isCountedWhileLoading(field: Field): boolean {
  const schemaField = getSchemaField(field);
  if (schemaField === undefined) return false;
  return !schemaField.isHandwritten || schemaField.model !== undefined;
}

function countItems(list: unknown): number {
  return (list as unknown[] | undefined)?.length ?? 0;
}

function toCount(value: unknown): number | undefined {
  if (typeof value !== "number") return undefined;
  return Math.max(Math.ceil(value), 0);
}
