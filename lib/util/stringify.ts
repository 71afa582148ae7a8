/** Like `JSON.stringify`, but writes a bigint as a string where that would throw. */
export function stringifyWithBigInts(value: unknown): string {
  return JSON.stringify(value, (_key, item: unknown) =>
    typeof item === "bigint" ? String(item) : item,
  );
}
