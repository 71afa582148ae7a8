import { GraphQLID, GraphQLInterfaceType, GraphQLList, GraphQLNonNull } from "graphql";
import { decodeGlobalId, getGlobalIdType, isNode } from "../../model/global-id";
import { type Model, withSupertypes } from "../../model/model";
import type { ClientValue } from "../../sql/key-values";
import { parseClientKey } from "../../query/keys/keys";
import { clientKeyLookup } from "../../query/rows/row-lookup";
import { getRowTypeName, type Row } from "../../read/execute/row";
import { readByKeys } from "../../read/read-field";
import { groupBy } from "../../util/collections";
import type { Feature, RootField } from "../feature";
import type { Call } from "../field-hook";
import type { SchemaContext } from "../schema-context";
import { toListType } from "../types/value-types";
import { buildSharedRootField } from "./root-field";

/** What messages name as the declaration of `node` and `nodes`. */
const DECLARED_BY = "@Model({ node: true })";
const ID = new GraphQLNonNull(GraphQLID);

/** The feature that adds Relay's `Node` interface, and the root fields `node` and `nodes`. */
export const nodeFields: Feature = {
  interfaces: (context, model) => (isNode(model) ? [getNodeInterface(context)] : []),

  rootFields(context) {
    const nodeModels = context.graph.exposed.filter(isNode);
    if (nodeModels.length === 0) return [];
    // Subtypes share the ids of their root type, so an id is looked up in the most general of these
    // types that the schema has.
    const hasNodeSupertype = (model: Model): boolean =>
      withSupertypes(model).some((other) => other !== model && nodeModels.includes(other));
    const rootModels = nodeModels.filter((model) => !hasNodeSupertype(model));
    return [buildNodeField(context, rootModels), buildNodesField(context, rootModels)];
  },
};

function buildNodeField(context: SchemaContext, rootModels: readonly Model[]): RootField {
  const config = {
    type: getNodeInterface(context),
    args: { id: { type: ID, description: "A global id." } },
    description: "The object with this global id, or null.",
  };
  return buildSharedRootField(context, DECLARED_BY, "node", config, async (call) => {
    const rows = await readNodes(call, rootModels, [call.args.id], "id");
    return rows[0];
  });
}

function buildNodesField(context: SchemaContext, rootModels: readonly Model[]): RootField {
  const config = {
    type: new GraphQLNonNull(new GraphQLList(getNodeInterface(context))),
    args: { ids: { type: new GraphQLNonNull(toListType(GraphQLID)), description: "Global ids." } },
    description: "The object for each global id, or null in its place.",
  };
  return buildSharedRootField(context, DECLARED_BY, "nodes", config, (call) =>
    readNodes(call, rootModels, call.args.ids as unknown[], "ids"),
  );
}

function getNodeInterface(context: SchemaContext): GraphQLInterfaceType {
  const fields = { id: { type: ID, description: "An id that is unique among all types." } };
  const description = "An object with a global id.";
  return context.getOrCreateType(
    "Node",
    nodeFields,
    (name) => new GraphQLInterfaceType({ name, description, fields, resolveType: getRowTypeName }),
  );
}

/** Reads the row for each global id, or null, with one statement for each type among the ids. */
async function readNodes(
  call: Call,
  rootModels: readonly Model[],
  ids: readonly unknown[],
  argument: string,
): Promise<(Row | null)[]> {
  const rows = ids.map((): Row | null => null);
  const idTypes = ids.map((id) => decodeGlobalId(id)?.type);
  const indexesByType = groupBy(idTypes.keys(), (index) => idTypes[index]);
  for (const model of rootModels) {
    const indexes = indexesByType.get(getGlobalIdType(model));
    if (!indexes) continue;
    const keys = indexes.map((index) => [
      parseClientKey(model.key[0]!, ids[index] as unknown as ClientValue, argument),
    ]);
    const found = await readByKeys(call, call.info, clientKeyLookup(model), keys);
    // Several exposed subtypes can have the same type of id. The first row that is found stays.
    for (const [position, index] of indexes.entries()) rows[index] ??= found[position] ?? null;
  }
  return rows;
}
