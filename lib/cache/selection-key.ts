import { type ASTNode, type GraphQLResolveInfo, print, visit } from "graphql";

/** Returns the part of a cache key for a field's selection, with its fragments and variables. */
export function computeSelectionKey(info: GraphQLResolveInfo): unknown {
  const { fieldNodes, fragments, variableValues } = info;
  const nodes = new Set<ASTNode>();
  for (const { selectionSet } of fieldNodes) {
    if (selectionSet) nodes.add(selectionSet);
  }

  const variables = new Map<string, unknown>();
  // The loop also reaches the fragments that are added while it runs.
  for (const node of nodes) {
    visit(node, {
      FragmentSpread({ name }): void {
        nodes.add(fragments[name.value]!);
      },
      Variable({ name }): void {
        variables.set(name.value, variableValues[name.value]);
      },
    });
  }
  return [[...nodes].map(print), variables];
}
