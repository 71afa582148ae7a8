import { badArgumentError } from "../../errors/field-error";
import type { Model } from "../../model/model";
import { fromArgument, sql } from "../../sql/fragment";
import type { Slot } from "../../sql/recording";
import type { Keyset } from "../../tree/expression";
import { toBoolean } from "../../tree/nodes";
import { compileSearch } from "../filter/search";
import { type CursorFormat, decodeCursor, fingerprintOrdering } from "../paging/cursor";
import { compileOrderBy } from "../paging/order-by";
import { createOrderKey, type OrderKey, reverseOrder, withTieBreak } from "../paging/ordering";
import type { Arguments, Window } from "../paging/page-window";
import type { BuilderRows } from "../rows/builder-rows";
import { compileExtraCondition } from "../rows/extra-conditions";
import type { FieldInput } from "../rows/field-rows";
import type { Binding, Source } from "./projection";

/** How a select statement sorts its rows, and where its cursors cut them off. */
export interface SelectOrder {
  /** The sort keys in the direction of reading, so for a backward page they are reversed. */
  readonly keys: readonly OrderKey[];
  readonly isBackward: boolean;
  readonly cursorFormat: Slot<CursorFormat>;
  /** How many of the first keys are left out of cursors, since the client may not read them. */
  readonly hiddenKeyCount: number;
  /** The condition that a row lies beyond the cursor at which reading starts. */
  readonly start: Keyset | undefined;
  /** The condition that a row lies short of the cursor at which reading ends. */
  readonly end: Keyset | undefined;
}

/** The keys that a client asked for, and the search whose rank they are, if any. */
interface ClientOrder {
  readonly keys: OrderKey[];
  readonly search?: Slot<string>;
}

/** The start of the id of a search's rank. The text of the search follows it. */
const RANK_ID = "search:";

/**
 * Compiles the order of a statement's rows. Preferred rows come first. Then the first of these that
 * exists decides: the client's `orderBy`, the rank of a search, or the order of a query builder.
 * The primary key breaks ties.
 */
export function compileSelectOrder(
  binding: Binding,
  base: Source,
  input: Slot<FieldInput>,
  window: Slot<Window>,
  builder: BuilderRows | undefined,
): SelectOrder {
  const { spec } = base.use;
  const clientOrder = compileClientOrder(binding, base, input.get("args"));
  const mainKeys = clientOrder?.keys ?? builder?.order ?? [];
  const preferredKeys = compilePreferredOrder(binding, base, input);

  let keys: readonly OrderKey[] = [];
  if (!base.lookup.isSingle) {
    keys = withTieBreak([...preferredKeys, ...mainKeys], base.table, base.pivot);
  }

  const hasOnlyPrimaryKey = !clientOrder && builder !== undefined && !builder.isOrderPublic;
  const hiddenKeyCount = hasOnlyPrimaryKey ? mainKeys.length : 0;
  if (spec.pagination?.type !== "connection") {
    const cursorFormat = window.map(() => ({ ordering: 0, hasOnlyPrimaryKey }));
    return {
      keys,
      isBackward: false,
      cursorFormat,
      hiddenKeyCount,
      start: undefined,
      end: undefined,
    };
  }
  if (keys.some((key) => key.isRandom)) {
    throw badArgumentError("orderBy", "cannot be random in a connection");
  }

  const ordering = compileFingerprint(spec.model, keys, clientOrder?.search, window);
  const after = compileKeyset(window, "after", keys, ordering);
  const before = compileKeyset(window, "before", keys.map(reverseOrder), ordering);
  const isBackward = window.decide((it) => it.isBackward === true);
  return {
    keys: isBackward ? keys.map(reverseOrder) : keys,
    isBackward,
    cursorFormat: ordering.map((fingerprint) => ({ ordering: fingerprint, hasOnlyPrimaryKey })),
    hiddenKeyCount,
    start: isBackward ? before : after,
    end: isBackward ? after : before,
  };
}

/** Returns the condition for exactly the rows that a keyset excludes. */
export function reverseKeyset(keyset: Keyset): Keyset {
  return { ...keyset, keys: keyset.keys.map(reverseOrder), isInclusive: !keyset.isInclusive };
}

/** Returns the keys of `orderBy`, or else the rank of a search, or else `undefined`. */
function compileClientOrder(
  binding: Binding,
  { table, use }: Source,
  args: Slot<Arguments>,
): ClientOrder | undefined {
  if (use.spec.takes.orderBy) {
    // It has only names and directions, and all of them are in the statement's text.
    const orderBy = args.decide((it) => (it.orderBy ? JSON.stringify(it.orderBy) : "[]"));
    const keys = compileOrderBy(binding, table, JSON.parse(orderBy) as object[]);
    if (keys.length > 0) return { keys };
  }
  const search = compileSearch(binding, table, use.spec, args);
  if (!search) return undefined;
  const rank = createOrderKey(search.rank, "DESC", { id: RANK_ID, nullable: false });
  return { keys: [rank], search: search.text };
}

function compilePreferredOrder(
  binding: Binding,
  { table }: Source,
  input: Slot<FieldInput>,
): OrderKey[] {
  if (input.decide(({ preferred }) => preferred === undefined)) return [];
  const condition = compileExtraCondition(
    binding,
    table,
    input.map((it) => it.preferred!),
  );
  return [createOrderKey(toBoolean(condition), "DESC", { id: "preferred", nullable: false })];
}

function compileFingerprint(
  model: Model,
  keys: readonly OrderKey[],
  search: Slot<string> | undefined,
  window: Slot<Window>,
): Slot<number> {
  if (!search) {
    const fingerprint = fingerprintOrdering(model, keys);
    return window.map(() => fingerprint);
  }
  return search.map((text) => {
    const named = keys.map((key) => (key.id === RANK_ID ? { ...key, id: RANK_ID + text } : key));
    return fingerprintOrdering(model, named);
  });
}

function compileKeyset(
  window: Slot<Window>,
  argument: "after" | "before",
  keys: readonly OrderKey[],
  ordering: Slot<number>,
): Keyset | undefined {
  if (window.decide((it) => it[argument] === undefined)) return undefined;
  const cursor = window.mapWith(ordering, (it, fingerprint) =>
    decodeCursor(it[argument]!, fingerprint, keys.length, argument),
  );
  const areNull = cursor.decide((values) => values.map((value) => value === null));
  const values = areNull.map((isNull, index) =>
    isNull ? null : fromArgument(sql`${cursor.get(index)}`, argument),
  );
  return { kind: "keyset", keys, values, isInclusive: false };
}
