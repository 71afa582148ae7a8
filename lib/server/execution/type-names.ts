import {
  type DocumentNode,
  type FieldNode,
  type GraphQLSchema,
  isAbstractType,
  Kind,
  type SelectionSetNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from "graphql";

/** A document whose result names the concrete type of each value of a union or interface. */
export interface DocumentWithTypeNames {
  readonly document: DocumentNode;
  /** The response key of the added `__typename` fields. */
  readonly typeNameKey: string;
}

/**
 * Adds `__typename` to every selection on a union or interface, under an alias that the document
 * does not use. A normalized response needs it to file each object under its type.
 */
export function addTypeNames(schema: GraphQLSchema, document: DocumentNode): DocumentWithTypeNames {
  const typeNameKey = findUnusedAlias(document);
  const typeNameField: FieldNode = {
    kind: Kind.FIELD,
    alias: { kind: Kind.NAME, value: typeNameKey },
    name: { kind: Kind.NAME, value: "__typename" },
  };
  const typeInfo = new TypeInfo(schema);
  const visitor = visitWithTypeInfo(typeInfo, {
    SelectionSet: {
      leave(node): SelectionSetNode | undefined {
        if (!isAbstractType(typeInfo.getParentType())) return undefined;
        return { ...node, selections: [...node.selections, typeNameField] };
      },
    },
  });
  return { document: visit(document, visitor), typeNameKey };
}

function findUnusedAlias(document: DocumentNode): string {
  const usedNames = new Set<string>();
  visit(document, {
    Name(name): void {
      usedNames.add(name.value);
    },
  });
  let alias = "typename";
  while (usedNames.has(alias)) alias += "_";
  return alias;
}
