export interface Viewer {
  id: number;
  admin: boolean;
}

export const ada: Viewer = { id: 1, admin: false };
export const bob: Viewer = { id: 2, admin: false };
export const admin: Viewer = { id: 3, admin: true };
export const guest = null;

/** The options of a request that `user` makes. */
export const by = (user: Viewer | null, variables?: Record<string, unknown>) => ({ context: { user }, variables });

/** The response to `{ id }` on these rows. */
export const ids = (...keys: number[]) => keys.map((key) => ({ id: String(key) }));

/** A response with each error reduced to its code and path, in the order of the paths. */
export function outcome(response: { data: unknown; errors?: { path?: unknown[]; extensions?: { code?: string } }[] }) {
  const errors = (response.errors ?? []).map(({ path, extensions }) => `${path?.join(".")}: ${extensions?.code}`);
  return { data: response.data, errors: errors.sort() };
}
