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
import { estimateDocumentMemory } from "../../read/memory/document-size";
import { getCacheSize } from "../../read/memory/heap-shares";
import { estimateValueMemory } from "../../read/memory/value-size";
import { countCompiledFields } from "./compilable";
import { compileOperation } from "./compile-operation";
import { findConditionVariables } from "./conditions";
import type { OperationRun, ResultUse } from "./direct-operation";

/** A validated document, and the values to run it with. */
export interface ExecutionRequest {
  readonly document: DocumentNode;
  readonly operationName?: string | null | undefined;
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
  readonly context: unknown;
}

/** Runs a query or a mutation, like graphql-js's `execute`. */
export type Executor = (
  request: ExecutionRequest,
) => ExecutionResult | PromiseLike<ExecutionResult>;

/** Options of `createExecutor`. */
export interface ExecutorOptions extends Partial<ResultUse> {
  /** How often an operation runs before it is compiled. */
  readonly warmUpRuns?: number;
}

/** What is cached for one operation. */
interface CacheEntry {
  /** The names of the variables that `@skip` and `@include` use. */
  readonly conditionVariables: readonly string[];
  /**
   * The compiled variants, by the values of those variables. A variant that failed to compile is
   * `undefined`, and so is the whole map if the operation must not be compiled.
   */
  readonly variants: Map<string, OperationRun | undefined> | undefined;
  /** The number of fields in each variant, with fragments expanded. */
  readonly fieldCount: number;
}

const MAX_CACHED_OPERATIONS = 500;
const MAX_CACHE_BYTES = getCacheSize(64);
/**
 * The bytes of a field's source text, its compiled code, and the objects that the code refers to.
 */
const MEMORY_PER_FIELD = 5000;
const MAX_VARIANTS = 8;
const LARGE_VARIABLES_BYTES = 100_000;

/**
 * Creates an executor that compiles an operation where that gives the same result, and otherwise
 * uses graphql-js. Compiling takes milliseconds, so an operation first runs `warmUpRuns` times
 * without it, and one-off documents are never compiled.
 */
export function createExecutor(schema: GraphQLSchema, options: ExecutorOptions = {}): Executor {
  const { warmUpRuns = 2, isReadOnly = false } = options;
  const executor = new CompilingExecutor(schema, warmUpRuns, { isReadOnly });
  return (request) => executor.execute(request);
}

/**
 * Returns options with which graphql-js reports only the first invalid value of large variables. By
 * default it reports up to 50 errors, and each of them repeats the invalid value.
 */
export function limitVariableErrors(
  variables: ExecutionRequest["variables"],
): ExecutionArgs["options"] {
  if (!variables) return undefined;
  const isLarge = estimateValueMemory(variables).bytes > LARGE_VARIABLES_BYTES;
  return isLarge ? { maxCoercionErrors: 1 } : undefined;
}

class CompilingExecutor {
  private readonly runCounts = new WeakMap<OperationDefinitionNode, number>();
  private readonly cache = new LRUCache<OperationDefinitionNode, CacheEntry>({
    max: MAX_CACHED_OPERATIONS,
    maxSize: MAX_CACHE_BYTES,
    sizeCalculation: estimateEntrySize,
  });

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly warmUpRuns: number,
    private readonly resultUse: ResultUse,
  ) {}

  execute(request: ExecutionRequest): ReturnType<Executor> {
    const compiledResult = this.tryRunCompiled(request);
    if (compiledResult) return compiledResult;
    const { document, operationName, variables, context } = request;
    return execute({
      schema: this.schema,
      document,
      operationName,
      variableValues: variables,
      contextValue: context,
      options: limitVariableErrors(variables),
    });
  }

  /** Returns `undefined`, without running anything, if the request has to run in graphql-js. */
  private tryRunCompiled(request: ExecutionRequest): ReturnType<Executor> | undefined {
    const { document, operationName, variables, context } = request;
    const operation = getOperationAST(document, operationName);
    if (!operation) return undefined;
    const entry = this.findEntry(document, operation);
    if (!entry?.variants) return undefined;
    const { conditionVariables, variants } = entry;

    // Invalid variables, and null as a condition, are left to graphql-js to report.
    const definitions = operation.variableDefinitions ?? [];
    const { coerced } = getVariableValues(this.schema, definitions, variables ?? {}, {
      maxErrors: 1,
    });
    if (!coerced) return undefined;
    if (conditionVariables.some((name) => coerced[name] === null)) return undefined;

    const variantKey = conditionVariables.map((name) => Number(coerced[name] === true)).join("");
    if (!variants.has(variantKey) && variants.size < MAX_VARIANTS) {
      const name = operation.name?.value;
      const variant = compileOperation(this.schema, document, name, coerced, this.resultUse);
      variants.set(variantKey, variant);
      // The entry has grown, and the cache recalculates a size only if it gets a different object.
      this.cache.set(operation, { ...entry });
    }
    return variants.get(variantKey)?.(context, coerced);
  }

  /** Counts a run of the operation, and returns its cache entry once it has warmed up. */
  private findEntry(
    document: DocumentNode,
    operation: OperationDefinitionNode,
  ): CacheEntry | undefined {
    const cached = this.cache.get(operation);
    if (cached) return cached;

    const runCount = this.runCounts.get(operation) ?? 0;
    if (runCount < this.warmUpRuns) {
      this.runCounts.set(operation, runCount + 1);
      return undefined;
    }
    // If the entry is evicted, the operation has to warm up again.
    this.runCounts.set(operation, 0);

    const fieldCount = countCompiledFields(this.schema, document, operation);
    this.cache.set(operation, {
      conditionVariables: findConditionVariables(document),
      variants: fieldCount === undefined ? undefined : new Map(),
      fieldCount: fieldCount ?? 0,
    });
    // The cache does not store an entry that exceeds its size limit.
    return this.cache.peek(operation);
  }
}

function estimateEntrySize(entry: CacheEntry, operation: OperationDefinitionNode): number {
  const documentBytes = estimateDocumentMemory(operation);
  // Each variant keeps its own copy of the document.
  const variantBytes = documentBytes + entry.fieldCount * MEMORY_PER_FIELD;
  const variantCount = entry.variants?.size ?? 0;
  return documentBytes + variantCount * variantBytes;
}
