import {
  type GraphQLResolveInfo,
  type GraphQLSchema,
  type OperationDefinitionNode,
  OperationTypeNode,
} from "graphql";

/** The `info` of each call of `subscribe`. An event is resolved with another one. */
const startInfos = new WeakSet<GraphQLResolveInfo>();
const subscribedOperations = new WeakSet<OperationDefinitionNode>();

/**
 * Records the start of each subscription, for `isSubscriptionEvent`. The same hooks run at the
 * start and for each event, and need to tell the two apart.
 */
export function markSubscriptionStarts(schema: GraphQLSchema): void {
  const fields = schema.getSubscriptionType()?.getFields() ?? {};
  for (const field of Object.values(fields)) {
    const { subscribe } = field;
    if (!subscribe) continue;
    field.subscribe = (source, args, context, info): unknown => {
      startInfos.add(info);
      subscribedOperations.add(info.operation);
      return subscribe(source, args, context, info);
    };
  }
}

/**
 * Whether a root field is being resolved for an event of a running subscription. Some servers
 * execute a subscription that is sent over HTTP like a query, without subscribing. That is not an
 * event, and must be charged.
 */
export function isSubscriptionEvent(info: GraphQLResolveInfo): boolean {
  const { operation } = info;
  return (
    operation.operation === OperationTypeNode.SUBSCRIPTION &&
    subscribedOperations.has(operation) &&
    !startInfos.has(info)
  );
}
