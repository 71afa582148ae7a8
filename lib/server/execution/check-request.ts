import { getOperationAST, type GraphQLError, type OperationDefinitionNode } from "graphql";
import { FieldError } from "../../errors/field-error";
import type { Settings } from "../settings";
import { MAX_NESTING } from "./document-guard";
import type { ExecutionRequest } from "./executor";
import { findNormalizer, type Normalizer } from "./normalize";

/** An operation whose document is valid, on either transport. */
export interface OperationRequest extends Omit<ExecutionRequest, "context"> {
  readonly extensions?: Readonly<Record<string, unknown>> | null | undefined;
}

/** What is to be done with a request. */
export interface RequestDecision {
  readonly operation?: OperationDefinitionNode | undefined;
  readonly error?: GraphQLError | undefined;
  readonly normalizer?: Normalizer | undefined;
}

/** The checks that depend on more than the document, and so cannot be cached with it. */
export function checkRequest(settings: Settings, request: OperationRequest): RequestDecision {
  const { document, operationName, variables, extensions } = request;
  const operation = getOperationAST(document, operationName) ?? undefined;
  if (!operation) return {};
  const error = checkVariableDepth(variables, MAX_NESTING);
  if (error) return { error };
  if (settings.rejectUnusedVariables && variables) {
    const declared = new Set(
      operation.variableDefinitions?.map(({ variable }) => variable.name.value),
    );
    const unused = Object.keys(variables).find((name) => !declared.has(name));
    if (unused !== undefined) {
      return {
        error: new FieldError(`Variable "$${unused}" was sent, but the operation does not use it.`),
      };
    }
  }
  if (extensions?.normalize !== true) return { operation };
  if (!settings.normalizedResponses) {
    return {
      error: new FieldError("This server does not give normalized responses.", "BAD_REQUEST"),
    };
  }
  return { operation, normalizer: findNormalizer(settings.schema, request) };
}

export function checkVariableDepth(variables: unknown, levels: number): GraphQLError | undefined {
  if (!nestsDeeper(variables, levels)) return undefined;
  return new FieldError(`The variables nest more than ${levels} levels deep.`);
}

function nestsDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (levels === 0) return true;
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    if (nestsDeeper(item, levels - 1)) return true;
  }
  return false;
}
