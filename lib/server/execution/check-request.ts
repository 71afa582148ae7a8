import { getOperationAST, type GraphQLError, type OperationDefinitionNode } from "graphql";
import { FieldError } from "../../errors/field-error";
import type { Settings } from "../settings";
import { MAX_NESTING } from "./document-depth";
import type { ExecutionRequest } from "./executor";
import { createNormalizer, type Normalizer } from "./normalize";

/** A request whose document is valid, on either transport. */
export interface OperationRequest extends Omit<ExecutionRequest, "context"> {
  readonly extensions?: Readonly<Record<string, unknown>> | null | undefined;
}

/** The result of `checkRequest`. It is empty if the request selects none of the operations. */
export interface RequestDecision {
  /** The operation to run. Absent if there is an error. */
  readonly operation?: OperationDefinitionNode | undefined;
  readonly error?: GraphQLError | undefined;
  /** Present if the client asked for a normalized response. */
  readonly normalizer?: Normalizer | undefined;
}

/** Runs the checks that depend on more than the document, and so cannot be cached with it. */
export function checkRequest(settings: Settings, request: OperationRequest): RequestDecision {
  const { document, operationName, variables, extensions } = request;
  const operation = getOperationAST(document, operationName);
  if (!operation) return {};

  const depthError = checkVariableDepth(variables, MAX_NESTING);
  if (depthError) return { error: depthError };
  if (settings.rejectUnusedVariables && variables) {
    const unusedError = checkUnusedVariables(operation, variables);
    if (unusedError) return { error: unusedError };
  }

  if (extensions?.normalize !== true) return { operation };
  if (!settings.normalizedResponses) {
    const error = new FieldError("This server does not give normalized responses.", "BAD_REQUEST");
    return { error };
  }
  return { operation, normalizer: createNormalizer(settings.schema, request) };
}

/** Returns an error if the variables nest deeper than `maxDepth`. */
export function checkVariableDepth(variables: unknown, maxDepth: number): GraphQLError | undefined {
  if (!isDeeperThan(variables, maxDepth)) return undefined;
  return new FieldError(`The variables nest more than ${maxDepth} levels deep.`);
}

function checkUnusedVariables(
  operation: OperationDefinitionNode,
  variables: Readonly<Record<string, unknown>>,
): GraphQLError | undefined {
  const definitions = operation.variableDefinitions ?? [];
  const declaredNames = new Set(definitions.map(({ variable }) => variable.name.value));
  const unusedName = Object.keys(variables).find((name) => !declaredNames.has(name));
  if (unusedName === undefined) return undefined;
  return new FieldError(`Variable "$${unusedName}" was sent, but the operation does not use it.`);
}

function isDeeperThan(value: unknown, maxDepth: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (maxDepth === 0) return true;
  const children = Array.isArray(value) ? value : Object.values(value);
  for (const child of children) {
    if (isDeeperThan(child, maxDepth - 1)) return true;
  }
  return false;
}
