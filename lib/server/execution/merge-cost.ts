import {
  type DocumentNode,
  type FieldNode,
  GraphQLError,
  isExecutableDefinitionNode,
  Kind,
  type SelectionSetNode,
  visit,
} from "graphql";
import { getOrCreate } from "../../util/collections";
import { MAX_NESTING, tooDeepError } from "./document-depth";
import { type FragmentSelections, getFragmentSelections } from "./fragments";

/** The most work that validation may take, in selections visited and pairs of fields compared. */
const MAX_COST = 200_000;

/** The selections that are merged into one object of the response. */
interface MergedSelections {
  readonly fieldsByResponseKey: Map<string, Set<FieldNode>>;
  readonly fragmentNames: Set<string>;
}

/**
 * Returns an error if graphql-js's `OverlappingFieldsCanBeMergedRule` would take too long on the
 * document, or if the document nests too deeply once its fragments are expanded.
 */
export function checkMergeCost(document: DocumentNode): GraphQLError | undefined {
  const counter = new MergeCostCounter(getFragmentSelections(document));
  for (const definition of document.definitions) {
    if (isExecutableDefinitionNode(definition)) counter.countMerge([definition.selectionSet], 1);
  }
  if (counter.isTooDeep) return tooDeepError(MAX_NESTING);
  if (counter.cost > MAX_COST) {
    return new GraphQLError("The document repeats too many fields or fragments to be validated.");
  }
  return undefined;
}

/**
 * Walks a document with its fragments expanded, and counts the comparisons that the rule would
 * make. It stops as soon as the depth or the cost is over its limit.
 */
class MergeCostCounter {
  cost = 0;
  isTooDeep = false;

  private readonly fieldCosts = new Map<FieldNode, number>();

  constructor(private readonly fragments: FragmentSelections) {}

  /** Adds the cost of merging these selection sets, and that of everything below them. */
  countMerge(selectionSets: readonly SelectionSetNode[], depth: number): void {
    const merged: MergedSelections = { fieldsByResponseKey: new Map(), fragmentNames: new Set() };
    for (const selectionSet of selectionSets) this.collect(merged, selectionSet, depth);

    // The rule compares every pair of fragments, and every pair of fields with one response key.
    const fragmentCount = merged.fragmentNames.size;
    this.cost += (fragmentCount * (fragmentCount - 1)) / 2;
    for (const fields of merged.fieldsByResponseKey.values()) {
      if (this.isTooDeep || this.cost > MAX_COST) return;
      if (fields.size > 1) this.countFieldPairs(fields);
      const subselections = getSubselections(fields);
      if (subselections.length > 0) this.countMerge(subselections, depth + 1);
    }
  }

  /** Adds the fields of a selection set, and those of the fragments in it, to `merged`. */
  private collect(
    merged: MergedSelections,
    selectionSet: SelectionSetNode | undefined,
    depth: number,
  ): void {
    if (depth > MAX_NESTING) this.isTooDeep = true;
    if (!selectionSet) return;
    for (const selection of selectionSet.selections) {
      if (this.isTooDeep) return;
      this.cost++;
      if (this.cost > MAX_COST) return;

      if (selection.kind === Kind.FIELD) {
        const responseKey = (selection.alias ?? selection.name).value;
        getOrCreate(merged.fieldsByResponseKey, responseKey, () => new Set()).add(selection);
      } else if (selection.kind === Kind.INLINE_FRAGMENT) {
        this.collect(merged, selection.selectionSet, depth + 1);
      } else {
        const fragmentName = selection.name.value;
        merged.fragmentNames.add(fragmentName);
        this.collect(merged, this.fragments.get(fragmentName), depth + 1);
      }
    }
  }

  private countFieldPairs(fields: ReadonlySet<FieldNode>): void {
    const pairsPerField = (fields.size - 1) / 2;
    for (const field of fields) {
      const fieldCost = getOrCreate(this.fieldCosts, field, () => estimateComparisonCost(field));
      this.cost += pairsPerField * fieldCost;
    }
  }
}

function getSubselections(fields: ReadonlySet<FieldNode>): SelectionSetNode[] {
  const selectionSets: SelectionSetNode[] = [];
  for (const field of fields) {
    if (field.selectionSet) selectionSets.push(field.selectionSet);
  }
  return selectionSets;
}

/** graphql-js prints the arguments of two fields to compare them, so large arguments cost more. */
function estimateComparisonCost(field: FieldNode): number {
  let cost = 1;
  for (const argument of field.arguments ?? []) {
    visit(argument, {
      enter(node): void {
        let nodeCost = 2;
        if ("value" in node && typeof node.value === "string") {
          nodeCost += node.value.length / 100;
        }
        cost += nodeCost;
      },
    });
  }
  return cost;
}
