import {
  type DocumentNode,
  type ExecutionResult,
  GraphQLError,
  NoSchemaIntrospectionCustomRule,
  OperationTypeNode,
  parse,
  specifiedRules,
  subscribe,
  validate,
} from "graphql";
import { LRUCache } from "lru-cache";
import { FieldError } from "../../errors/field-error";
import { maskError } from "../../errors/mask-error";
import { estimateDocumentMemory } from "../../read/memory/document-size";
import { type MemoryClaim, outOfMemoryError } from "../../read/memory/memory-claim";
import { DOCUMENT_CACHE_BYTES } from "../apollo/bounded-store";
import { TOO_DEEP_TO_PARSE } from "../error-format";
import { checkRequest, type OperationRequest } from "../execution/check-request";
import { type Executor, limitVariableErrors } from "../execution/executor";
import {
  addToClaim,
  attachClaim,
  estimatePayloadMemory,
  estimateQueriesMemory,
} from "../request-memory";
import type { ContextRequest } from "../serve-options";
import type { Settings } from "../settings";

/** The payload of a graphql-ws "subscribe" message, which may carry any type of operation. */
export type SocketPayload = Omit<OperationRequest, "document"> & { readonly query: string };

/** An operation that has started on a socket. */
export interface StartedOperation {
  readonly document: DocumentNode;
  /** One result for a query or a mutation, and a stream of results for a subscription. */
  readonly outcome: ExecutionResult | AsyncGenerator<ExecutionResult, void, void>;
  /** Normalizes a result if the client asked for that, and otherwise returns it unchanged. */
  readonly transformResult: (result: ExecutionResult) => ExecutionResult;
}

/** Parses, validates and runs the operations on sockets, as Apollo Server does over HTTP. */
export class SocketOperations {
  /**
   * Valid documents by their text. Subscribers that send the same text get the same document
   * object, which is what lets them share plans and reads.
   */
  private readonly documents = new LRUCache<string, DocumentNode>({
    maxSize: DOCUMENT_CACHE_BYTES,
    sizeCalculation: estimateDocumentMemory,
  });

  constructor(
    private readonly settings: Settings,
    private readonly execute: Executor,
  ) {}

  /** Starts an operation, or returns the errors that keep it from starting. Never rejects. */
  async start(
    payload: SocketPayload,
    request: ContextRequest,
    claim: MemoryClaim,
  ): Promise<StartedOperation | readonly GraphQLError[]> {
    const { schema, createContext, maxTokens, onError } = this.settings;
    const { operationName, variables } = payload;
    try {
      addToClaim(claim, estimatePayloadMemory(payload) + estimateQueriesMemory(payload, maxTokens));
      // The message is already parsed and on the heap, so waiting for memory would not help.
      const isReservedIndefinitely = claim.tryReserveIndefinitely();
      if (!isReservedIndefinitely && !claim.tryReserve()) throw outOfMemoryError();

      const context = await createContext(request);
      const parsed = this.parseAndValidate(payload.query);
      if (Array.isArray(parsed)) return parsed;
      const decision = checkRequest(this.settings, { ...payload, document: parsed });
      const { operation, normalizer } = decision;
      if (!operation) return [decision.error ?? unknownOperationError()];
      const document = normalizer?.document ?? parsed;

      let outcome: StartedOperation["outcome"];
      if (operation.operation === OperationTypeNode.SUBSCRIPTION) {
        if (!isReservedIndefinitely) throw outOfMemoryError();
        // The claim is not attached to the context, because each event gets a claim of its own.
        outcome = await subscribe({
          schema,
          document,
          operationName,
          variableValues: variables,
          contextValue: context,
          options: limitVariableErrors(variables),
        });
      } else {
        if (claim.needsReservation) attachClaim(context, claim);
        outcome = await this.execute({ document, operationName, variables, context });
      }

      const startErrors = findStartErrors(outcome);
      if (startErrors) return startErrors;
      return {
        document,
        outcome,
        transformResult: (result) => normalizer?.apply(result) ?? result,
      };
    } catch (error) {
      return [maskError(error, onError)];
    }
  }

  private parseAndValidate(text: string): DocumentNode | GraphQLError[] {
    const { schema, maxTokens, introspection, validationRules } = this.settings;
    const cached = this.documents.get(text);
    if (cached) return cached;

    let document: DocumentNode;
    try {
      document = parse(text, { maxTokens });
    } catch (error) {
      // The parser is recursive. Apart from a syntax error, it can only fail by running out of
      // stack.
      const cause = error instanceof GraphQLError ? error : new GraphQLError(TOO_DEEP_TO_PARSE);
      return [withDefaultCode(cause, "GRAPHQL_PARSE_FAILED")];
    }

    const rules = [...specifiedRules, ...validationRules];
    if (!introspection) rules.push(NoSchemaIntrospectionCustomRule);
    const errors = validate(schema, document, rules);
    if (errors.length > 0) {
      return errors.map((error) => withDefaultCode(error, "GRAPHQL_VALIDATION_FAILED"));
    }
    this.documents.set(text, document);
    return document;
  }
}

/** The errors of a result without `data`, which means that the operation did not start. */
function findStartErrors(outcome: StartedOperation["outcome"]): GraphQLError[] | undefined {
  if (Symbol.asyncIterator in outcome) return undefined;
  if (outcome.data !== undefined || !outcome.errors) return undefined;
  return outcome.errors.map((error) => {
    if (error.path) return error;
    return withDefaultCode(error, "BAD_USER_INPUT");
  });
}

function unknownOperationError(): FieldError {
  return new FieldError("Name one of the document's operations.", "OPERATION_RESOLUTION_FAILURE");
}

/** Copies an error, and gives it `code` unless it has a code of its own. */
function withDefaultCode(error: GraphQLError, code: string): GraphQLError {
  const { message, nodes, source, positions, originalError, extensions } = error;
  return new GraphQLError(message, {
    nodes,
    source,
    positions,
    originalError,
    extensions: { code, ...extensions },
  });
}
