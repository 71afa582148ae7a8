import {
  type DocumentNode,
  execute,
  type ExecutionArgs,
  type ExecutionResult,
  getOperationAST,
  getVariableValues,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from "graphql";
import { LRUCache } from "lru-cache";
import { weighDocument } from "../../read/memory/document-size";
import { getCacheSize } from "../../read/memory/heap-shares";
import { weighValue } from "../../read/memory/value-size";
import { countCompiledFields } from "./compilable";
import {
  type CompiledOperation,
  compileOperation,
  findConditionVariables,
} from "./compile-operation";

/** A document that has been validated, and what it runs with. */
export interface ExecutionRequest {
  readonly document: DocumentNode;
  readonly operationName?: string | null | undefined;
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
  readonly context: unknown;
}

export type Executor = (
  request: ExecutionRequest,
) => ExecutionResult | PromiseLike<ExecutionResult>;

interface Entry {
  readonly conditions: readonly string[];
  /** By the values of the conditions. An operation that cannot be compiled has none. */
  readonly variants: Map<string, CompiledOperation | undefined> | undefined;
  /** The fields in each variant, with fragments spread. */
  readonly fieldCount: number;
}

const MAX_OPERATIONS = 500;
const MAX_SIZE = getCacheSize(64);
/** A field's source text, its compiled code and what that refers to. */
const MEMORY_PER_FIELD = 5000;
const MAX_VARIANTS = 8;
const LARGE_VARIABLES_BYTES = 100_000;

/**
 * Runs operations through graphql-jit where that gives the same answer, and otherwise through graphql-js. Compiling
 * costs milliseconds, so an operation runs `warmUp` times before it is: one-off documents never pay.
 */
export function createExecutor(schema: GraphQLSchema, warmUp = 2): Executor {
  const runs = new WeakMap<OperationDefinitionNode, number>();
  const entries = new LRUCache<OperationDefinitionNode, Entry>({
    max: MAX_OPERATIONS,
    maxSize: MAX_SIZE,
    sizeCalculation: weighEntry,
  });

  const entryFor = (
    document: DocumentNode,
    operation: OperationDefinitionNode,
  ): Entry | undefined => {
    const known = entries.get(operation);
    if (known) return known;
    const count = runs.get(operation) ?? 0;
    runs.set(operation, count < warmUp ? count + 1 : 0);
    if (count < warmUp) return undefined;
    const fieldCount = countCompiledFields(schema, document, operation);
    const variants = fieldCount === undefined ? undefined : new Map<string, CompiledOperation>();
    const entry = {
      conditions: findConditionVariables(document),
      variants,
      fieldCount: fieldCount ?? 0,
    };
    return entries.set(operation, entry).peek(operation);
  };

  return ({ document, operationName, variables, context }) => {
    const operation = getOperationAST(document, operationName);
    const entry = operation ? entryFor(document, operation) : undefined;
    const { conditions = [], variants } = entry ?? {};
    const coerced =
      variants &&
      getVariableValues(schema, operation!.variableDefinitions ?? [], variables ?? {}, {
        maxErrors: 1,
      }).coerced;
    if (coerced && conditions.every((name) => coerced[name] !== null)) {
      const id = conditions.map((name) => Number(coerced[name] === true)).join("");
      if (!variants.has(id) && variants.size < MAX_VARIANTS) {
        variants.set(id, compileOperation(schema, document, operation!.name?.value, coerced));
        // The cache weighs a value anew only if it is another object.
        entries.set(operation!, { ...entry! });
      }
      const compiled = variants.get(id);
      if (compiled) return compiled.run(context, coerced);
    }
    const options = limitVariableErrors(variables);
    return execute({
      schema,
      document,
      operationName,
      variableValues: variables,
      contextValue: context,
      options,
    });
  };
}

/** graphql-js repeats the invalid value in each of up to 50 errors. Of large variables, it is to tell only the first. */
export function limitVariableErrors(
  variables: ExecutionRequest["variables"],
): ExecutionArgs["options"] {
  return variables && weighValue(variables).bytes > LARGE_VARIABLES_BYTES
    ? { maxCoercionErrors: 1 }
    : undefined;
}

/** Each variant keeps a copy of the document. */
function weighEntry({ variants, fieldCount }: Entry, operation: OperationDefinitionNode): number {
  const document = weighDocument(operation);
  return document + (variants?.size ?? 0) * (document + fieldCount * MEMORY_PER_FIELD);
}
