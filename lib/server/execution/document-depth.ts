import {
  BREAK,
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  visit,
} from "graphql";
import { getOrCreate } from "../../util/collections";

/**
 * How deep `serve` lets selections, literals and variables nest. graphql-js recurses on all three.
 */
export const MAX_NESTING = 128;
/** The limit of `createApolloServer`. Not far beyond this depth, graphql-js runs out of stack. */
export const MAX_SAFE_NESTING = 1000;

const NESTING_KINDS = new Set<Kind>([Kind.SELECTION_SET, Kind.OBJECT, Kind.LIST, Kind.LIST_TYPE]);

/**
 * Returns an error if selections, literals or list types nest deeper than `maxDepth`. It does not
 * follow fragment spreads.
 */
export function checkNesting(document: DocumentNode, maxDepth: number): GraphQLError | undefined {
  let depth = 0;
  visit(document, {
    enter(node): unknown {
      if (!NESTING_KINDS.has(node.kind)) return undefined;
      depth++;
      return depth > maxDepth ? BREAK : undefined;
    },
    leave(node): void {
      if (NESTING_KINDS.has(node.kind)) depth--;
    },
  });
  return depth > maxDepth ? tooDeepError(maxDepth) : undefined;
}

/**
 * Returns an error if fragments spread each other in a chain longer than `MAX_SAFE_NESTING`. A
 * document with too few fragments for such a chain passes even if it has a cycle: graphql-js
 * reports that itself, and names the fragments.
 */
export function checkFragmentChains(document: DocumentNode): GraphQLError | undefined {
  const fragments = document.definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  if (fragments.length <= MAX_SAFE_NESTING) return undefined;

  // Follows the spreads breadth first, starting from all fragments at once.
  const spreads = collectSpreads(fragments);
  let reached = new Set(spreads.keys());
  for (let depth = 0; depth < MAX_SAFE_NESTING && reached.size > 0; depth++) {
    const next = new Set<string>();
    for (const name of reached) {
      for (const spreadName of spreads.get(name) ?? []) next.add(spreadName);
    }
    reached = next;
  }
  return reached.size > 0 ? tooDeepError(MAX_SAFE_NESTING) : undefined;
}

/** The error for a document that nests deeper than `maxDepth`, which a fragment cycle does too. */
export function tooDeepError(maxDepth: number): GraphQLError {
  return new GraphQLError(
    `The document nests more than ${maxDepth} levels deep, or has a fragment that spreads itself.`,
  );
}

/** Maps the name of each fragment to the names of the fragments that it spreads. */
function collectSpreads(fragments: readonly FragmentDefinitionNode[]): Map<string, string[]> {
  const spreads = new Map<string, string[]>();
  for (const fragment of fragments) {
    const names = getOrCreate(spreads, fragment.name.value, () => []);
    visit(fragment, {
      FragmentSpread(spread): void {
        names.push(spread.name.value);
      },
    });
  }
  return spreads;
}
