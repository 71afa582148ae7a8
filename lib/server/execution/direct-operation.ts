import {
  type DocumentNode,
  type ExecutionResult,
  type FragmentDefinitionNode,
  getArgumentValues,
  type GraphQLError,
  type GraphQLObjectType,
  type GraphQLSchema,
  Kind,
  locatedError,
  type OperationDefinitionNode,
  OperationTypeNode,
} from "graphql";
import { type SelectedField, SelectionReader } from "../../read/plan/selection";
import {
  DIRECT_RESPONSE,
  type DirectInfo,
  type DirectResponse,
} from "../../read/response/direct-response";
import { canGenerateCode } from "../../read/response/generate-reader";
import { isPromise } from "../../util/maybe-promise";
import { ResponseRepair } from "./response-repair";
import { findResponseShape, type ResponseShape } from "./response-shape";

type Variables = Readonly<Record<string, unknown>>;

/** How the results of an executor are used. */
export interface ResultUse {
  /**
   * Whether nothing changes a result before it is sent. One object may then stand in several places
   * of it.
   */
  readonly isReadOnly: boolean;
}

/** What all runs of a direct operation have in common. */
interface DirectQuery extends ResultUse {
  readonly schema: GraphQLSchema;
  readonly operation: OperationDefinitionNode;
  readonly fragments: Record<string, FragmentDefinitionNode>;
  readonly rootType: GraphQLObjectType;
  readonly rootFields: readonly SelectedField[];
  /** Has the keys of `data` in their order. Each has the root type's name, as `__typename` must. */
  readonly initialData: Readonly<Record<string, unknown>>;
  readonly shape: ResponseShape;
}

/** Runs an operation with variables that graphql-js has already coerced. */
export type OperationRun = (
  context: unknown,
  variables: Variables,
) => ExecutionResult | Promise<ExecutionResult>;

/**
 * Prepares a query whose plans build the objects of its response, so that only its root fields need
 * an executor. Returns `undefined` for any other operation. The document must have no conditions.
 */
export function prepareDirectOperation(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  { isReadOnly }: ResultUse,
): OperationRun | undefined {
  if (operation.operation !== OperationTypeNode.QUERY || !canGenerateCode()) return undefined;

  const fragments = Object.create(null) as Record<string, FragmentDefinitionNode>;
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments[definition.name.value] = definition;
  }
  const rootType = schema.getQueryType()!;
  const selections = new SelectionReader({ schema, fragments, variableValues: {} });
  const rootFields = selections.collectFields(rootType, [operation]);
  const shape = findResponseShape(schema, selections, rootFields);
  if (!shape) return undefined;

  const keys = [...selections.collectNodes(rootType, [operation]).keys()];
  const initialData = Object.fromEntries(keys.map((key) => [key, rootType.name]));
  const query = {
    schema,
    operation,
    fragments,
    rootType,
    rootFields,
    initialData,
    shape,
    isReadOnly,
  };
  return (context, variables) => new DirectExecution(query, context, variables).run();
}

/** One run of a direct operation. It treats the root fields and their errors as graphql-js does. */
class DirectExecution {
  private readonly response: DirectResponse = { hasFailures: false, hasSharedObjects: false };
  private readonly repair = new ResponseRepair();
  private readonly data: Record<string, unknown>;

  constructor(
    private readonly query: DirectQuery,
    private readonly context: unknown,
    private readonly variables: Variables,
  ) {
    this.data = { ...query.initialData };
  }

  run(): Promise<ExecutionResult> {
    return this.executeFields().then(
      () => this.buildResult(),
      (error: GraphQLError) => ({ errors: [...this.repair.errors, error], data: null }),
    );
  }

  private buildResult(): ExecutionResult {
    const { data, repair } = this;
    if (repair.errors.length > 0) return { errors: repair.errors, data };
    return { data };
  }

  private executeFields(): Promise<unknown> {
    const pending: PromiseLike<void>[] = [];
    try {
      for (const field of this.query.rootFields) {
        const executing = this.executeField(field);
        if (executing) pending.push(executing);
      }
    } catch (error) {
      // The later fields do not start, but the earlier ones may still report errors.
      return Promise.all(pending).finally(() => {
        throw error;
      });
    }
    return Promise.all(pending);
  }

  /** Sets a root field in `data`. Throws or rejects with the error that makes all of `data` null. */
  private executeField(field: SelectedField): PromiseLike<void> | void {
    const { definition, nodes } = field;
    const info = this.buildInfo(field);
    let result: unknown;
    try {
      const args = getArgumentValues(definition, nodes[0]!, this.variables);
      result = definition.resolve!(undefined, args, this.context, info);
    } catch (error) {
      return this.setError(field, error);
    }

    if (!isPromise(result)) return this.setValue(field, info, result);
    return result.then(
      (value) => this.setValue(field, info, value),
      (error: unknown) => this.setError(field, error),
    );
  }

  private setValue({ key }: SelectedField, info: DirectInfo, value: unknown): void {
    const { hasFailures, hasSharedObjects } = this.response;
    const needsCopy = hasFailures || (hasSharedObjects && !this.query.isReadOnly);
    if (!needsCopy) {
      this.data[key] = value;
      return;
    }
    const { type, shape } = this.query.shape.get(key)!;
    this.data[key] = this.repair.copy(value, type, shape, info.path);
  }

  private setError({ key, definition, nodes }: SelectedField, error: unknown): void {
    this.data[key] = this.repair.handleError(locatedError(error, nodes, [key]), definition.type);
  }

  private buildInfo({ key, definition, nodes }: SelectedField): DirectInfo {
    const { schema, operation, fragments, rootType } = this.query;
    return {
      fieldName: definition.name,
      fieldNodes: nodes,
      returnType: definition.type,
      parentType: rootType,
      path: { prev: undefined, key, typename: rootType.name },
      schema,
      fragments,
      rootValue: undefined,
      operation,
      variableValues: this.variables,
      [DIRECT_RESPONSE]: this.response,
    };
  }
}
