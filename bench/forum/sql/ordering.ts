/** One key of an ORDER BY. */
export interface OrderKey {
  readonly value: string;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
  readonly nullable: boolean;
  /** The condition under which the viewer may read the value. Otherwise it counts as null. */
  readonly guard?: string;
}

/** A run of consecutive rows of an ordering that an index can serve, and the keys that order it. */
export interface Range {
  readonly condition: string;
  readonly keys: readonly OrderKey[];
}

/** A row's values for the keys of an ordering, as SQL literals. */
export type Position = readonly (string | null)[];

/** Returns the key that sorts in the opposite order, nulls included. */
export function reverseKey(key: OrderKey): OrderKey {
  return { ...key, isDescending: !key.isDescending, nullsFirst: !key.nullsFirst };
}

/** Writes a key's value as the viewer sees it. */
export function writeValue({ value, guard }: OrderKey): string {
  return guard ? `CASE WHEN ${guard} THEN ${value} END` : value;
}

/** Writes what follows ORDER BY. */
export function writeOrder(keys: readonly OrderKey[]): string {
  return keys.map(writeOrderKey).join(", ");
}

/** Splits a whole ordering into the values and the nulls of its first key. */
export function splitAtNulls(keys: readonly OrderKey[]): Range[] {
  const [key, ...rest] = keys;
  if (!key?.nullable) return [{ condition: "true", keys }];
  const values = { condition: writeIsPresent(key), keys: [withoutNulls(key), ...rest] };
  const nulls = { condition: writeIsNull(key), keys: rest };
  return key.nullsFirst ? [nulls, values] : [values, nulls];
}

/** Lists the ranges that follow a position, in their order. The last key is never null. */
export function listRangesAfter(keys: readonly OrderKey[], position: Position, isInclusive: boolean): Range[] {
  const [key, ...rest] = keys;
  const [value = null, ...restValues] = position;
  if (!key) return [];

  const tie = value === null ? writeIsNull(key) : writeComparison(key, "=", value);
  const ranges = listRangesAfter(rest, restValues, isInclusive).map((range) => ({
    ...range,
    condition: `${tie} AND ${range.condition}`,
  }));
  const valueKeys = [withoutNulls(key), ...rest];
  if (value === null) {
    if (key.nullsFirst) ranges.push({ condition: writeIsPresent(key), keys: valueKeys });
    return ranges;
  }
  const operator = getOperator(key, isInclusive && rest.length === 0);
  ranges.push({ condition: writeComparison(key, operator, value), keys: valueKeys });
  if (key.nullable && !key.nullsFirst) ranges.push({ condition: writeIsNull(key), keys: rest });
  return ranges;
}

/** Writes one condition for the rows that follow a position, with a bound for an index where there is one. */
export function writeAfter(keys: readonly OrderKey[], position: Position, isInclusive: boolean): string {
  const first = keys[0]!;
  if (keys.every((key) => !key.nullable && key.isDescending === first.isDescending)) {
    return `(${keys.map(writeValue).join(", ")}) ${getOperator(first, isInclusive)} (${position.join(", ")})`;
  }
  const ranges = listRangesAfter(keys, position, isInclusive);
  const anyRange = `(${ranges.map(({ condition }) => condition).join(" OR ")})`;
  const [value = null] = position;
  if (value === null || (first.nullable && !first.nullsFirst)) return anyRange;
  return `${writeComparison(first, getOperator(first, true), value)} AND ${anyRange}`;
}

function writeOrderKey(key: OrderKey): string {
  const sorted = `${writeValue(key)} ${key.isDescending ? "DESC" : "ASC"}`;
  if (!key.nullable) return sorted;
  return `${sorted} NULLS ${key.nullsFirst ? "FIRST" : "LAST"}`;
}

function getOperator({ isDescending }: OrderKey, isInclusive: boolean): string {
  const operator = isDescending ? "<" : ">";
  return isInclusive ? `${operator}=` : operator;
}

function withoutNulls(key: OrderKey): OrderKey {
  return { ...key, nullable: false, guard: undefined };
}

function writeComparison({ value, guard }: OrderKey, operator: string, operand: string): string {
  const comparison = `${value} ${operator} ${operand}`;
  return guard ? `${guard} AND ${comparison}` : comparison;
}

function writeIsPresent({ value, guard }: OrderKey): string {
  return guard ?? `${value} IS NOT NULL`;
}

function writeIsNull({ value, guard }: OrderKey): string {
  return guard ? `NOT ${guard}` : `${value} IS NULL`;
}
