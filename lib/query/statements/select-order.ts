import { badArgumentError } from "../../errors/field-error";
import { fromArgument, type Sql, sql, TRUE } from "../../sql/fragment";
import { compileSearch } from "../filter/search";
import { type CursorFormat, decodeCursor, fingerprintOrdering } from "../paging/cursor";
import { compileKeysetCondition } from "../paging/keyset-condition";
import { compileOrderBy } from "../paging/order-by";
import {
  createOrderKey,
  type OrderKey,
  RANDOM,
  reverseOrder,
  withTieBreak,
} from "../paging/ordering";
import type { Window } from "../paging/page-window";
import type { BuilderRows } from "../rows/builder-rows";
import type { FieldInput } from "../rows/field-rows";
import type { Binding, Source } from "./projection";

/** How a select statement sorts its rows, and where its cursors cut them off. */
export interface SelectOrder {
  /** The sort keys in the direction of reading, so for a backward page they are reversed. */
  readonly keys: readonly OrderKey[];
  readonly cursorFormat: CursorFormat;
  /** How many of the first keys are left out of cursors, since the client may not read them. */
  readonly hiddenKeyCount: number;
  /** The condition that a row lies beyond the cursor at which reading starts. */
  readonly startCondition: Sql;
  /** The condition that a row lies short of the cursor at which reading ends. */
  readonly endCondition: Sql;
}

/**
 * Compiles the order of a statement's rows. Preferred rows come first. Then the first of these that
 * exists decides: the client's `orderBy`, the rank of a search, or the order of a query builder.
 * The primary key breaks ties.
 */
export function compileSelectOrder(
  binding: Binding,
  base: Source,
  input: FieldInput,
  window: Window,
  builder: BuilderRows | undefined,
): SelectOrder {
  const { spec } = base.use;
  const clientKeys = compileClientOrder(binding, base, input);
  const mainKeys = clientKeys ?? builder?.order ?? [];
  const preferredKeys = compilePreferredOrder(binding, base, input);
  let keys: readonly OrderKey[] = [];
  if (!base.lookup.isSingle) {
    keys = withTieBreak([...preferredKeys, ...mainKeys], base.table, base.pivot);
  }

  const isConnection = spec.pagination?.type === "connection";
  const fingerprint = isConnection ? fingerprintOrdering(spec.model, keys) : 0;
  if (fingerprint !== 0 && keys.includes(RANDOM)) {
    throw badArgumentError("orderBy", "cannot be random in a connection");
  }

  const after = compileCursorCondition(window, "after", keys, fingerprint);
  const before = compileCursorCondition(window, "before", keys, fingerprint);
  const usesBuilderOrder = clientKeys === undefined && builder !== undefined;
  const hasOnlyPrimaryKey = usesBuilderOrder && !builder.isOrderPublic;
  return {
    keys: window.isBackward ? keys.map(reverseOrder) : keys,
    cursorFormat: { ordering: fingerprint, hasOnlyPrimaryKey },
    hiddenKeyCount: hasOnlyPrimaryKey ? mainKeys.length : 0,
    startCondition: window.isBackward ? before : after,
    endCondition: window.isBackward ? after : before,
  };
}

/** Returns the keys of `orderBy`, or else the rank of a search, or else `undefined`. */
function compileClientOrder(
  binding: Binding,
  { table, use }: Source,
  { args }: FieldInput,
): OrderKey[] | undefined {
  if (use.spec.takes.orderBy) {
    const keys = compileOrderBy(binding, table, (args.orderBy ?? []) as object[]);
    if (keys.length > 0) return keys;
  }
  const search = compileSearch(binding, table, use.spec, args);
  return search ? [search.rank] : undefined;
}

function compilePreferredOrder(binding: Binding, { table }: Source, input: FieldInput): OrderKey[] {
  const condition = input.preferred?.(binding, table);
  if (!condition) return [];
  const isPreferred = sql`((${condition}) IS TRUE)`;
  return [createOrderKey(isPreferred, "DESC", { id: "preferred", nullable: false })];
}

function compileCursorCondition(
  window: Window,
  argument: "after" | "before",
  keys: readonly OrderKey[],
  fingerprint: number,
): Sql {
  const cursor = window[argument];
  if (cursor === undefined) return TRUE;
  const values = decodeCursor(cursor, fingerprint, keys.length, argument);
  const directedKeys = argument === "after" ? keys : keys.map(reverseOrder);
  return fromArgument(compileKeysetCondition(directedKeys, values), argument);
}
