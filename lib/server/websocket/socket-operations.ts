import {
  type DocumentNode,
  type ExecutionArgs,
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
import { weighDocument } from "../../read/memory/document-size";
import { type MemoryClaim, outOfMemoryError } from "../../read/memory/memory-claim";
import { MAX_CACHED_DOCUMENTS } from "../apollo/bounded-store";
import { TOO_DEEP_TO_PARSE } from "../error-format";
import { checkRequest, type OperationRequest } from "../execution/check-request";
import { type Executor, limitVariableErrors } from "../execution/executor";
import { addToClaim, weighPayload, weighQueries, withClaim } from "../request-memory";
import type { ContextRequest } from "../serve-options";
import type { Settings } from "../settings";

export type SocketPayload = Omit<OperationRequest, "document"> & { readonly query: string };

/** An operation that has begun. A query or a mutation has one result, and a subscription a stream of them. */
export interface Started {
  readonly document: DocumentNode;
  readonly outcome: ExecutionResult | AsyncGenerator<ExecutionResult, void, void>;
  readonly present: (result: ExecutionResult) => ExecutionResult;
}

/** Does for the operations on sockets what Apollo Server does over HTTP. */
export class SocketOperations {
  /** Subscribers with the same text get the same document, by which plans and reads are shared. */
  private readonly documents = new LRUCache<string, DocumentNode>({
    maxSize: MAX_CACHED_DOCUMENTS,
    sizeCalculation: weighDocument,
  });

  constructor(
    private readonly settings: Settings,
    private readonly execute: Executor,
  ) {}

  /** Starts an operation, or gives the errors that keep it from starting. It never rejects. */
  async start(
    payload: SocketPayload,
    request: ContextRequest,
    claim: MemoryClaim,
  ): Promise<Started | readonly GraphQLError[]> {
    const { schema, contextOf, maxTokens, onError } = this.settings;
    const { operationName, variables } = payload;
    try {
      addToClaim(claim, weighPayload(payload) + weighQueries(payload, maxTokens));
      // The message has been parsed already, so waiting would not help.
      const isShared = claim.tryHoldIndefinitely();
      if (!isShared && !claim.tryHold()) throw outOfMemoryError();
      const context = await contextOf(request);
      const parsed = this.documentOf(payload.query);
      if (!("kind" in parsed)) return parsed;
      const { operation, error, normalizer } = checkRequest(this.settings, {
        ...payload,
        document: parsed,
      });
      if (!operation) {
        return [
          error ??
            new FieldError(
              "Name one of the document's operations.",
              "OPERATION_RESOLUTION_FAILURE",
            ),
        ];
      }
      const document = normalizer?.document ?? parsed;
      const isSubscription = operation.operation === OperationTypeNode.SUBSCRIPTION;
      if (isSubscription && !isShared) throw outOfMemoryError();
      const args: ExecutionArgs = {
        schema,
        document,
        operationName,
        variableValues: variables,
        contextValue: context,
      };
      // Each event of a subscription has a claim of its own.
      const outcome = await (isSubscription
        ? subscribe({ ...args, options: limitVariableErrors(variables) })
        : this.execute({
            document,
            operationName,
            variables,
            context: claim.isRecorded ? withClaim(context, claim) : context,
          }));
      if (!(Symbol.asyncIterator in outcome) && outcome.data === undefined && outcome.errors) {
        return outcome.errors.map((it) => (it.path ? it : withCode(it, "BAD_USER_INPUT")));
      }
      return { document, outcome, present: (result) => normalizer?.apply(result) ?? result };
    } catch (error) {
      return [maskError(error, onError)];
    }
  }

  private documentOf(text: string): DocumentNode | GraphQLError[] {
    const { schema, maxTokens, introspection, validationRules } = this.settings;
    let document = this.documents.get(text);
    if (document) return document;
    try {
      document = parse(text, { maxTokens });
    } catch (error) {
      // The parser recurses, so its other way to fail is by running out of stack.
      const cause = error instanceof GraphQLError ? error : new GraphQLError(TOO_DEEP_TO_PARSE);
      return [withCode(cause, "GRAPHQL_PARSE_FAILED")];
    }
    const rules = [
      ...specifiedRules,
      ...validationRules,
      ...(introspection ? [] : [NoSchemaIntrospectionCustomRule]),
    ];
    const errors = validate(schema, document, rules);
    if (errors.length > 0) return errors.map((it) => withCode(it, "GRAPHQL_VALIDATION_FAILED"));
    this.documents.set(text, document);
    return document;
  }
}

function withCode(error: GraphQLError, code: string): GraphQLError {
  const { message, nodes, source, positions, originalError, extensions } = error;
  return new GraphQLError(message, {
    nodes,
    source,
    positions,
    originalError,
    extensions: { code, ...extensions },
  });
}
