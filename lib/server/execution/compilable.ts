import {
  type DocumentNode,
  type FragmentDefinitionNode,
  getNamedType,
  type GraphQLSchema,
  isAbstractType,
  isUnionType,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  type SelectionSetNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from "graphql";
import { getRowTypeName } from "../../read/execute/row";

/** graphql-jit writes code for every use of a fragment and for every possible type, so its work can be exponential. */
const MAX_FIELDS = 300;
/** The code of a field repeats the names of all fields above it. */
const MAX_NAME_LENGTH = 100;

/**
 * The number of fields that graphql-jit writes code for. There is none unless it answers this operation just as
 * graphql-js does, and can compile it in bounded time.
 */
export function countCompiledFields(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): number | undefined {
  const { selections } = operation.selectionSet;
  if (operation.operation === OperationTypeNode.SUBSCRIPTION) return undefined;
  // It goes on to the next mutation after one that fails with a non-null type.
  if (
    operation.operation === OperationTypeNode.MUTATION &&
    (selections.length > 1 || selections[0]?.kind !== Kind.FIELD)
  ) {
    return undefined;
  }
  const copies = copiesPerField(schema, document);
  if (!copies) return undefined;
  const count = expandedSize(document, operation, copies);
  return count <= MAX_FIELDS ? count : undefined;
}

/** How many times each field's selection is compiled, or nothing if the document has a form that must not be. */
function copiesPerField(
  schema: GraphQLSchema,
  document: DocumentNode,
): Map<SelectionSetNode, number> | undefined {
  const copies = new Map<SelectionSetNode, number>();
  const types = new TypeInfo(schema);
  let isFaithful = true;
  const visitor = visitWithTypeInfo(types, {
    // Names become property names in generated code.
    Name({ value }): void {
      if (value.length > MAX_NAME_LENGTH) isFaithful = false;
      if (value in Object.prototype || (value.startsWith("__") && value !== "__typename")) {
        isFaithful = false;
      }
    },
    Field({ selectionSet }): void {
      const type = getNamedType(types.getType());
      if (!selectionSet || !isAbstractType(type)) return;
      // It cannot wait for a type resolver, or recover from one that throws.
      if (type.resolveType !== getRowTypeName) isFaithful = false;
      copies.set(
        selectionSet,
        (isUnionType(type) ? type.getTypes() : schema.getPossibleTypes(type)).length,
      );
    },
  });
  visit(document, visitor);
  return isFaithful ? copies : undefined;
}

function expandedSize(
  { definitions }: DocumentNode,
  operation: OperationDefinitionNode,
  copies: ReadonlyMap<SelectionSetNode, number>,
): number {
  const fragments = new Map(
    definitions
      .filter((it): it is FragmentDefinitionNode => it.kind === Kind.FRAGMENT_DEFINITION)
      .map((it) => [it.name.value, it]),
  );
  const sizes = new Map<SelectionSetNode, number>();
  const sizeOf = (set: SelectionSetNode | undefined): number => {
    if (!set) return 0;
    if (!sizes.has(set)) {
      sizes.set(set, Infinity);
      const inner = set.selections.map(
        (it) =>
          1 +
          sizeOf(
            (it.kind === Kind.FRAGMENT_SPREAD ? fragments.get(it.name.value) : it)?.selectionSet,
          ),
      );
      sizes.set(set, inner.reduce((sum, size) => sum + size, 0) * (copies.get(set) ?? 1));
    }
    return sizes.get(set)!;
  };
  return sizeOf(operation.selectionSet);
}
