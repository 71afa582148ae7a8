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
import { getOrCreate } from "../../util/collections";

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

  /** Without `__typename`, which no type defines. */
  collectFields(type: GraphQLObjectType, parents: readonly FieldNode[]): SelectedField[] {
    return [...this.collect(type, parents)].flatMap(([key, nodes]) => {
      const definition = type.getFields()[nodes[0]!.name.value];
      return definition ? { key, definition, nodes } : [];
    });
  }

  /** How many keys of an object show a field that another key shows too. */
  findRepeats(type: GraphQLObjectType, parents: readonly FieldNode[]): number {
    const names = [...this.collect(type, parents).values()].map(([node]) => node!.name.value);
    return names.length - new Set(names).size;
  }

  /** The nodes of each key of an object. */
  collect(
    type: GraphQLObjectType,
    parents: readonly Pick<FieldNode, "selectionSet">[],
  ): Map<string, FieldNode[]> {
    const fields = new Map<string, FieldNode[]>();
    const spread = new Set<string>();
    const add = ({ selections }: SelectionSetNode): void => {
      for (const node of selections) {
        if (!this.isIncluded(node)) continue;
        if (node.kind === Kind.FIELD) {
          getOrCreate(fields, (node.alias ?? node.name).value, () => []).push(node);
        } else if (node.kind === Kind.INLINE_FRAGMENT) {
          if (this.applies(node.typeCondition, type)) add(node.selectionSet);
        } else if (!spread.has(node.name.value)) {
          spread.add(node.name.value);
          const fragment = this.document.fragments[node.name.value];
          if (fragment && this.applies(fragment.typeCondition, type)) add(fragment.selectionSet);
        }
      }
    };
    for (const { selectionSet } of parents) if (selectionSet) add(selectionSet);
    return fields;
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
