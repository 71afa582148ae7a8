import {
  GraphQLList,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLScalarType,
  GraphQLString,
  GraphQLUnionType,
} from "graphql";
import { badArgumentError } from "../errors/field-error";
import { type Attribute, getObjectTypeName, isAttribute, type Model } from "../model/model";
import type { ClientValue, StoredKey } from "../query/keys/key-values";
import { parseClientKey } from "../query/keys/keys";
import { clientKeyLookup } from "../query/rows/row-lookup";
import { getRowTypeName, type Row } from "../read/execute/row";
import { readByKeys } from "../read/read-field";
import type { Feature, RootField } from "../schema/feature";
import type { Call } from "../schema/field-hook";
import { buildSharedRootField } from "../schema/fields/root-field";
import type { SchemaContext } from "../schema/schema-context";
import { getObjectType } from "../schema/types/model-types";
import { getLeafType, toListType } from "../schema/types/value-types";
import { getOrCreate } from "../util/collections";
import { printSubgraphSdl } from "./subgraph-sdl";

/** A model that other subgraphs can refer to. */
interface Entity {
  readonly model: Model;
  /** The fields of its key, in the order of `model.key`. */
  readonly key: readonly Attribute[];
}

const OWNER = "The option federation";

/** Makes the schema an Apollo Federation 2 subgraph. */
export function createFederationFeatures(isOn: boolean | undefined): Feature[] {
  const rootFields = (context: SchemaContext): RootField[] => {
    const entities = new Map(
      context.graph.exposed
        .flatMap((model) => entityOf(model) ?? [])
        .map((it) => [getObjectTypeName(it.model), it]),
    );
    return [
      serviceField(context, entities),
      ...(entities.size > 0 ? [entitiesField(context, entities)] : []),
    ];
  };
  return isOn ? [{ rootFields }] : [];
}

function entityOf(model: Model): Entity | undefined {
  const key = model.key
    .map(({ name }) => model.fields.get(name))
    .filter(isAttribute)
    .filter(({ surfaces }) => surfaces.has("output"));
  return key.length > 0 && key.length === model.key.length ? { model, key } : undefined;
}

function serviceField(context: SchemaContext, entities: ReadonlyMap<string, Entity>): RootField {
  const keys = new Map(
    [...entities].map(([name, { key }]) => [name, key.map((it) => it.name).join(" ")]),
  );
  const type = new GraphQLNonNull(
    new GraphQLObjectType({
      name: "_Service",
      fields: { sdl: { type: new GraphQLNonNull(GraphQLString) } },
    }),
  );
  let sdl: string | undefined;
  return buildSharedRootField(context, OWNER, "_service", { type }, ({ info }) => ({
    sdl: (sdl ??= printSubgraphSdl(info.schema, keys)),
  }));
}

function entitiesField(context: SchemaContext, entities: ReadonlyMap<string, Entity>): RootField {
  const types = [...entities.values()].map(({ model }) => getObjectType(context, model));
  const union = new GraphQLUnionType({ name: "_Entity", types, resolveType: getRowTypeName });
  const representations = {
    type: new GraphQLNonNull(toListType(new GraphQLScalarType({ name: "_Any" }))),
  };
  const config = { type: new GraphQLNonNull(new GraphQLList(union)), args: { representations } };

  const keyOf = (
    { key }: Entity,
    representation: Readonly<Record<string, unknown>>,
    argument: string,
  ): StoredKey =>
    key.map((attribute) => {
      const at = `${argument}.${attribute.name}`;
      let value: unknown;
      try {
        value = getLeafType(context, attribute).parseValue(representation[attribute.name]);
      } catch {
        throw badArgumentError(at, "is missing, or is not a key");
      }
      return parseClientKey(attribute, value as ClientValue, at);
    });

  return buildSharedRootField(context, OWNER, "_entities", config, async (call: Call) => {
    const given = call.args.representations as Readonly<Record<string, unknown>>[];
    const wanted = new Map<Entity, { index: number; key: StoredKey }[]>();
    given.forEach((representation, index) => {
      const argument = `representations.${index}`;
      const entity = entities.get(representation.__typename as string);
      if (!entity) {
        throw badArgumentError(`${argument}.__typename`, "is not an entity of this subgraph");
      }
      getOrCreate(wanted, entity, () => []).push({
        index,
        key: keyOf(entity, representation, argument),
      });
    });
    const rows = given.map((): Row | null => null);
    for (const [{ model }, references] of wanted) {
      const found = await readByKeys(
        call,
        call.info,
        clientKeyLookup(model),
        references.map(({ key }) => key),
      );
      references.forEach(({ index }, position) => (rows[index] = found[position] ?? null));
    }
    return rows;
  });
}
