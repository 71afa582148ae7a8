import {
  type DocumentNode,
  type ExecutionResult,
  getOperationAST,
  GraphQLError,
  GraphQLScalarType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  parseType,
  visit,
} from "graphql";
import type * as Jit from "graphql-jit";
import { requirePeer } from "../../util/optional-peer";
import { withLeanFields } from "./lean-fields";

type Variables = Readonly<Record<string, unknown>>;

export interface CompiledOperation {
  /** Takes variables that graphql-js has already coerced. */
  run(context: unknown, variables: Variables): ExecutionResult | Promise<ExecutionResult>;
}

/** The variables that `@skip` and `@include` look at. */
export function findConditionVariables(document: DocumentNode): string[] {
  const names = new Set<string>();
  visit(document, {
    Directive({ name, arguments: [condition] = [] }): void {
      if (isCondition(name.value) && condition?.value.kind === Kind.VARIABLE) {
        names.add(condition.value.name.value);
      }
    },
  });
  return [...names];
}

function isCondition(directive: string): boolean {
  return directive === "skip" || directive === "include";
}

const COERCED = new GraphQLScalarType({ name: "Coerced" });

/**
 * Compiles an operation for given values of its condition variables. graphql-jit is left only the walk over the result:
 * conditions are decided here, and graphql-js coerces variables and arguments, so both executors agree on them.
 */
export function compileOperation(
  schema: GraphQLSchema,
  original: DocumentNode,
  operationName: string | undefined,
  conditions: Variables,
): CompiledOperation | undefined {
  const { compileQuery, isCompiledQuery } = requirePeer<typeof Jit>(
    "graphql-jit",
    "fresnel-graphql/apollo",
  );
  const document = withoutConditions(original, conditions);
  const operation = getOperationAST(document, operationName)!;
  const type = parseType(COERCED.name);
  const variableDefinitions = operation.variableDefinitions?.map((it) => ({
    ...it,
    type,
    defaultValue: undefined,
  }));
  const untyped: OperationDefinitionNode = { ...operation, variableDefinitions };
  const view = Object.create(schema) as GraphQLSchema;
  view.getType = (name): ReturnType<GraphQLSchema["getType"]> =>
    name === COERCED.name ? COERCED : schema.getType(name);
  const definitions = document.definitions.map((it) => (it === operation ? untyped : it));
  const compiled = withLeanFields(schema, document, () =>
    compileQuery(view, { ...document, definitions }, operationName, {
      resolverInfoEnricher: () => ({ schema, operation }),
    }),
  );
  if (!isCompiledQuery(compiled)) return undefined;
  return {
    run(context, variables): ExecutionResult | Promise<ExecutionResult> {
      const result = compiled.query(undefined, context, variables);
      return "then" in result ? result.then(withRealErrors) : withRealErrors(result);
    },
  };
}

/** A copy, since graphql-jit writes notes into the nodes that it is given. */
function withoutConditions(document: DocumentNode, variables: Variables): DocumentNode {
  return visit(document, {
    leave(node): unknown {
      if (
        node.kind !== Kind.FIELD &&
        node.kind !== Kind.FRAGMENT_SPREAD &&
        node.kind !== Kind.INLINE_FRAGMENT
      ) {
        return undefined;
      }
      const { directives = [] } = node;
      const isLeftOut = directives.some(({ name, arguments: [condition] = [] }) => {
        if (!isCondition(name.value) || !condition) return false;
        const { value } = condition;
        const holds =
          value.kind === Kind.VARIABLE
            ? variables[value.name.value]
            : value.kind === Kind.BOOLEAN && value.value;
        return holds === (name.value === "skip");
      });
      return isLeftOut
        ? null
        : { ...node, directives: directives.filter(({ name }) => !isCondition(name.value)) };
    },
  });
}

/** graphql-jit's errors only imitate `GraphQLError`, and Apollo's hooks need the real one. */
function withRealErrors(result: ExecutionResult): ExecutionResult {
  if (!result.errors) return result;
  const errors = result.errors.map(({ message, path, locations, originalError, extensions }) =>
    Object.assign(new GraphQLError(message, { path, originalError, extensions }), { locations }),
  );
  return { errors, data: result.data };
}
