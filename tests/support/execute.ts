import { execute, GraphQLError, parse, validate } from "graphql";
import type { DocumentNode, ExecutionResult, GraphQLSchema } from "graphql";
import { createExecutor as createCompilingExecutor } from "../../lib/server/execution/executor";

export interface RunOptions {
  variables?: Record<string, unknown>;
  /** Defaults to a new empty object. */
  context?: unknown;
}

export type Executor = (source: string, options?: RunOptions) => Promise<ExecutionResult>;

/** Executes as a server does: a source is parsed and validated once, so that repeating it reuses the cached plan. */
export function createExecutor(schema: GraphQLSchema): Executor {
  const documents = new Map<string, DocumentNode>();
  // EXECUTOR=jit runs the suite through the executor of `serve`, which then compiles from the first run.
  const compiling = process.env.EXECUTOR === "jit" ? createCompilingExecutor(schema, { warmUpRuns: 0 }) : undefined;

  return async (source, { variables, context = {} } = {}) => {
    let document = documents.get(source);
    if (!document) {
      try {
        document = parse(source);
      } catch (error) {
        if (error instanceof GraphQLError) return { errors: [error] };
        throw error;
      }
      const errors = validate(schema, document);
      if (errors.length > 0) return { errors };
      documents.set(source, document);
    }
    if (compiling) return compiling({ document, variables, context });
    return execute({ schema, document, variableValues: variables, contextValue: context });
  };
}
