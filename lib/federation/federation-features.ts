import { GraphQLNonNull, GraphQLObjectType, GraphQLString } from "graphql";
import type { Feature, RootField } from "../schema/feature";
import { buildSharedRootField } from "../schema/fields/root-field";
import type { SchemaContext } from "../schema/schema-context";
import { buildEntitiesField } from "./entities-field";
import { collectEntities, type SubgraphEntities } from "./subgraph-entities";
import { printSubgraphSdl } from "./subgraph-sdl";

/** What error messages name as the declarer of `_service` and `_entities`. */
const OWNER = "The option federation";

/** Creates the feature that makes the schema an Apollo Federation 2 subgraph, if it is enabled. */
export function createFederationFeatures(isEnabled: boolean | undefined): Feature[] {
  if (!isEnabled) return [];
  return [{ rootFields: buildRootFields }];
}

function buildRootFields(context: SchemaContext): RootField[] {
  const entities = collectEntities(context.graph.exposed);
  const fields = [buildServiceField(context, entities)];
  if (entities.size > 0) fields.push(buildEntitiesField(context, OWNER, entities));
  return fields;
}

/** Builds `Query._service`, which returns the subgraph's SDL for composition. */
function buildServiceField(context: SchemaContext, entities: SubgraphEntities): RootField {
  const keyFieldsByType = new Map<string, string>();
  for (const [typeName, entity] of entities) {
    const fieldNames = entity.keyAttributes.map((attribute) => attribute.name);
    keyFieldsByType.set(typeName, fieldNames.join(" "));
  }
  const serviceType = new GraphQLObjectType({
    name: "_Service",
    fields: { sdl: { type: new GraphQLNonNull(GraphQLString) } },
  });
  const config = { type: new GraphQLNonNull(serviceType) };

  let sdl: string | undefined;
  return buildSharedRootField(context, OWNER, "_service", config, ({ info }) => {
    sdl ??= printSubgraphSdl(info.schema, keyFieldsByType);
    return { sdl };
  });
}
