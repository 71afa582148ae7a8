import { type DocumentNode, type ExecutionResult, OperationTypeNode } from "graphql";
import { LRUCache } from "lru-cache";
import { estimateDocumentMemory } from "../../read/memory/document-size";
import { isRecord } from "../../util/collections";
import { DOCUMENT_CACHE_BYTES } from "../apollo/bounded-store";
import { HttpError } from "../error-format";
import type { Settings } from "../settings";
import { checkRequest, type OperationRequest } from "./check-request";
import type { Executor } from "./executor";

/**
 * The key under which a context carries the result of a request that has already run. Apollo Server
 * then only formats that result, and the operation does not run again.
 */
export const FINISHED_RESULT = Symbol("result");

interface RunnerOptions {
  /**
   * Whether a repeated document may skip Apollo Server. It must not if that has plugins to call.
   */
  readonly canBypassApollo: boolean;
}

/**
 * Runs the valid operations that arrive over HTTP. Apollo Server's pipeline takes a quarter of the
 * time of a small query, so a document that it has validated once can run again without it.
 */
export class OperationRunner {
  /** The documents that Apollo Server has validated, by their text. */
  private readonly validDocuments = new LRUCache<string, DocumentNode>({
    maxSize: DOCUMENT_CACHE_BYTES,
    sizeCalculation: estimateDocumentMemory,
  });

  constructor(
    private readonly settings: Settings,
    private readonly execute: Executor,
    private readonly options: RunnerOptions,
  ) {}

  /** Apollo Server calls this with each request that it has parsed and validated. */
  async runValidated(
    query: string | undefined,
    request: OperationRequest,
    context: object,
  ): Promise<ExecutionResult> {
    if (this.options.canBypassApollo && query) this.validDocuments.set(query, request.document);
    const finishedResult = (context as { [FINISHED_RESULT]?: ExecutionResult })[FINISHED_RESULT];
    return finishedResult ?? this.run(request, context);
  }

  /**
   * Runs the body of a POST if it is one well-formed request for a document that has been validated
   * before. Returns `undefined` for anything else, which Apollo Server has to handle.
   */
  tryRunRepeat(body: unknown, context: object): ReturnType<Executor> | undefined {
    if (!isRecord(body)) return undefined;
    const { query, operationName = null, variables = null, extensions = null } = body;
    if (typeof query !== "string") return undefined;
    const document = this.validDocuments.get(query);
    if (!document) return undefined;
    if (operationName !== null && typeof operationName !== "string") return undefined;
    if (variables !== null && !isRecord(variables)) return undefined;
    if (extensions !== null && !isRecord(extensions)) return undefined;
    if (extensions !== null && "persistedQuery" in extensions) return undefined;
    return this.run({ document, operationName, variables, extensions }, context);
  }

  private run(request: OperationRequest, context: object): ReturnType<Executor> {
    const { operation, error, normalizer } = checkRequest(this.settings, request);
    if (error) return { errors: [error] };
    if (operation?.operation === OperationTypeNode.SUBSCRIPTION) {
      const message = "A subscription needs a WebSocket. Connect to this URL with graphql-ws.";
      return { errors: [new HttpError(400, message)] };
    }

    const { operationName, variables } = request;
    const document = normalizer?.document ?? request.document;
    const outcome = this.execute({ document, operationName, variables, context });
    if (!normalizer) return outcome;
    return Promise.resolve(outcome).then((result) => normalizer.apply(result));
  }
}
