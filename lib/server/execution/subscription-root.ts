import {
  type DirectiveNode,
  type DocumentNode,
  GraphQLError,
  Kind,
  OperationTypeNode,
  type SelectionSetNode,
} from "graphql";

/**
 * The specification forbids `@skip` and `@include` at the root of a subscription, and graphql-js 16 throws on them
 * instead of saying so. A constant condition that keeps the field has always worked, and is let through.
 */
export function findConditionalSubscription({
  definitions,
}: DocumentNode): GraphQLError | undefined {
  const fragments = new Map<string, SelectionSetNode>();
  const sets = new Set<SelectionSetNode>();
  for (const it of definitions) {
    if (it.kind === Kind.FRAGMENT_DEFINITION) fragments.set(it.name.value, it.selectionSet);
  }
  for (const it of definitions) {
    if (it.kind !== Kind.OPERATION_DEFINITION || it.operation !== OperationTypeNode.SUBSCRIPTION) {
      continue;
    }
    sets.clear();
    const directive = findCondition(sets.add(it.selectionSet), fragments);
    if (!directive) continue;
    const message = `A subscription cannot have @${directive.name.value} on its root field. Subscribe only when you need it.`;
    return new GraphQLError(message, { nodes: directive });
  }
  return undefined;
}

/** The condition that is not constant, or else the one that leaves no field. */
function findCondition(
  sets: Set<SelectionSetNode>,
  fragments: ReadonlyMap<string, SelectionSetNode>,
): DirectiveNode | undefined {
  let excluding: DirectiveNode | undefined;
  let hasField = false;
  // The loop also reaches the fragments that are added while it runs.
  for (const { selections } of sets) {
    for (const node of selections) {
      const conditions =
        node.directives?.filter(({ name }) => name.value === "skip" || name.value === "include") ??
        [];
      const undecided = conditions.find((it) => constantOf(it) === undefined);
      if (undecided) return undecided;
      const own = conditions.find((it) => constantOf(it) === (it.name.value === "skip"));
      if (own) excluding = own;
      else if (node.kind === Kind.FIELD) hasField = true;
      else if (node.kind === Kind.INLINE_FRAGMENT) sets.add(node.selectionSet);
      else if (fragments.has(node.name.value)) sets.add(fragments.get(node.name.value)!);
    }
  }
  return hasField ? undefined : excluding;
}

function constantOf({ arguments: args }: DirectiveNode): boolean | undefined {
  const value = args?.find(({ name }) => name.value === "if")?.value;
  return value?.kind === Kind.BOOLEAN ? value.value : undefined;
}
