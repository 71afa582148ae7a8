import { type ASTNode, type GraphQLResolveInfo, print, visit } from "graphql";

/** The field's selection, with the fragments and the variables that it uses. */
export function computeSelectionKey({
  fieldNodes,
  fragments,
  variableValues,
}: GraphQLResolveInfo): unknown {
  const nodes = new Set<ASTNode>(fieldNodes.flatMap(({ selectionSet }) => selectionSet ?? []));
  const variables = new Map<string, unknown>();
  for (const node of nodes) {
    visit(node, {
      FragmentSpread: ({ name }) => void nodes.add(fragments[name.value]!),
      Variable: ({ name }) => void variables.set(name.value, variableValues[name.value]),
    });
  }
  return [[...nodes].map(print), variables];
}
