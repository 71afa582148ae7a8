import {
  type DocumentNode,
  type ExecutionResult,
  type FieldNode,
  type FragmentDefinitionNode,
  getNamedType,
  getOperationAST,
  type GraphQLCompositeType,
  type GraphQLObjectType,
  type GraphQLSchema,
  isCompositeType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  valueFromASTUntyped,
} from "graphql";
import { SelectionReader } from "../../read/plan/selection";
import { getOrCreate, isRecord } from "../../util/collections";
import type { ExecutionRequest } from "./executor";
import { addTypeNames, type DocumentWithTypeNames } from "./type-names";

/** Produces a normalized response for one request. */
export interface Normalizer {
  /** The document to run in place of the client's. */
  readonly document: DocumentNode;
  /** Converts the `data` of a result of that document into `roots` and `entities`. */
  apply(result: ExecutionResult): ExecutionResult;
}

type ResultObject = Record<string, unknown>;

/** One field of an object in the result. */
interface SelectedField {
  readonly responseKey: string;
  readonly nodes: readonly FieldNode[];
  /** Its key in an entity: the field's name, followed by its arguments if it has any. */
  readonly entityKey: string;
  /** The fields that are selected below it, cached by the concrete type of its value. */
  readonly subfields: Map<GraphQLObjectType, readonly SelectedField[]>;
}

const documentsWithTypeNames = new WeakMap<DocumentNode, DocumentWithTypeNames>();

/** Creates the normalizer for a request whose operation is known to exist. */
export function createNormalizer(
  schema: GraphQLSchema,
  request: Omit<ExecutionRequest, "context">,
): Normalizer {
  const { document, operationName, variables } = request;
  const typed = getOrCreate(documentsWithTypeNames, document, () => addTypeNames(schema, document));
  const operation = getOperationAST(typed.document, operationName)!;
  return {
    document: typed.document,
    apply(result): ExecutionResult {
      if (!result.data) return result;
      const normalization = new Normalization(schema, typed, operation, variables);
      return { ...result, data: normalization.normalize(result.data) };
    },
  };
}

/** Normalizes one result. */
class Normalization {
  /** By the name of their type, and then by their id. */
  private readonly entities = createDictionary<Record<string, ResultObject>>();
  private readonly variables = createDictionary<unknown>();
  private readonly selections: SelectionReader;
  private readonly typeNameKey: string;

  constructor(
    private readonly schema: GraphQLSchema,
    { document, typeNameKey }: DocumentWithTypeNames,
    private readonly operation: OperationDefinitionNode,
    requestVariables: ExecutionRequest["variables"],
  ) {
    this.typeNameKey = typeNameKey;
    const fragments = createDictionary<FragmentDefinitionNode>();
    for (const definition of document.definitions) {
      if (definition.kind === Kind.FRAGMENT_DEFINITION) {
        fragments[definition.name.value] = definition;
      }
    }
    for (const { variable, defaultValue } of operation.variableDefinitions ?? []) {
      if (defaultValue) this.variables[variable.name.value] = valueFromASTUntyped(defaultValue);
    }
    Object.assign(this.variables, requestVariables);
    this.selections = new SelectionReader({ schema, fragments, variableValues: this.variables });
  }

  normalize(data: ResultObject): ResultObject {
    const { schema, operation } = this;
    const rootType = schema.getRootType(operation.operation)!;
    const fields = this.toSelectedFields(this.selections.collectNodes(rootType, [operation]));
    const roots = this.normalizeFields(data, rootType, fields);
    return { roots, entities: this.entities };
  }

  /** Leaves out the `__typename` that `addTypeNames` added, which the client did not select. */
  private toSelectedFields(nodesByKey: ReadonlyMap<string, readonly FieldNode[]>): SelectedField[] {
    const fields: SelectedField[] = [];
    for (const [responseKey, nodes] of nodesByKey) {
      if (responseKey === this.typeNameKey) continue;
      const entityKey = this.getEntityKey(nodes[0]!);
      fields.push({ responseKey, nodes, entityKey, subfields: new Map() });
    }
    return fields;
  }

  private getEntityKey(node: FieldNode): string {
    const { name, arguments: argumentNodes = [] } = node;
    const entries = argumentNodes.map((argument) => [
      argument.name.value,
      valueFromASTUntyped(argument.value, this.variables),
    ]);
    const args = JSON.stringify(Object.fromEntries(entries), sortKeys);
    return args === "{}" ? name.value : `${name.value}(${args})`;
  }

  private normalizeFields(
    object: ResultObject,
    type: GraphQLObjectType,
    fields: readonly SelectedField[],
  ): ResultObject {
    const entries = fields.map((field) => {
      const value = this.normalizeValue(object[field.responseKey], type, field);
      return [field.responseKey, value] as const;
    });
    return Object.fromEntries(entries);
  }

  private normalizeValue(
    value: unknown,
    parentType: GraphQLObjectType,
    field: SelectedField,
  ): unknown {
    const fieldName = field.nodes[0]!.name.value;
    const declaredType = getNamedType(parentType.getFields()[fieldName]?.type);
    if (value === null || value === undefined || !isCompositeType(declaredType)) return value;
    if (Array.isArray(value)) {
      return value.map((item) => this.normalizeValue(item, parentType, field));
    }

    const object = value as ResultObject;
    const type = this.getConcreteType(declaredType, object);
    const subfields = this.getSubfields(field, type);
    const normalized = this.normalizeFields(object, type, subfields);
    return this.tryStoreEntity(type.name, subfields, normalized) ?? normalized;
  }

  private getConcreteType(
    declaredType: GraphQLCompositeType,
    object: ResultObject,
  ): GraphQLObjectType {
    if (isObjectType(declaredType)) return declaredType;
    const typeName = object[this.typeNameKey] as string;
    return this.schema.getType(typeName) as GraphQLObjectType;
  }

  private getSubfields(field: SelectedField, type: GraphQLObjectType): readonly SelectedField[] {
    let subfields = field.subfields.get(type);
    if (!subfields) {
      subfields = this.toSelectedFields(this.selections.collectNodes(type, field.nodes));
      field.subfields.set(type, subfields);
    }
    return subfields;
  }

  /**
   * Merges an object into its entity, and returns a reference to that entity. Returns `undefined`
   * if the object has no id, or has a value that differs from the entity's. It then stays inline.
   */
  private tryStoreEntity(
    typeName: string,
    fields: readonly SelectedField[],
    object: ResultObject,
  ): ResultObject | undefined {
    const idField = fields.find((field) => field.entityKey === "id");
    if (!idField) return undefined;
    const id = object[idField.responseKey];
    if (typeof id !== "string" && typeof id !== "number") return undefined;

    // The merge goes into a copy, so that a conflict leaves the stored entity unchanged.
    const entity = Object.assign(createDictionary<unknown>(), this.entities[typeName]?.[id]);
    for (const { responseKey, entityKey } of fields) {
      const value = object[responseKey];
      if (entityKey in entity && !hasSameJson(entity[entityKey], value)) return undefined;
      entity[entityKey] = value;
    }
    this.entities[typeName] ??= createDictionary();
    this.entities[typeName][id] = entity;
    return { __ref: [typeName, String(id)] };
  }
}

/** Creates an object without a prototype, because a key, such as an id, may be `__proto__`. */
function createDictionary<T>(): Record<string, T> {
  return Object.create(null) as Record<string, T>;
}

function hasSameJson(left: unknown, right: unknown): boolean {
  return JSON.stringify(left) === JSON.stringify(right);
}

/** A replacer for `JSON.stringify` that sorts the keys of each object. */
function sortKeys(_key: string, value: unknown): unknown {
  if (!isRecord(value)) return value;
  const entries = Object.entries(value);
  entries.sort(([left], [right]) => (left < right ? -1 : 1));
  return Object.fromEntries(entries);
}
