import {
  type ASTNode,
  type ASTVisitor,
  BREAK,
  type DocumentNode,
  type FieldNode,
  GraphQLError,
  isExecutableDefinitionNode,
  Kind,
  type SelectionSetNode,
  type ValidationContext,
  visit,
} from "graphql";
import { getOrCreate } from "../../util/collections";
import { findConditionalSubscription } from "./subscription-root";

/** How deep selections, literals and variables may nest. graphql-js recurses over all three. */
export const MAX_NESTING = 128;
/** Not far beyond this, graphql-js runs out of stack. */
export const MAX_SAFE_NESTING = 1000;
/** In selections visited and pairs of fields compared. */
const MAX_WORK = 200_000;
/** In line breaks passed while the places of errors are looked up. */
const MAX_LOCATING = 2_000_000;

const NESTING_KINDS = new Set<Kind>([Kind.SELECTION_SET, Kind.OBJECT, Kind.LIST, Kind.LIST_TYPE]);
const TOO_REPETITIVE = "The document repeats too many fields or fragments to be validated.";

/**
 * A validation rule that ends validation at once for a document on which the other rules would take quadratic or
 * exponential time.
 */
export function documentGuard(context: ValidationContext): ASTVisitor {
  return stopOn(context, (document) => {
    const problem = nestingProblem(document, MAX_NESTING) ?? mergingProblem(document);
    if (problem !== undefined) return new GraphQLError(problem);
    dropCostlyLocations(document);
    return findConditionalSubscription(document);
  });
}

/** A validation rule that refuses only the documents on which the other rules would throw. */
export function nestingGuard(context: ValidationContext): ASTVisitor {
  return stopOn(context, (document) => {
    const problem = nestingProblem(document, MAX_SAFE_NESTING) ?? fragmentChainProblem(document);
    return problem === undefined
      ? findConditionalSubscription(document)
      : new GraphQLError(problem);
  });
}

function stopOn(
  context: ValidationContext,
  findError: (document: DocumentNode) => GraphQLError | undefined,
): ASTVisitor {
  return {
    Document(document): null | undefined {
      const error = findError(document);
      if (!error) return undefined;
      context.reportError(error);
      // Removing the root from this one traversal is the only way in which a rule can stop the others.
      return null;
    },
  };
}

function tooDeep(levels: number): string {
  return `The document nests more than ${levels} levels deep, or has a fragment that spreads itself.`;
}

function nestingProblem(document: DocumentNode, levels: number): string | undefined {
  let depth = 0;
  visit(document, {
    enter: (node) => (NESTING_KINDS.has(node.kind) && ++depth > levels ? BREAK : undefined),
    leave: (node) => void (NESTING_KINDS.has(node.kind) && depth--),
  });
  return depth > levels ? tooDeep(levels) : undefined;
}

/** Follows the spreads level by level. A short cycle is left to graphql-js, which names its fragments. */
function fragmentChainProblem({ definitions }: DocumentNode): string | undefined {
  const fragments = definitions.filter((it) => it.kind === Kind.FRAGMENT_DEFINITION);
  if (fragments.length <= MAX_SAFE_NESTING) return undefined;
  const spreads = new Map<string, string[]>();
  for (const fragment of fragments) {
    const names = getOrCreate(spreads, fragment.name.value, () => []);
    visit(fragment, { FragmentSpread: ({ name }) => void names.push(name.value) });
  }
  let reached = new Set(spreads.keys());
  for (let level = 0; level < MAX_SAFE_NESTING && reached.size > 0; level++) {
    reached = new Set([...reached].flatMap((name) => spreads.get(name) ?? []));
  }
  return reached.size > 0 ? tooDeep(MAX_SAFE_NESTING) : undefined;
}

/** For each node that an error names, graphql-js reads the source from its start. */
function dropCostlyLocations(document: DocumentNode): void {
  const { loc } = document;
  if (!loc) return;
  const nodes: ASTNode[] = [];
  visit(document, { enter: (node) => void (node.kind !== Kind.NAME && nodes.push(node)) });
  // A document may have a hundred errors with two places each, however few nodes it has.
  if ((loc.endToken.line + loc.end / 100) * (nodes.length + 200) <= MAX_LOCATING) return;
  for (const node of nodes) {
    // Caches weigh a document by its tokens.
    if (node.kind !== Kind.DOCUMENT && node.kind !== Kind.OPERATION_DEFINITION) {
      Object.assign(node, { loc: undefined });
    }
  }
}

/** Walks the document with its fragments spread out, and counts what the rule on overlapping fields would compare. */
function mergingProblem({ definitions }: DocumentNode): string | undefined {
  const fragments = new Map<string, SelectionSetNode>();
  for (const it of definitions) {
    if (it.kind === Kind.FRAGMENT_DEFINITION) fragments.set(it.name.value, it.selectionSet);
  }
  const weights = new Map<FieldNode, number>();
  let work = 0;
  let isTooDeep = false;

  const merge = (sets: readonly SelectionSetNode[], outerDepth: number): void => {
    const groups = new Map<string, Set<FieldNode>>();
    const spread = new Set<string>();
    const collect = (set: SelectionSetNode | undefined, depth: number): void => {
      if (depth > MAX_NESTING) isTooDeep = true;
      for (const node of set?.selections ?? []) {
        if (isTooDeep || ++work > MAX_WORK) return;
        if (node.kind === Kind.FIELD) {
          const key = (node.alias ?? node.name).value;
          getOrCreate(groups, key, () => new Set()).add(node);
        } else if (node.kind === Kind.INLINE_FRAGMENT) collect(node.selectionSet, depth + 1);
        else {
          spread.add(node.name.value);
          collect(fragments.get(node.name.value), depth + 1);
        }
      }
    };
    for (const set of sets) collect(set, outerDepth);
    work += (spread.size * (spread.size - 1)) / 2;
    for (const group of groups.values()) {
      if (isTooDeep || work > MAX_WORK) return;
      for (const field of group.size > 1 ? group : []) {
        work += ((group.size - 1) / 2) * getOrCreate(weights, field, () => weightOf(field));
      }
      const inner = [...group].flatMap(({ selectionSet }) => selectionSet ?? []);
      if (inner.length > 0) merge(inner, outerDepth + 1);
    }
  };

  for (const it of definitions) if (isExecutableDefinitionNode(it)) merge([it.selectionSet], 1);
  if (isTooDeep) return tooDeep(MAX_NESTING);
  return work > MAX_WORK ? TOO_REPETITIVE : undefined;
}

/** To compare two fields, graphql-js prints their arguments. */
function weightOf(field: FieldNode): number {
  let weight = 1;
  for (const argument of field.arguments ?? []) {
    visit(argument, {
      enter: (node) =>
        void (weight +=
          "value" in node && typeof node.value === "string" ? 2 + node.value.length / 100 : 2),
    });
  }
  return weight;
}
