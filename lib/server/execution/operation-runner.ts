import { type DocumentNode, type ExecutionResult, OperationTypeNode } from "graphql";
import { LRUCache } from "lru-cache";
import { weighDocument } from "../../read/memory/document-size";
import { isRecord } from "../../util/collections";
import { MAX_CACHED_DOCUMENTS } from "../apollo/bounded-store";
import { Refusal } from "../error-format";
import type { Settings } from "../settings";
import { checkRequest, type OperationRequest } from "./check-request";
import type { Executor } from "./executor";

/** In the context of a request that has already run: its result, which Apollo Server is only to present. */
export const RESULT = Symbol("result");

/**
 * Runs the valid operations that arrive over HTTP. Apollo Server's pipeline takes a quarter of a small query's time, so
 * where it has no plugin to call, a document that it has validated can run again without it.
 */
export class OperationRunner {
  private readonly validated = new LRUCache<string, DocumentNode>({
    maxSize: MAX_CACHED_DOCUMENTS,
    sizeCalculation: weighDocument,
  });

  constructor(
    private readonly settings: Settings,
    private readonly execute: Executor,
    private readonly mayRepeat: boolean,
  ) {}

  /** For Apollo Server to call. */
  async runValidated(
    text: string | undefined,
    request: OperationRequest,
    context: object,
  ): Promise<ExecutionResult> {
    if (this.mayRepeat && text) this.validated.set(text, request.document);
    return (context as { [RESULT]?: ExecutionResult })[RESULT] ?? this.run(request, context);
  }

  /** Runs a POST's body if it is a plain repeat. Anything else is left to Apollo Server. */
  repeat(body: unknown, context: object): ReturnType<Executor> | undefined {
    if (!isRecord(body)) return undefined;
    const { query, operationName = null, variables = null, extensions = null } = body;
    const document = typeof query === "string" ? this.validated.get(query) : undefined;
    if (!document || (operationName !== null && typeof operationName !== "string")) {
      return undefined;
    }
    if (variables !== null && !isRecord(variables)) return undefined;
    if (extensions !== null && (!isRecord(extensions) || "persistedQuery" in extensions)) {
      return undefined;
    }
    return this.run({ document, operationName, variables, extensions }, context);
  }

  private run(request: OperationRequest, context: object): ReturnType<Executor> {
    const { operation, error, normalizer } = checkRequest(this.settings, request);
    if (error) return { errors: [error] };
    if (operation?.operation === OperationTypeNode.SUBSCRIPTION) {
      return {
        errors: [
          new Refusal(
            400,
            "A subscription needs a WebSocket. Connect to this URL with graphql-ws.",
          ),
        ],
      };
    }
    const { document, operationName, variables } = request;
    const result = this.execute({
      document: normalizer?.document ?? document,
      operationName,
      variables,
      context,
    });
    return normalizer ? Promise.resolve(result).then((it) => normalizer.apply(it)) : result;
  }
}
