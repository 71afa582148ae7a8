import {
  type DocumentNode,
  getNamedType,
  type GraphQLSchema,
  isAbstractType,
  isUnionType,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  type SelectionNode,
  type SelectionSetNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from "graphql";
import { getRowTypeName } from "../../read/execute/row";
import { type FragmentSelections, getFragmentSelections } from "./fragments";

/**
 * graphql-jit generates code for every use of a fragment and for every possible type, so without a
 * limit its work can be exponential.
 */
const MAX_FIELDS = 300;
/** The generated code of a field repeats the names of all fields above it. */
const MAX_NAME_LENGTH = 100;

/** For each selection set on a union or interface, the number of types that it is compiled for. */
type PossibleTypeCounts = Map<SelectionSetNode, number>;

/**
 * Counts the fields that graphql-jit would generate code for. Returns `undefined` if the operation
 * must not be compiled: graphql-jit could give another result than graphql-js, or take too long.
 */
export function countCompiledFields(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): number | undefined {
  if (!hasCompilableRoot(operation)) return undefined;
  const { isCompilable, possibleTypeCounts } = inspectDocument(schema, document);
  if (!isCompilable) return undefined;
  const count = countExpandedSelections(document, operation, possibleTypeCounts);
  return count <= MAX_FIELDS ? count : undefined;
}

function hasCompilableRoot(operation: OperationDefinitionNode): boolean {
  if (operation.operation === OperationTypeNode.SUBSCRIPTION) return false;
  if (operation.operation !== OperationTypeNode.MUTATION) return true;
  // After a mutation with a non-null type fails, graphql-jit still runs the next one. So only an
  // operation with a single mutation is compiled.
  const { selections } = operation.selectionSet;
  return selections.length === 1 && selections[0]!.kind === Kind.FIELD;
}

/** Checks the names and the abstract types in a document, and counts their possible types. */
function inspectDocument(
  schema: GraphQLSchema,
  document: DocumentNode,
): { isCompilable: boolean; possibleTypeCounts: PossibleTypeCounts } {
  const possibleTypeCounts: PossibleTypeCounts = new Map();
  const typeInfo = new TypeInfo(schema);
  let isCompilable = true;
  const visitor = visitWithTypeInfo(typeInfo, {
    Name(name): void {
      if (!isCompilableName(name.value)) isCompilable = false;
    },
    Field({ selectionSet }): void {
      const type = getNamedType(typeInfo.getType());
      if (!selectionSet || !isAbstractType(type)) return;
      // graphql-jit cannot await a type resolver, or recover from one that throws. Fresnel's own
      // resolver needs neither.
      if (type.resolveType !== getRowTypeName) isCompilable = false;
      const possibleTypes = isUnionType(type) ? type.getTypes() : schema.getPossibleTypes(type);
      possibleTypeCounts.set(selectionSet, possibleTypes.length);
    },
  });
  visit(document, visitor);
  return { isCompilable, possibleTypeCounts };
}

/** The names in a document become property names in the generated code. */
function isCompilableName(name: string): boolean {
  if (name.length > MAX_NAME_LENGTH) return false;
  if (name in Object.prototype) return false;
  return name === "__typename" || !name.startsWith("__");
}

/** Counts an operation's selections, once for each use of a fragment and for each possible type. */
function countExpandedSelections(
  document: DocumentNode,
  operation: OperationDefinitionNode,
  possibleTypeCounts: PossibleTypeCounts,
): number {
  const fragments = getFragmentSelections(document);
  const counts = new Map<SelectionSetNode, number>();

  function countSelections(selectionSet: SelectionSetNode | undefined): number {
    if (!selectionSet) return 0;
    const known = counts.get(selectionSet);
    if (known !== undefined) return known;

    // A fragment that spreads itself reads this value, and so counts as infinite.
    counts.set(selectionSet, Infinity);
    let count = 0;
    for (const selection of selectionSet.selections) {
      count += 1 + countSelections(getSubselection(selection, fragments));
    }
    count *= possibleTypeCounts.get(selectionSet) ?? 1;
    counts.set(selectionSet, count);
    return count;
  }

  return countSelections(operation.selectionSet);
}

function getSubselection(
  selection: SelectionNode,
  fragments: FragmentSelections,
): SelectionSetNode | undefined {
  if (selection.kind === Kind.FRAGMENT_SPREAD) return fragments.get(selection.name.value);
  return selection.selectionSet;
}
