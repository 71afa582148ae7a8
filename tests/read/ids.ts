/** The result of selecting `{ id }` on the rows with these keys, in this order. */
export function ids(...keys: (number | string)[]): { id: string }[] {
  return keys.map((key) => ({ id: String(key) }));
}
