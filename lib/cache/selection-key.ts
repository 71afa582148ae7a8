import { type ASTNode, type GraphQLResolveInfo, print, visit } from "graphql";
import { getMetadataStorage } from "type-graphql";
import { type Class, lineage, type Site } from "../metadata/annotations";

/** Whether a method has a parameter through which its value could depend on what is selected. */
export function seesSelection(sites: readonly Site[]): boolean {
  return getMetadataStorage().params.some(
    ({ kind, target, methodName }) =>
      (kind === "info" || kind === "custom") &&
      sites.some((site) => site.property === methodName && lineage(site.target).includes(target as Class)),
  );
}

/** The field's selection, with the fragments and the variables that it uses. */
export function selectionKey({ fieldNodes, fragments, variableValues }: GraphQLResolveInfo): unknown {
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
