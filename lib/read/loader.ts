import type { Class } from "../metadata/annotations";
import type { Model } from "../model/model";
import type { ClientValue, EntityValue, StoredKey } from "../query/keys/key-values";
import { encodeServerKey, parseClientKey } from "../query/keys/keys";
import { clientKeyLookup, columnLookup, type RowLookup } from "../query/rows/row-lookup";
import type { Trashed } from "../query/visibility";
import { getOrCreate } from "../util/collections";
import { Operation, type Session } from "./operation";
import { readEntities } from "./read-entities";

/** A key as clients send it. A composite key is an object with each of its properties. */
export type Id = string | number | bigint | Readonly<Record<string, unknown>>;

/** Loads entities that the current user may see. Calls made in the same tick share one statement. */
export interface Loader<T> {
  /** The entity with this id, as clients know it, or null. */
  load(id: Id): Promise<T | null>;
  /** The entities whose column has this value, by primary key. */
  loadBy<K extends keyof T & string>(property: K, value: T[K]): Promise<T[]>;
}

/**
 * A batching loader for hand-written resolvers. Policies, global scopes and soft deletes apply.
 *
 * @example
 * const author = await loader(context, User).load(id);
 */
export function loader<T extends object>(context: object, target: Class<T>): Loader<T> {
  const operation = Operation.ofContext(context, "loader()");
  return getLoader(operation, requireModel(operation, target));
}

export function requireModel({ runtime }: Operation, target: unknown): Model {
  const model = runtime.graph.findModel(target);
  if (model) return model;
  throw new Error(
    `${(target as Class | undefined)?.name} is not an entity of the schema's data source.`,
  );
}

export function getLoader<T extends object>(session: Session, model: Model): Loader<T> {
  return {
    load: async (id) => (await findById(session, model, id, "id")) as T | null,
    loadBy: async (property, value): Promise<T[]> => {
      const attribute = model.members.get(property);
      if (attribute?.kind !== "column" || attribute.type.list) {
        throw new Error(
          `loadBy needs a plain column of ${model.target.name}, and "${property}" is not one.`,
        );
      }
      return (await load(session, columnLookup(model, attribute), [
        encodeServerKey(attribute, value as EntityValue),
      ])) as T[];
    },
  };
}

/** The visible entity with the id that a client sent in `argument`. */
export async function findById(
  session: Session,
  model: Model,
  id: unknown,
  argument: string,
  trashed?: Trashed,
): Promise<object | null> {
  if (model.key.length === 0) throw new Error(`${model.target.name} has no key to load by.`);
  const parts = id as Readonly<Record<string, unknown>> | null;
  const key = model.key.map((attribute) => {
    const value = model.key.length === 1 ? id : parts?.[attribute.property];
    return parseClientKey(attribute, value as ClientValue, argument);
  });
  return (await load(session, clientKeyLookup(model), key, trashed))[0] ?? null;
}

function load(
  session: Session,
  lookup: RowLookup,
  key: StoredKey,
  trashed?: Trashed,
): Promise<object[]> {
  const read = (keys: readonly StoredKey[]): Promise<object[][]> =>
    readEntities(session, lookup, keys, { trashed });
  const byTrashed = getOrCreate(batchIds, lookup, () => new Map());
  const id = getOrCreate(byTrashed, trashed, () => ({}));
  return session.operation.batch(session.connectionTarget, id, read).load(key);
}

const batchIds = new WeakMap<RowLookup, Map<Trashed | undefined, object>>();
