import {
  type DocumentNode,
  type ExecutionResult,
  type FieldNode,
  type FragmentDefinitionNode,
  getNamedType,
  getOperationAST,
  type GraphQLObjectType,
  type GraphQLSchema,
  isAbstractType,
  isCompositeType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  TypeInfo,
  valueFromASTUntyped,
  visit,
  visitWithTypeInfo,
} from "graphql";
import { SelectionReader } from "../../read/plan/selection";
import type { ExecutionRequest } from "./executor";

/** The document to run in place of the client's, and what turns its result into `roots` and `entities`. */
export interface Normalizer {
  readonly document: DocumentNode;
  apply(result: ExecutionResult): ExecutionResult;
}

type Values = Record<string, unknown>;

interface Typed {
  readonly document: DocumentNode;
  /** The alias under which every object of an abstract type says which type it has. */
  readonly typeKey: string;
}

/** One key of a result's object. */
interface Selected {
  readonly key: string;
  readonly nodes: readonly FieldNode[];
  /** Its key in an entity: the field's name, and its arguments if it has any. */
  readonly storedAs: string;
  readonly below: Map<GraphQLObjectType, readonly Selected[]>;
}

const typedDocuments = new WeakMap<DocumentNode, Typed>();

export function findNormalizer(
  schema: GraphQLSchema,
  request: Omit<ExecutionRequest, "context">,
): Normalizer {
  const typed = typedDocuments.get(request.document) ?? withTypeNames(schema, request.document);
  typedDocuments.set(request.document, typed);
  const operation = getOperationAST(typed.document, request.operationName)!;
  return {
    document: typed.document,
    apply: (result) =>
      result.data
        ? {
            ...result,
            data: new Normalization(schema, typed, operation, request.variables).of(result.data),
          }
        : result,
  };
}

function withTypeNames(schema: GraphQLSchema, original: DocumentNode): Typed {
  const names = new Set<string>();
  visit(original, { Name: ({ value }) => void names.add(value) });
  let typeKey = "typename";
  while (names.has(typeKey)) typeKey += "_";
  const added: FieldNode = {
    kind: Kind.FIELD,
    alias: { kind: Kind.NAME, value: typeKey },
    name: { kind: Kind.NAME, value: "__typename" },
  };
  const types = new TypeInfo(schema);
  const visitor = visitWithTypeInfo(types, {
    SelectionSet: {
      leave: (node) =>
        isAbstractType(types.getParentType())
          ? { ...node, selections: [...node.selections, added] }
          : undefined,
    },
  });
  return { document: visit(original, visitor), typeKey };
}

class Normalization {
  private readonly entities = dictionary<Record<string, Values>>();
  private readonly selections: SelectionReader;
  private readonly variables = dictionary<unknown>();

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly typed: Typed,
    private readonly operation: OperationDefinitionNode,
    given: ExecutionRequest["variables"],
  ) {
    const fragments = dictionary<FragmentDefinitionNode>();
    for (const it of typed.document.definitions) {
      if (it.kind === Kind.FRAGMENT_DEFINITION) fragments[it.name.value] = it;
    }
    for (const { variable, defaultValue } of operation.variableDefinitions ?? []) {
      if (defaultValue) this.variables[variable.name.value] = valueFromASTUntyped(defaultValue);
    }
    Object.assign(this.variables, given);
    this.selections = new SelectionReader({ schema, fragments, variableValues: this.variables });
  }

  of(data: Values): Values {
    const { schema, operation } = this;
    const type = schema.getRootType(operation.operation)!;
    const selected = this.describe(this.selections.collect(type, [operation]));
    return { roots: this.fields(data, type, selected), entities: this.entities };
  }

  private describe(collected: ReadonlyMap<string, readonly FieldNode[]>): Selected[] {
    return [...collected]
      .filter(([key]) => key !== this.typed.typeKey)
      .map(([key, nodes]) => {
        const { name, arguments: given = [] } = nodes[0]!;
        const entries = given.map((it) => [
          it.name.value,
          valueFromASTUntyped(it.value, this.variables),
        ]);
        const args = JSON.stringify(Object.fromEntries(entries), sortKeys);
        return {
          key,
          nodes,
          storedAs: args === "{}" ? name.value : `${name.value}(${args})`,
          below: new Map(),
        };
      });
  }

  private fields(object: Values, type: GraphQLObjectType, selected: readonly Selected[]): Values {
    return Object.fromEntries(selected.map((it) => [it.key, this.value(object[it.key], type, it)]));
  }

  private value(value: unknown, parent: GraphQLObjectType, field: Selected): unknown {
    const declared = getNamedType(parent.getFields()[field.nodes[0]!.name.value]?.type);
    if (value === null || value === undefined || !isCompositeType(declared)) return value;
    if (Array.isArray(value)) return value.map((item) => this.value(item, parent, field));
    const { schema } = this;
    const object = value as Values;
    const type = isObjectType(declared)
      ? declared
      : (schema.getType(object[this.typed.typeKey] as string) as GraphQLObjectType);
    if (!field.below.has(type)) {
      field.below.set(type, this.describe(this.selections.collect(type, field.nodes)));
    }
    const selected = field.below.get(type)!;
    const values = this.fields(object, type, selected);
    return this.reference(type, selected, values) ?? values;
  }

  /** Adds an object to its entity. One that has no id, or that contradicts the entity, stays where it is. */
  private reference(
    { name }: GraphQLObjectType,
    selected: readonly Selected[],
    values: Values,
  ): Values | undefined {
    const idField = selected.find(({ storedAs }) => storedAs === "id");
    const id = idField && values[idField.key];
    if (typeof id !== "string" && typeof id !== "number") return undefined;
    const entity = Object.assign(dictionary<unknown>(), this.entities[name]?.[id]);
    for (const { key, storedAs } of selected) {
      if (storedAs in entity && JSON.stringify(entity[storedAs]) !== JSON.stringify(values[key])) {
        return undefined;
      }
      entity[storedAs] = values[key];
    }
    (this.entities[name] ??= dictionary())[id] = entity;
    return { __ref: [name, String(id)] };
  }
}

/** An id may be `__proto__`. */
function dictionary<T>(): Record<string, T> {
  return Object.create(null) as Record<string, T>;
}

function sortKeys(_: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)));
}
