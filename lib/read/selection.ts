import {
  type FieldNode,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  isAbstractType,
  Kind,
  type NamedTypeNode,
  type SelectionNode,
  type SelectionSetNode,
} from "graphql";

/** One key of a response object, with all the places in the document that ask for it. */
export interface SelectedField {
  readonly key: string;
  readonly definition: GraphQLField<unknown, unknown>;
  readonly nodes: readonly FieldNode[];
}

export type Document = Pick<GraphQLResolveInfo, "schema" | "fragments" | "variableValues">;

/** Reads selections as the executor will, and notes which variables it had to look at. */
export class SelectionReader {
  /** The variables of `@skip` and `@include`: a plan holds only while they have these values. */
  readonly conditions = new Map<string, unknown>();

  private document: Document;

  constructor({ schema, fragments, variableValues }: Document) {
    this.document = { schema, fragments, variableValues };
  }

  /** A cached plan may keep this reader alive, and must not keep a request's variables with it. */
  close(): void {
    this.document = { ...this.document, variableValues: {} };
  }

  objectType(name: string): GraphQLObjectType {
    return this.document.schema.getType(name) as GraphQLObjectType;
  }

  fieldsOf(type: GraphQLObjectType, parents: readonly FieldNode[]): SelectedField[] {
    const fields = new Map<string, SelectedField & { nodes: FieldNode[] }>();
    const spread = new Set<string>();
    const collect = ({ selections }: SelectionSetNode): void => {
      for (const node of selections) {
        if (!this.isIncluded(node)) continue;
        if (node.kind === Kind.FIELD) {
          const key = (node.alias ?? node.name).value;
          const definition = type.getFields()[node.name.value];
          if (definition && !fields.has(key)) fields.set(key, { key, definition, nodes: [] });
          fields.get(key)?.nodes.push(node);
        } else if (node.kind === Kind.INLINE_FRAGMENT) {
          if (this.applies(node.typeCondition, type)) collect(node.selectionSet);
        } else if (!spread.has(node.name.value)) {
          spread.add(node.name.value);
          const fragment = this.document.fragments[node.name.value];
          if (fragment && this.applies(fragment.typeCondition, type)) collect(fragment.selectionSet);
        }
      }
    };
    for (const { selectionSet } of parents) if (selectionSet) collect(selectionSet);
    return [...fields.values()];
  }

  private applies(condition: NamedTypeNode | undefined, type: GraphQLObjectType): boolean {
    const { schema } = this.document;
    const named = condition ? schema.getType(condition.name.value) : type;
    return named === type || (isAbstractType(named) && schema.isSubType(named, type));
  }

  private isIncluded({ directives = [] }: SelectionNode): boolean {
    return directives.every(({ name, arguments: [condition] = [] }) => {
      if (name.value !== "skip" && name.value !== "include") return true;
      let value: unknown = condition?.value.kind === Kind.BOOLEAN && condition.value.value;
      if (condition?.value.kind === Kind.VARIABLE) {
        value = this.document.variableValues[condition.value.name.value];
        this.conditions.set(condition.value.name.value, value);
      }
      return name.value === "skip" ? value !== true : value !== false;
    });
  }
}
