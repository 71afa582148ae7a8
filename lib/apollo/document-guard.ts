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
import { getOrCreate } from "../metadata/collections";

/** How deep selections, literals and variables may nest. graphql-js recurses over all three. */
export const MAX_NESTING = 128;
/** In selections visited and pairs of fields compared. */
const MAX_WORK = 200_000;
/** In line breaks passed while the places of errors are looked up. */
const MAX_LOCATING = 2_000_000;

const NESTING_KINDS = new Set<Kind>([Kind.SELECTION_SET, Kind.OBJECT, Kind.LIST, Kind.LIST_TYPE]);
const TOO_DEEP = `The document nests more than ${MAX_NESTING} levels deep, or has a fragment that spreads itself.`;
const TOO_REPETITIVE = "The document repeats too many fields or fragments to be validated.";

/**
 * A validation rule that ends validation at once for a document on which the other rules would take quadratic or
 * exponential time.
 */
export function documentGuard(context: ValidationContext): ASTVisitor {
  return {
    Document(document): null | undefined {
      const problem = nestingProblem(document) ?? mergingProblem(document);
      if (problem === undefined) return undefined;
      context.reportError(new GraphQLError(problem));
      // Removing the root from this one traversal is the only way in which a rule can stop the others.
      return null;
    },
  };
}

function nestingProblem(document: DocumentNode): string | undefined {
  const nodes: ASTNode[] = [];
  let depth = 0;
  visit(document, {
    enter(node): unknown {
      if (node.kind !== Kind.NAME) nodes.push(node);
      return NESTING_KINDS.has(node.kind) && ++depth > MAX_NESTING ? BREAK : undefined;
    },
    leave: (node) => void (NESTING_KINDS.has(node.kind) && depth--),
  });
  if (depth > MAX_NESTING) return TOO_DEEP;
  dropCostlyLocations(document, nodes);
  return undefined;
}

/** For each node that an error names, graphql-js reads the source from its start. */
function dropCostlyLocations({ loc }: DocumentNode, nodes: readonly ASTNode[]): void {
  if (!loc) return;
  // A document may have a hundred errors with two places each, however few nodes it has.
  if ((loc.endToken.line + loc.end / 100) * (nodes.length + 200) <= MAX_LOCATING) return;
  for (const node of nodes) {
    // The compiled executor weighs an operation by its source.
    if (node.kind !== Kind.DOCUMENT && node.kind !== Kind.OPERATION_DEFINITION) Object.assign(node, { loc: undefined });
  }
}

/** Walks the document with its fragments spread out, and counts what the rule on overlapping fields would compare. */
function mergingProblem({ definitions }: DocumentNode): string | undefined {
  const fragments = new Map<string, SelectionSetNode>();
  for (const it of definitions) if (it.kind === Kind.FRAGMENT_DEFINITION) fragments.set(it.name.value, it.selectionSet);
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
  if (isTooDeep) return TOO_DEEP;
  return work > MAX_WORK ? TOO_REPETITIVE : undefined;
}

/** To compare two fields, graphql-js prints their arguments. */
function weightOf(field: FieldNode): number {
  let weight = 1;
  for (const argument of field.arguments ?? []) {
    visit(argument, {
      enter: (node) =>
        void (weight += "value" in node && typeof node.value === "string" ? 2 + node.value.length / 100 : 2),
    });
  }
  return weight;
}
