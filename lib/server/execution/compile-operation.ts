import {
  type DocumentNode,
  type ExecutionResult,
  getOperationAST,
  GraphQLError,
  GraphQLScalarType,
  type GraphQLSchema,
  type OperationDefinitionNode,
  parseType,
} from "graphql";
import type * as Jit from "graphql-jit";
import { requirePeer } from "../../util/optional-peer";
import { applyConditions } from "./conditions";
import { type OperationRun, prepareDirectOperation, type ResultUse } from "./direct-operation";
import { withLeanFields } from "./lean-fields";

type Variables = Readonly<Record<string, unknown>>;

/** A scalar that accepts any value unchanged. graphql-jit sees it as the type of every variable. */
const COERCED_TYPE = new GraphQLScalarType({ name: "Coerced" });

/**
 * Compiles an operation for the values that `variables` gives its `@skip` and `@include`. Returns
 * `undefined` if it cannot be compiled.
 */
export function compileOperation(
  schema: GraphQLSchema,
  originalDocument: DocumentNode,
  operationName: string | undefined,
  variables: Variables,
  resultUse: ResultUse,
): OperationRun | undefined {
  const document = applyConditions(originalDocument, variables);
  const operation = getOperationAST(document, operationName)!;
  const direct = prepareDirectOperation(schema, document, operation, resultUse);
  return direct ?? compileWithJit(schema, document, operation);
}

/**
 * graphql-jit only calls the resolvers and builds the result. Conditions are already evaluated, and
 * graphql-js coerces variables and arguments, so that both executors treat these alike.
 */
function compileWithJit(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): OperationRun | undefined {
  const jit = requirePeer<typeof Jit>("graphql-jit", "fresnel-graphql/apollo");
  const jitDocument = withCoercedVariables(document, operation);
  const jitSchema = withCoercedType(schema);
  // In `info`, resolvers get the real schema and the real types of the variables.
  const options = { resolverInfoEnricher: (): object => ({ schema, operation }) };
  const compiled = withLeanFields(schema, document, () =>
    jit.compileQuery(jitSchema, jitDocument, operation.name?.value, options),
  );
  if (!jit.isCompiledQuery(compiled)) return undefined;
  return (context, coercedVariables) => {
    const result = compiled.query(undefined, context, coercedVariables);
    if ("then" in result) return result.then(withGraphqlErrors);
    return withGraphqlErrors(result);
  };
}

/** Copies the document so that the operation's variables have `COERCED_TYPE`, and no defaults. */
function withCoercedVariables(
  document: DocumentNode,
  operation: OperationDefinitionNode,
): DocumentNode {
  const type = parseType(COERCED_TYPE.name);
  const variableDefinitions = operation.variableDefinitions?.map((definition) => ({
    ...definition,
    type,
    defaultValue: undefined,
  }));
  const definitions = document.definitions.map((definition) => {
    if (definition !== operation) return definition;
    return { ...operation, variableDefinitions };
  });
  return { ...document, definitions };
}

/** Creates a view of the schema in which `getType` also finds `COERCED_TYPE`. */
function withCoercedType(schema: GraphQLSchema): GraphQLSchema {
  const view = Object.create(schema) as GraphQLSchema;
  view.getType = (name): ReturnType<GraphQLSchema["getType"]> => {
    if (name === COERCED_TYPE.name) return COERCED_TYPE;
    return schema.getType(name);
  };
  return view;
}

/** graphql-jit's errors only resemble `GraphQLError`, and Apollo's hooks need real instances. */
function withGraphqlErrors(result: ExecutionResult): ExecutionResult {
  if (!result.errors) return result;
  return { errors: result.errors.map(toGraphqlError), data: result.data };
}

function toGraphqlError(jitError: GraphQLError): GraphQLError {
  const { message, path, locations, originalError, extensions } = jitError;
  const error = new GraphQLError(message, { path, originalError, extensions });
  return Object.assign(error, { locations });
}
