import type {
  DocumentNode,
  ExecutionResult,
  FormattedExecutionResult,
  GraphQLError,
  GraphQLFormattedError,
} from "graphql";
import type * as GraphqlWs from "graphql-ws";
import type { WebSocket } from "ws";
import { FieldError } from "../../errors/field-error";
import { reportSafely } from "../../errors/mask-error";
import type { MemoryClaim } from "../../read/memory/memory-claim";
import { requirePeer } from "../../util/optional-peer";
import { formatOutsideApollo } from "../error-format";
import { moveOffHeap, reportUnserializable, tryStringify } from "../http/serialize-result";
import { openClaim, tryReserveLongLived } from "../request-memory";
import type { RunningWork } from "../running-work";
import type { SocketOptions } from "../serve-options";
import type { Settings } from "../settings";
import { type Handshake, mergeHandshakeHeaders } from "./handshake-headers";
import type { SocketOperations, SocketPayload, StartedOperation } from "./socket-operations";
import { SubscriptionStream } from "./subscription-stream";

/** What the connections of one server share. */
export interface SocketServices {
  readonly settings: Settings;
  readonly limits: Required<SocketOptions>;
  readonly operations: SocketOperations;
  readonly work: RunningWork;
}

/** An operation whose result, or stream of results, is ready for graphql-ws to send. */
interface ReadyOperation {
  readonly document: DocumentNode;
  readonly outcome: ExecutionResult | SubscriptionStream;
}

/**
 * Above this many unsent bytes, a subscription takes no further event until the client has read.
 */
const HIGH_WATER_BYTES = 64 * 1024;
/** The longest close reason that fits in a WebSocket control frame. */
const MAX_REASON_BYTES = 123;

// WebSocket close codes.
const NORMAL_CLOSURE = 1000;
const TRY_AGAIN_LATER = 1013;
const INTERNAL_ERROR = 4500;

/** Loads graphql-ws, which is an optional peer dependency. */
export function loadGraphqlWs(): typeof GraphqlWs {
  return requirePeer<typeof GraphqlWs>("graphql-ws", "A schema with subscriptions");
}

/** One client's socket. graphql-ws implements the protocol, and this class enforces the limits. */
export class SocketConnection {
  /**
   * The running subscriptions. graphql-ws has its own list, but that loses track of an operation
   * when the client reuses its id.
   */
  private readonly streams = new Set<SubscriptionStream>();
  /** Reserves the memory of `connectionParams` until the socket closes. */
  private readonly paramsClaim = openClaim();
  /** The operations that have not produced their result or their stream yet. */
  private startingCount = 0;

  constructor(
    private readonly services: SocketServices,
    private readonly socket: WebSocket,
    private readonly handshake: Handshake,
  ) {}

  /** Connects the socket to graphql-ws, and starts to handle its messages. */
  listen(): void {
    const { socket } = this;
    const { onError } = this.services.settings;
    const adapter: GraphqlWs.WebSocket = {
      protocol: socket.protocol,
      send: (text) => this.send(text),
      close: (code, reason) => this.close(code ?? NORMAL_CLOSURE, reason),
      onMessage: (handleMessage) => this.forwardMessages(handleMessage),
    };
    const notifyClosed = this.createProtocolServer().opened(adapter, undefined);

    // These errors are the client's fault, such as a message that is too large. ws responds to them
    // with a close code.
    socket.on("error", () => this.endStreams());
    socket.once("close", (code, reason) => {
      this.endStreams();
      this.paramsClaim.leave();
      notifyClosed(code, reason.toString()).catch((error: unknown) => reportSafely(error, onError));
    });
  }

  private createProtocolServer(): GraphqlWs.Server {
    const { schema } = this.services.settings;
    return loadGraphqlWs().makeServer({
      onConnect: ({ connectionParams }) => {
        if (tryReserveLongLived(this.paramsClaim, connectionParams)) return;
        this.close(TRY_AGAIN_LATER, "The server has no memory for these connection parameters.");
      },
      // The operation already runs here, so that every failure to start is sent as an "error"
      // message. `execute` and `subscribe` only return its outcome, which is passed as `rootValue`.
      onSubscribe: async ({ connectionParams = {} }, _id, payload) => {
        const started = await this.startOperation(payload, connectionParams);
        if (!("outcome" in started)) return started;
        return {
          schema,
          document: started.document,
          operationName: payload.operationName,
          rootValue: started.outcome,
          contextValue: undefined,
        };
      },
      execute: getOutcome,
      subscribe: getOutcome,
      onNext: (_context, _id, _payload, _args, result) => this.formatResult(result),
      onError: (_context, _id, _payload, errors) => this.formatErrorMessage(errors),
    });
  }

  private forwardMessages(handleMessage: (text: string) => Promise<void>): void {
    const { socket } = this;
    socket.on("message", (data: Buffer) => {
      if (socket.readyState !== socket.OPEN) return;
      handleMessage(data.toString()).catch((error: unknown) => this.closeAfterFailure(error));
    });
  }

  private closeAfterFailure(error: unknown): void {
    // graphql-ws also throws when a client sends a type of message that only servers may send.
    const isClientFault = String(error).includes("Unexpected message of type");
    if (!isClientFault) reportSafely(error, this.services.settings.onError);
    this.close(INTERNAL_ERROR, "Internal server error");
  }

  /** Starts an operation within the socket's limits, or returns the errors that prevent that. */
  private async startOperation(
    payload: SocketPayload,
    connectionParams: Readonly<Record<string, unknown>>,
  ): Promise<ReadyOperation | readonly GraphQLError[]> {
    const { limits, operations, work } = this.services;
    if (work.isStopping) {
      return [new FieldError("The server is stopping. Connect again.", "SERVICE_UNAVAILABLE")];
    }
    if (this.startingCount + this.streams.size >= limits.maxOperations) {
      const message = `A socket may run at most ${limits.maxOperations} operations at once.`;
      return [new FieldError(message, "RATE_LIMITED")];
    }

    const req = mergeHandshakeHeaders(this.handshake, connectionParams);
    this.startingCount++;
    work.begin();
    const claim = openClaim();
    const started = await operations.start(payload, { req, connectionParams }, claim);
    this.startingCount--;
    // By the next turn of the event loop, graphql-ws has passed the result to the socket.
    setImmediate(work.end);

    if (!("outcome" in started)) {
      claim.leave();
      return started;
    }
    const { document, outcome, transformResult } = started;
    if (Symbol.asyncIterator in outcome) {
      return { document, outcome: this.openStream(outcome, transformResult, claim) };
    }
    claim.leave();
    return { document, outcome: transformResult(outcome) };
  }

  /** A subscription keeps its document and variables, so its claim stays open until it ends. */
  private openStream(
    source: AsyncGenerator<ExecutionResult, void, void>,
    transformResult: StartedOperation["transformResult"],
    claim: MemoryClaim,
  ): SubscriptionStream {
    const { onError } = this.services.settings;
    const onEnd = (): void => {
      this.streams.delete(stream);
      claim.leave();
    };
    const stream = new SubscriptionStream({ source, transformResult, onEnd, onError });
    this.streams.add(stream);
    if (this.socket.readyState !== this.socket.OPEN) void stream.return();
    return stream;
  }

  /**
   * Builds the payload of a "next" message. A result that cannot be serialized is replaced, because
   * graphql-ws would close the socket, and so end the client's other operations.
   */
  private formatResult(result: ExecutionResult): FormattedExecutionResult {
    const { errors, ...rest } = result;
    const formatted: FormattedExecutionResult = rest;
    if (errors) formatted.errors = this.formatErrors(errors);
    if (tryStringify(formatted)) return formatted;
    return { errors: reportUnserializable(this.services.settings), data: null };
  }

  /** Builds the payload of an "error" message, which must be serializable too. */
  private formatErrorMessage(errors: readonly GraphQLError[]): GraphQLFormattedError[] {
    const formatted = this.formatErrors(errors);
    if (tryStringify(formatted)) return formatted;
    return reportUnserializable(this.services.settings);
  }

  private formatErrors(errors: readonly GraphQLError[]): GraphQLFormattedError[] {
    const { formatError } = this.services.settings;
    return errors.map((error) => formatOutsideApollo(formatError, error));
  }

  /**
   * Sends a message. If the socket's buffer is full, it returns a promise that resolves once the
   * message is written. graphql-ws awaits that, which applies backpressure to a subscription.
   */
  private send(text: string): Promise<void> | undefined {
    const { socket } = this;
    const { maxBufferedBytes } = this.services.limits;
    if (socket.readyState !== socket.OPEN) return undefined;
    if (socket.bufferedAmount > maxBufferedBytes) {
      this.closeSlowClient();
      return undefined;
    }
    const highWaterBytes = Math.min(HIGH_WATER_BYTES, maxBufferedBytes);
    if (socket.bufferedAmount + text.length < highWaterBytes) {
      socket.send(text);
      return undefined;
    }
    return this.sendAndWait(text);
  }

  private sendAndWait(text: string): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.closeSlowClient();
        resolve();
      }, this.services.limits.sendTimeout);
      timer.unref();
      this.socket.send(moveOffHeap(text), { binary: false }, () => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  private closeSlowClient(): void {
    this.close(TRY_AGAIN_LATER, "The client reads too slowly.");
  }

  private close(code: number, reason: string | undefined): void {
    // The streams end at once, and not on the "close" event: a client that does not read will not
    // complete the closing handshake either.
    this.endStreams();
    // A reason may quote an id that the client chose, so it can have any length.
    const isTooLong = reason !== undefined && Buffer.byteLength(reason) > MAX_REASON_BYTES;
    this.socket.close(code, isTooLong ? undefined : reason);
  }

  private endStreams(): void {
    for (const stream of this.streams) void stream.return();
  }
}

function getOutcome(args: { rootValue?: unknown }): ReadyOperation["outcome"] {
  return args.rootValue as ReadyOperation["outcome"];
}
