import { GraphQLID, GraphQLInterfaceType, GraphQLList, GraphQLNonNull } from "graphql";
import { decodeGlobalId, getGlobalIdType, isNode } from "../../model/global-id";
import { type Model, withSupertypes } from "../../model/model";
import type { ClientValue } from "../../query/keys/key-values";
import { parseClientKey } from "../../query/keys/keys";
import { clientKeyLookup } from "../../query/rows/row-lookup";
import { getRowTypeName, type Row } from "../../read/execute/row";
import { readByKeys } from "../../read/read-field";
import type { Feature } from "../feature";
import type { Call } from "../field-hook";
import type { SchemaContext } from "../schema-context";
import { toListType } from "../types/value-types";
import { buildSharedRootField } from "./root-field";

const OWNER = "@Model({ node: true })";
const ID = new GraphQLNonNull(GraphQLID);

/** Relay's `Node` interface, `node` and `nodes`. */
export const nodeFields: Feature = {
  interfaces: (context, model) => (isNode(model) ? [nodeInterface(context)] : []),

  rootFields(context) {
    const nodes = context.graph.exposed.filter(isNode);
    if (nodes.length === 0) return [];
    // Subtypes share their root's ids, so an id is looked up in the most general of them that the schema has.
    const roots = nodes.filter(
      (model) => !withSupertypes(model).some((it) => it !== model && nodes.includes(it)),
    );
    const type = nodeInterface(context);
    return [
      buildSharedRootField(
        context,
        OWNER,
        "node",
        {
          type,
          args: { id: { type: ID, description: "A global id." } },
          description: "The object with this global id, or null.",
        },
        async (call) => (await readNodes(call, roots, [call.args.id], "id"))[0],
      ),
      buildSharedRootField(
        context,
        OWNER,
        "nodes",
        {
          type: new GraphQLNonNull(new GraphQLList(type)),
          args: {
            ids: { type: new GraphQLNonNull(toListType(GraphQLID)), description: "Global ids." },
          },
          description: "The object for each global id, or null in its place.",
        },
        (call) => readNodes(call, roots, call.args.ids as unknown[], "ids"),
      ),
    ];
  },
};

function nodeInterface(context: SchemaContext): GraphQLInterfaceType {
  const fields = { id: { type: ID, description: "An id that is unique among all types." } };
  const description = "An object with a global id.";
  return context.getOrCreateType(
    "Node",
    nodeFields,
    (name) => new GraphQLInterfaceType({ name, description, fields, resolveType: getRowTypeName }),
  );
}

/** One statement for each type that is asked for. */
async function readNodes(
  call: Call,
  roots: readonly Model[],
  ids: readonly unknown[],
  argument: string,
): Promise<(Row | null)[]> {
  const rows = ids.map((): Row | null => null);
  const types = ids.map((id) => decodeGlobalId(id)?.type);
  const asked = new Set(types);
  for (const model of roots.filter((it) => asked.has(getGlobalIdType(it)))) {
    const type = getGlobalIdType(model);
    const indexes = types.flatMap((it, index) => (it === type ? [index] : []));
    const keys = indexes.map((index) => [
      parseClientKey(model.key[0]!, ids[index] as unknown as ClientValue, argument),
    ]);
    const found = await readByKeys(call, call.info, clientKeyLookup(model), keys);
    indexes.forEach((index, position) => (rows[index] ??= found[position] ?? null));
  }
  return rows;
}
