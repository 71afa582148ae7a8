import type { Class } from "../metadata/annotations";
import type { Model } from "../model/model";
import type { ClientValue, EntityValue, StoredKey } from "../sql/key-values";
import { encodeServerKey, parseClientKey } from "../query/keys/keys";
import { clientKeyLookup, columnLookup, type RowLookup } from "../query/rows/row-lookup";
import type { Trashed } from "../query/visibility";
import { getOrCreate } from "../util/collections";
import { Operation, type Session } from "./operation";
import { readEntities } from "./read-entities";

/** A key as clients send it. A composite key is an object with each of its properties. */
export type Id = string | number | bigint | Readonly<Record<string, unknown>>;

/** Loads entities that the current user may see. Calls made in the same tick share a statement. */
export interface Loader<T> {
  /** Loads the entity with this id, as clients know it. Returns null if there is none. */
  load(id: Id): Promise<T | null>;
  /** Loads the entities whose column has this value, ordered by primary key. */
  loadBy<K extends keyof T & string>(property: K, value: T[K]): Promise<T[]>;
}

/**
 * A batching loader for hand-written resolvers. Policies, global scopes and soft deletes apply.
 *
 * @example
 * const author = await loader(context, User).load(id);
 */
export function loader<T extends object>(context: object, target: Class<T>): Loader<T> {
  const operation = Operation.getByContext(context, "loader()");
  return getLoader(operation, requireModel(operation, target));
}

/** Returns the model of an entity class, and throws if the class is not one. */
export function requireModel(operation: Operation, target: unknown): Model {
  const model = operation.runtime.graph.findModel(target);
  if (model) return model;
  const name = (target as Class | undefined)?.name;
  throw new Error(`${name} is not an entity of the schema's data source.`);
}

/** Returns a loader whose statements run in the session, which may be a transaction. */
export function getLoader<T extends object>(session: Session, model: Model): Loader<T> {
  return {
    async load(id): Promise<T | null> {
      return (await findById(session, model, id, "id")) as T | null;
    },

    async loadBy(property, value): Promise<T[]> {
      const attribute = model.members.get(property);
      if (attribute?.kind !== "column" || attribute.type.list) {
        throw new Error(
          `loadBy needs a plain column of ${model.target.name}, and "${property}" is not one.`,
        );
      }
      const lookup = columnLookup(model, attribute);
      const key = [encodeServerKey(attribute, value as EntityValue)];
      return (await loadInBatch(session, lookup, key)) as T[];
    },
  };
}

/** Loads the visible entity with the id that a client sent in `argument`, or returns null. */
export async function findById(
  session: Session,
  model: Model,
  id: unknown,
  argument: string,
  trashed?: Trashed,
): Promise<object | null> {
  if (model.key.length === 0) throw new Error(`${model.target.name} has no key to load by.`);

  const compositeId = id as Readonly<Record<string, unknown>> | null;
  const key = model.key.map((attribute) => {
    const value = model.key.length === 1 ? id : compositeId?.[attribute.property];
    return parseClientKey(attribute, value as ClientValue, argument);
  });
  const entities = await loadInBatch(session, clientKeyLookup(model), key, trashed);
  return entities[0] ?? null;
}

/** For each pair of a lookup and a `trashed` option, the object that identifies its batch. */
const batchIds = new WeakMap<RowLookup, Map<Trashed | undefined, object>>();

function loadInBatch(
  session: Session,
  lookup: RowLookup,
  key: StoredKey,
  trashed?: Trashed,
): Promise<object[]> {
  const idsByTrashed = getOrCreate(batchIds, lookup, () => new Map());
  const batchId = getOrCreate(idsByTrashed, trashed, () => ({}));
  const readRows = (keys: readonly StoredKey[]): Promise<object[][]> =>
    readEntities(session, lookup, keys, { trashed });
  return session.operation.getDataLoader(session.connectionTarget, batchId, readRows).load(key);
}
