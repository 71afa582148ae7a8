import {
  getNamedType,
  getNullableType,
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
import type { SchemaField } from "../schema/field-hook";
import type { SchemaContext } from "../schema/schema-context";
import { getPagination } from "../schema/types/page-types";

export type Field = GraphQLField<unknown, unknown>;

/** What the schema alone says about how much a field returns. */
export interface FieldShape {
  /**
   * - `object`: one object.
   * - `list`: a list of objects, fetched for each parent.
   * - `page`: a paginator or connection, fetched for each parent.
   * - `rows`: a list in a page, which has the page's size.
   * - `part`: a leaf, or an object that only wraps, as an edge's `node` and a page's info do.
   */
  readonly role: "object" | "list" | "page" | "rows" | "part";
  readonly weight: Weight | undefined;
  /** Whether any of its arguments can hold nested values. */
  readonly takesInputs: boolean;
  /** The items to expect of a list or page. */
  size(args: Arguments): number;
  /** Whether `size` is a guess about rows that are counted exactly while they load. */
  readonly isCountedLater: boolean;
}

/** The size to assume for a list that is not paginated. */
const ASSUMED_SIZE = 10;

export function getFieldShape(
  context: SchemaContext,
  parent: GraphQLObjectType,
  field: Field,
): FieldShape {
  const decoratorTarget = field.extensions.fresnelField as SchemaField | undefined;
  const role = roleOf(parent, field);
  const base = {
    role,
    weight: getFieldWeight(field),
    takesInputs: field.args.some(({ type }) => canNest(getNamedType(type))),
    isCountedLater: false,
  };
  if (role === "page") {
    const { defaultCount, maxCount } = pageSizesOf(context, field);
    // A size above the maximum is the field's own error to raise.
    return {
      ...base,
      size: ({ first, last }) =>
        Math.min(countIn(first) ?? countIn(last) ?? defaultCount, maxCount),
    };
  }
  if (role !== "list") return { ...base, size: () => 1 };
  // `nodes`, `_entities` and the mutations of many rows answer item for item.
  const isGenerated = decoratorTarget?.root !== undefined && !decoratorTarget.isHandwritten;
  const items =
    isGenerated &&
    (decoratorTarget.root === "Mutation" || !decoratorTarget.model) &&
    field.args.find(isItemList);
  if (items) {
    return { ...base, size: (args) => (args[items.name] as unknown[] | undefined)?.length ?? 0 };
  }
  // A limit only ever makes a list shorter, so it must not raise the estimate.
  const size = ({ limit }: Arguments): number =>
    Math.min(countIn(limit) ?? ASSUMED_SIZE, ASSUMED_SIZE);
  return {
    ...base,
    size,
    isCountedLater:
      decoratorTarget !== undefined &&
      (!decoratorTarget.isHandwritten || decoratorTarget.model !== undefined),
  };
}

/** The weight from `@Complexity`, or else from type-graphql's option `complexity`. */
export function getFieldWeight({ extensions }: Field): Weight | undefined {
  const decoratorTarget = extensions.fresnelField as SchemaField | undefined;
  return (
    COMPLEXITY.last(...(decoratorTarget?.decoratorTargets ?? [])) ??
    (extensions.complexity as Weight | null) ??
    undefined
  );
}

export function canNest(type: GraphQLNamedType): boolean {
  return isInputObjectType(type) || type.name === "JSON";
}

function roleOf(parent: GraphQLObjectType, { name, type }: Field): FieldShape["role"] {
  const named = getNamedType(type);
  if (isLeafType(named)) return "part";
  if (isListType(getNullableType(type))) return isPage(parent) ? "rows" : "list";
  if (isPage(named)) return "page";
  return isPage(parent) || (name === "node" && "cursor" in parent.getFields()) ? "part" : "object";
}

/** By shape, so that hand-written connections count like generated ones. */
function isPage(type: GraphQLNamedType): boolean {
  if (!isObjectType(type) || type.extensions.fresnelModel) return false;
  const fields = type.getFields();
  return (
    ("paginatorInfo" in fields && "data" in fields) ||
    ("pageInfo" in fields && ("edges" in fields || "nodes" in fields))
  );
}

function isItemList({ name }: { readonly name: string }): boolean {
  return name === "ids" || name === "inputs" || name === "representations";
}

function countIn(value: unknown): number | undefined {
  return typeof value === "number" ? Math.max(Math.ceil(value), 0) : undefined;
}

/** A hand-written page says nothing of its sizes. */
function pageSizesOf({ settings }: SchemaContext, field: Field): Omit<Pagination, "type"> {
  return getPagination(field) ?? { defaultCount: settings.defaultCount, maxCount: Infinity };
}
