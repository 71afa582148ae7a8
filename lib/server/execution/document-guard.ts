import {
  type ASTNode,
  type ASTVisitor,
  type DocumentNode,
  type GraphQLError,
  Kind,
  type ValidationContext,
  visit,
} from "graphql";
import { checkFragmentChains, checkNesting, MAX_NESTING, MAX_SAFE_NESTING } from "./document-depth";
import { checkMergeCost } from "./merge-cost";
import { checkSubscriptionRoots } from "./subscription-root";

/** The most work that finding the locations of errors may take, in line breaks scanned. */
const MAX_LOCATION_COST = 2_000_000;
/** Scanning this many characters counts as much as one line break. */
const CHARACTERS_PER_LINE_BREAK = 100;
/** A document may have a hundred errors with two locations each, however few nodes it has. */
const EXTRA_LOCATIONS = 200;

/**
 * The validation rule of `serve`. It ends validation at once for a document on which the other
 * rules would take quadratic or exponential time.
 */
export function documentGuard(context: ValidationContext): ASTVisitor {
  return createGuardVisitor(context, (document) => {
    const error = checkNesting(document, MAX_NESTING) ?? checkMergeCost(document);
    if (error) return error;
    dropCostlyLocations(document);
    return checkSubscriptionRoots(document);
  });
}

/**
 * The validation rule of `createApolloServer`. It rejects only the documents on which the other
 * rules would throw.
 */
export function nestingGuard(context: ValidationContext): ASTVisitor {
  return createGuardVisitor(context, (document) => {
    const error = checkNesting(document, MAX_SAFE_NESTING) ?? checkFragmentChains(document);
    return error ?? checkSubscriptionRoots(document);
  });
}

/**
 * Creates a visitor that reports the error that `check` returns, and then stops all other rules.
 */
function createGuardVisitor(
  context: ValidationContext,
  check: (document: DocumentNode) => GraphQLError | undefined,
): ASTVisitor {
  return {
    Document(document): null | undefined {
      const error = check(document);
      if (!error) return undefined;
      context.reportError(error);
      // Null removes the root from this one traversal. A rule has no other way to stop the others.
      return null;
    },
  };
}

/**
 * Removes the locations from the nodes of a very long document. To find the line and column of each
 * node in an error, graphql-js scans the source from its start.
 */
function dropCostlyLocations(document: DocumentNode): void {
  const { loc } = document;
  if (!loc) return;
  const nodes: ASTNode[] = [];
  visit(document, {
    enter(node): void {
      if (node.kind !== Kind.NAME) nodes.push(node);
    },
  });

  const costPerLocation = loc.endToken.line + loc.end / CHARACTERS_PER_LINE_BREAK;
  const locationCount = nodes.length + EXTRA_LOCATIONS;
  if (costPerLocation * locationCount <= MAX_LOCATION_COST) return;

  for (const node of nodes) {
    // Caches estimate the size of a document or an operation from the tokens in its `loc`.
    if (node.kind === Kind.DOCUMENT || node.kind === Kind.OPERATION_DEFINITION) continue;
    Object.assign(node, { loc: undefined });
  }
}
