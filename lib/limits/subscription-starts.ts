import {
  type GraphQLResolveInfo,
  type GraphQLSchema,
  type OperationDefinitionNode,
  OperationTypeNode,
} from "graphql";

const starts = new WeakSet<GraphQLResolveInfo>();
const subscribed = new WeakSet<OperationDefinitionNode>();

/** The same hooks run when a subscription starts and for each of its events. This lets them tell which it is. */
export function markSubscriptionStarts(schema: GraphQLSchema): void {
  for (const field of Object.values(schema.getSubscriptionType()?.getFields() ?? {})) {
    const { subscribe } = field;
    if (!subscribe) continue;
    field.subscribe = (source, args, context, info): unknown => {
      starts.add(info);
      subscribed.add(info.operation);
      return subscribe(source, args, context, info);
    };
  }
}

/** Some servers execute a subscription that is sent over HTTP like a query. That is no event, and is not free. */
export function isEvent(info: GraphQLResolveInfo): boolean {
  const { operation } = info;
  return (
    operation.operation === OperationTypeNode.SUBSCRIPTION &&
    subscribed.has(operation) &&
    !starts.has(info)
  );
}
