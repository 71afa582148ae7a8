import {
  type DocumentNode,
  execute,
  type ExecutionResult,
  getOperationAST,
  getVariableValues,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from "graphql";
import { LRUCache } from "lru-cache";
import { isCompilable } from "./compilable";
import { compileOperation, type CompiledOperation, conditionVariables } from "./compile-operation";

/** A document that has been validated, and what it runs with. */
export interface ExecutionRequest {
  readonly document: DocumentNode;
  readonly operationName?: string | null | undefined;
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
  readonly context: unknown;
}

export type Executor = (request: ExecutionRequest) => ExecutionResult | PromiseLike<ExecutionResult>;

interface Entry {
  readonly conditions: readonly string[];
  /** By the values of the conditions. An operation that cannot be compiled has none. */
  readonly variants: Map<string, CompiledOperation | undefined> | undefined;
}

const MAX_OPERATIONS = 500;
/** In characters of documents. Compiled code takes a few hundred bytes for each. */
const MAX_SIZE = 250_000;
const MAX_VARIANTS = 8;

/**
 * Runs operations through graphql-jit where that gives the same answer, and otherwise through graphql-js. Compiling
 * costs milliseconds, so an operation runs `warmUp` times before it is: one-off documents never pay.
 */
export function createExecutor(schema: GraphQLSchema, warmUp = 2): Executor {
  const runs = new WeakMap<OperationDefinitionNode, number>();
  const entries = new LRUCache<OperationDefinitionNode, Entry>({
    max: MAX_OPERATIONS,
    maxSize: MAX_SIZE,
    sizeCalculation: ({ conditions }, { loc }): number =>
      (loc?.source.body.length ?? 1000) * Math.min(2 ** conditions.length, MAX_VARIANTS),
  });

  const entryFor = (document: DocumentNode, operation: OperationDefinitionNode): Entry | undefined => {
    const known = entries.get(operation);
    if (known) return known;
    const count = runs.get(operation) ?? 0;
    runs.set(operation, count < warmUp ? count + 1 : 0);
    if (count < warmUp) return undefined;
    const variants = isCompilable(schema, document, operation) ? new Map<string, CompiledOperation>() : undefined;
    return entries.set(operation, { conditions: conditionVariables(document), variants }).peek(operation);
  };

  return ({ document, operationName, variables, context }) => {
    const operation = getOperationAST(document, operationName);
    const { conditions = [], variants } = (operation && entryFor(document, operation)) ?? {};
    const coerced =
      variants &&
      getVariableValues(schema, operation!.variableDefinitions ?? [], variables ?? {}, { maxErrors: 1 }).coerced;
    if (coerced && conditions.every((name) => coerced[name] !== null)) {
      const id = conditions.map((name) => Number(coerced[name] === true)).join("");
      if (!variants.has(id) && variants.size < MAX_VARIANTS)
        variants.set(id, compileOperation(schema, document, operation!.name?.value, coerced));
      const compiled = variants.get(id);
      if (compiled) return compiled.run(context, coerced);
    }
    return execute({ schema, document, operationName, variableValues: variables, contextValue: context });
  };
}
