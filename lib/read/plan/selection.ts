import {
  type DirectiveNode,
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
import { isDirect } from "../response/direct-response";

/** One key of a response object, with all the nodes of the document that select it. */
export interface SelectedField {
  readonly key: string;
  readonly definition: GraphQLField<unknown, unknown>;
  readonly nodes: readonly FieldNode[];
}

/** What is needed to expand fragments and to evaluate `@skip` and `@include`. */
export type Document = Pick<GraphQLResolveInfo, "schema" | "fragments" | "variableValues">;

/** Collects selected fields as the executor will, and records which variables that depends on. */
export class SelectionReader {
  /** The variables of `@skip` and `@include`. A plan is valid only for these values of them. */
  readonly directiveVariables = new Map<string, unknown>();
  /** Whether the selection is read into the objects of the response, and not into `Row`s. */
  readonly isDirect: boolean;

  private document: Document;

  constructor(document: Document) {
    const { schema, fragments, variableValues } = document;
    this.document = { schema, fragments, variableValues };
    this.isDirect = isDirect(document);
  }

  /** Drops the request's variables, because a cached plan may keep this reader alive. */
  releaseVariables(): void {
    this.document = { ...this.document, variableValues: {} };
  }

  getObjectType(name: string): GraphQLObjectType {
    return this.document.schema.getType(name) as GraphQLObjectType;
  }

  /** Returns the fields that `parents` select from a type, except `__typename`. */
  collectFields(
    type: GraphQLObjectType,
    parents: readonly Pick<FieldNode, "selectionSet">[],
  ): SelectedField[] {
    const fields: SelectedField[] = [];
    for (const [key, nodes] of this.collectNodes(type, parents)) {
      const definition = type.getFields()[nodes[0]!.name.value];
      if (definition) fields.push({ key, definition, nodes });
    }
    return fields;
  }

  /** Counts the response keys that select a field which an earlier key selects too. */
  countRepeats(type: GraphQLObjectType, parents: readonly FieldNode[]): number {
    const nodesByKey = this.collectNodes(type, parents);
    const fieldNames = new Set<string>();
    for (const nodes of nodesByKey.values()) fieldNames.add(nodes[0]!.name.value);
    return nodesByKey.size - fieldNames.size;
  }

  /** Groups the field nodes that `parents` select from a type by their response key. */
  collectNodes(
    type: GraphQLObjectType,
    parents: readonly Pick<FieldNode, "selectionSet">[],
  ): Map<string, FieldNode[]> {
    const nodesByKey = new Map<string, FieldNode[]>();
    const visitedFragments = new Set<string>();

    const addSelections = (selectionSet: SelectionSetNode): void => {
      for (const node of selectionSet.selections) {
        if (!this.isIncluded(node)) continue;

        if (node.kind === Kind.FIELD) {
          const key = (node.alias ?? node.name).value;
          getOrCreate(nodesByKey, key, () => []).push(node);
        } else if (node.kind === Kind.INLINE_FRAGMENT) {
          if (this.matchesType(node.typeCondition, type)) addSelections(node.selectionSet);
        } else if (!visitedFragments.has(node.name.value)) {
          visitedFragments.add(node.name.value);
          const fragment = this.document.fragments[node.name.value];
          if (fragment && this.matchesType(fragment.typeCondition, type)) {
            addSelections(fragment.selectionSet);
          }
        }
      }
    };

    for (const { selectionSet } of parents) {
      if (selectionSet) addSelections(selectionSet);
    }
    return nodesByKey;
  }

  private matchesType(condition: NamedTypeNode | undefined, type: GraphQLObjectType): boolean {
    if (!condition) return true;
    const { schema } = this.document;
    const conditionType = schema.getType(condition.name.value);
    if (conditionType === type) return true;
    return isAbstractType(conditionType) && schema.isSubType(conditionType, type);
  }

  private isIncluded(node: SelectionNode): boolean {
    for (const directive of node.directives ?? []) {
      const name = directive.name.value;
      if (name === "skip" && this.evaluateCondition(directive) === true) return false;
      if (name === "include" && this.evaluateCondition(directive) === false) return false;
    }
    return true;
  }

  /** Returns the `if` argument of `@skip` or `@include`, and records it if it is a variable. */
  private evaluateCondition(directive: DirectiveNode): unknown {
    const valueNode = directive.arguments?.[0]?.value;
    if (valueNode?.kind === Kind.BOOLEAN) return valueNode.value;
    if (valueNode?.kind !== Kind.VARIABLE) return false;

    const name = valueNode.name.value;
    const value = this.document.variableValues[name];
    this.directiveVariables.set(name, value);
    return value;
  }
}

/** Whether two lists contain the same node objects in the same order. */
export function hasSameNodes(nodes: readonly FieldNode[], others: readonly FieldNode[]): boolean {
  return nodes.length === others.length && nodes.every((node, index) => node === others[index]);
}
