import {
  type DirectiveNode,
  type DocumentNode,
  GraphQLError,
  Kind,
  OperationTypeNode,
  type SelectionSetNode,
} from "graphql";
import { excludesSelection, isCondition } from "./conditions";
import { type FragmentSelections, getFragmentSelections } from "./fragments";

/**
 * Returns an error if a subscription has `@skip` or `@include` at its root. The specification
 * forbids that, and graphql-js 16 throws on it instead of reporting a validation error. A constant
 * condition that keeps the field does work in graphql-js, so it is accepted.
 */
export function checkSubscriptionRoots(document: DocumentNode): GraphQLError | undefined {
  const fragments = getFragmentSelections(document);
  for (const definition of document.definitions) {
    if (definition.kind !== Kind.OPERATION_DEFINITION) continue;
    if (definition.operation !== OperationTypeNode.SUBSCRIPTION) continue;
    const condition = findForbiddenCondition(definition.selectionSet, fragments);
    if (!condition) continue;
    const message = `A subscription cannot have @${condition.name.value} on its root field. Subscribe only when you need it.`;
    return new GraphQLError(message, { nodes: condition });
  }
  return undefined;
}

/** Finds a condition that is not constant, or else a constant one that leaves no root field. */
function findForbiddenCondition(
  root: SelectionSetNode,
  fragments: FragmentSelections,
): DirectiveNode | undefined {
  const selectionSets = new Set([root]);
  let lastExcluding: DirectiveNode | undefined;
  let hasField = false;
  // The loop also visits the selection sets that are added while it runs.
  for (const { selections } of selectionSets) {
    for (const selection of selections) {
      const conditions = selection.directives?.filter(isCondition) ?? [];
      const nonConstant = conditions.find((condition) => getConstant(condition) === undefined);
      if (nonConstant) return nonConstant;

      const excluding = conditions.find(alwaysExcludes);
      if (excluding) {
        lastExcluding = excluding;
      } else if (selection.kind === Kind.FIELD) {
        hasField = true;
      } else if (selection.kind === Kind.INLINE_FRAGMENT) {
        selectionSets.add(selection.selectionSet);
      } else {
        const fragment = fragments.get(selection.name.value);
        if (fragment) selectionSets.add(fragment);
      }
    }
  }
  return hasField ? undefined : lastExcluding;
}

function alwaysExcludes(condition: DirectiveNode): boolean {
  return excludesSelection(condition, getConstant(condition));
}

/** The value of the argument `if`, if it is a Boolean literal. */
function getConstant(condition: DirectiveNode): boolean | undefined {
  const argument = condition.arguments?.find(({ name }) => name.value === "if");
  const value = argument?.value;
  return value?.kind === Kind.BOOLEAN ? value.value : undefined;
}
