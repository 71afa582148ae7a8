import { type DocumentNode, Kind, type SelectionSetNode } from "graphql";

/** The selection sets of a document's fragments, by the names of the fragments. */
export type FragmentSelections = ReadonlyMap<string, SelectionSetNode>;

/** Collects the fragments of a document. If two have the same name, the last one wins. */
export function getFragmentSelections(document: DocumentNode): FragmentSelections {
  const fragments = new Map<string, SelectionSetNode>();
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) {
      fragments.set(definition.name.value, definition.selectionSet);
    }
  }
  return fragments;
}
