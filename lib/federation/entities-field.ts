import { GraphQLList, GraphQLNonNull, GraphQLScalarType, GraphQLUnionType } from "graphql";
import { badArgumentError } from "../errors/field-error";
import type { ClientValue, StoredKey } from "../sql/key-values";
import { parseClientKey } from "../query/keys/keys";
import { clientKeyLookup } from "../query/rows/row-lookup";
import { getRowTypeName, type Row } from "../read/execute/row";
import { readByKeys } from "../read/read-field";
import type { RootField } from "../schema/feature";
import type { Call } from "../schema/field-hook";
import { buildSharedRootField } from "../schema/fields/root-field";
import type { SchemaContext } from "../schema/schema-context";
import { getObjectType } from "../schema/types/model-types";
import { getLeafType, toListType } from "../schema/types/value-types";
import { getOrCreate } from "../util/collections";
import type { SubgraphEntities, SubgraphEntity } from "./subgraph-entities";

/** How a gateway identifies a row: by `__typename` and the fields of the key. */
type Representation = Readonly<Record<string, unknown>>;

/** A parsed representation. */
interface Reference {
  /** Its position in the argument `representations`, and so in the result. */
  readonly index: number;
  readonly key: StoredKey;
}

/**
 * Builds `Query._entities`, through which a gateway loads the rows that other subgraphs refer to.
 */
export function buildEntitiesField(
  context: SchemaContext,
  owner: string,
  entities: SubgraphEntities,
): RootField {
  const types = [...entities.values()].map(({ model }) => getObjectType(context, model));
  const entityUnion = new GraphQLUnionType({ name: "_Entity", types, resolveType: getRowTypeName });
  const anyScalar = new GraphQLScalarType({ name: "_Any" });
  const config = {
    type: new GraphQLNonNull(new GraphQLList(entityUnion)),
    args: { representations: { type: new GraphQLNonNull(toListType(anyScalar)) } },
  };
  const resolve = (call: Call): Promise<unknown> => resolveEntities(context, entities, call);
  return buildSharedRootField(context, owner, "_entities", config, resolve);
}

/**
 * Returns a row or null for each representation, in order. The rows of one type are read at once.
 */
async function resolveEntities(
  context: SchemaContext,
  entities: SubgraphEntities,
  call: Call,
): Promise<(Row | null)[]> {
  const representations = call.args.representations as Representation[];
  const referencesByEntity = parseRepresentations(context, entities, representations);
  const rows = representations.map((): Row | null => null);
  for (const [{ model }, references] of referencesByEntity) {
    const lookup = clientKeyLookup(model);
    const keys = references.map((reference) => reference.key);
    const foundRows = await readByKeys(call, call.info, lookup, keys);
    references.forEach((reference, position) => {
      rows[reference.index] = foundRows[position] ?? null;
    });
  }
  return rows;
}

function parseRepresentations(
  context: SchemaContext,
  entities: SubgraphEntities,
  representations: readonly Representation[],
): Map<SubgraphEntity, Reference[]> {
  const referencesByEntity = new Map<SubgraphEntity, Reference[]>();
  representations.forEach((representation, index) => {
    const path = `representations.${index}`;
    const entity = entities.get(representation.__typename as string);
    if (!entity) {
      throw badArgumentError(`${path}.__typename`, "is not an entity of this subgraph");
    }
    const key = parseKey(context, entity, representation, path);
    getOrCreate(referencesByEntity, entity, () => []).push({ index, key });
  });
  return referencesByEntity;
}

function parseKey(
  context: SchemaContext,
  entity: SubgraphEntity,
  representation: Representation,
  representationPath: string,
): StoredKey {
  return entity.keyAttributes.map((attribute) => {
    const path = `${representationPath}.${attribute.name}`;
    let value: unknown;
    try {
      value = getLeafType(context, attribute).parseValue(representation[attribute.name]);
    } catch {
      throw badArgumentError(path, "is missing, or is not a key");
    }
    return parseClientKey(attribute, value as ClientValue, path);
  });
}
