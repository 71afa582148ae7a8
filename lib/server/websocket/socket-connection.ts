import type { IncomingMessage } from "node:http";
import type { ExecutionResult, GraphQLError, GraphQLFormattedError } from "graphql";
import type * as GraphqlWs from "graphql-ws";
import type { WebSocket } from "ws";
import { FieldError } from "../../errors/field-error";
import { maskError, reportSafely } from "../../errors/mask-error";
import type { MemoryClaim } from "../../read/memory/memory-claim";
import { requirePeer } from "../../util/optional-peer";
import { formatOutsideApollo } from "../error-format";
import { moveOffHeap, reportUnserializable, tryStringify } from "../http/serialize-result";
import { toContextRequest } from "../request-context";
import { openClaim, tryHoldPayload } from "../request-memory";
import type { RunningWork } from "../running-work";
import type { SocketOptions } from "../serve-options";
import type { Settings } from "../settings";
import type { SocketOperations, SocketPayload, Started } from "./socket-operations";

/** What the connections of one server share. */
export interface SocketServices {
  readonly settings: Settings;
  readonly limits: Required<SocketOptions>;
  readonly operations: SocketOperations;
  readonly work: RunningWork;
}

type Results = AsyncGenerator<ExecutionResult, void, void>;

/** With more than this waiting to be sent, a subscription takes no further event until the client has read. */
const HIGH_WATER_BYTES = 64 * 1024;
const TRY_AGAIN_LATER = 1013;
const INTERNAL_ERROR = 4500;

export function loadProtocol(): typeof GraphqlWs {
  return requirePeer<typeof GraphqlWs>("graphql-ws", "A schema with subscriptions");
}

/** One client's socket. graphql-ws speaks the protocol; this keeps the client within its limits. */
export class SocketConnection {
  /** Kept apart from graphql-ws's own list, which loses track of an operation whose id the client uses again. */
  private readonly streams = new Set<Results>();
  /** For the parameters that the client connected with. */
  private readonly claim = openClaim();
  private starting = 0;

  constructor(
    private readonly services: SocketServices,
    private readonly socket: WebSocket,
    private readonly handshake: IncomingMessage,
    private readonly hasCredentials: boolean,
  ) {}

  listen(): void {
    const { socket } = this;
    const { settings } = this.services;
    const { schema, onError } = settings;
    // The operation has run by the time graphql-ws asks for it, so that every failure to start is an "error" message.
    const outcomeOf = ({ rootValue }: { rootValue?: unknown }): Started["outcome"] =>
      rootValue as Started["outcome"];
    const server = loadProtocol().makeServer({
      onConnect: ({ connectionParams }) => {
        if (tryHoldPayload(this.claim, connectionParams)) return;
        this.close(TRY_AGAIN_LATER, "The server has no memory for these connection parameters.");
      },
      onSubscribe: async ({ connectionParams = {} }, _, payload) => {
        const started = await this.start(payload, connectionParams);
        if (!("outcome" in started)) return started;
        const { document, outcome } = started;
        return {
          schema,
          document,
          operationName: payload.operationName,
          rootValue: outcome,
          contextValue: undefined,
        };
      },
      execute: outcomeOf,
      subscribe: outcomeOf,
      onNext: (_context, _id, _payload, _args, { errors, ...rest }) => {
        const result = { ...rest, ...(errors && { errors: errors.map((it) => this.format(it)) }) };
        // graphql-ws would close the socket, and with it the client's other operations.
        return tryStringify(result) ? result : { ...reportUnserializable(settings), data: null };
      },
      onError: (_context, _id, _payload, errors) => {
        const formatted = errors.map((it) => this.format(it));
        return tryStringify(formatted) ? formatted : reportUnserializable(settings).errors;
      },
    });
    const closed = server.opened(
      {
        protocol: socket.protocol,
        send: (text) => this.send(text),
        close: (code, reason) => this.close(code ?? 1000, reason),
        onMessage: (handle) =>
          socket.on("message", (data: Buffer) => {
            if (socket.readyState !== socket.OPEN) return;
            handle(data.toString()).catch((error: unknown) => {
              // A message that only a server may send ends up here too, and is the client's fault.
              if (!String(error).includes("Unexpected message of type")) {
                reportSafely(error, onError);
              }
              this.close(INTERNAL_ERROR, "Internal server error");
            });
          }),
      },
      undefined,
    );
    // These are the client's faults, such as a message that is too large, and ws answers them with a close code.
    socket.on("error", () => this.endStreams());
    socket.once("close", (code, reason) => {
      this.endStreams();
      this.claim.leave();
      closed(code, reason.toString()).catch((error: unknown) => reportSafely(error, onError));
    });
  }

  private async start(
    payload: SocketPayload,
    connectionParams: Readonly<Record<string, unknown>>,
  ): Promise<Pick<Started, "document" | "outcome"> | readonly GraphQLError[]> {
    const { limits, operations, work } = this.services;
    if (work.isStopping) {
      return [new FieldError("The server is stopping. Connect again.", "SERVICE_UNAVAILABLE")];
    }
    if (this.starting + this.streams.size >= limits.maxOperations) {
      return [
        new FieldError(
          `A socket may run at most ${limits.maxOperations} operations at once.`,
          "RATE_LIMITED",
        ),
      ];
    }
    const req = toContextRequest(this.handshake, connectionParams, this.hasCredentials);
    this.starting++;
    work.begin();
    const claim = openClaim();
    const started = await operations.start(payload, { req, connectionParams }, claim);
    this.starting--;
    // By then, the result has been handed to the socket.
    setImmediate(work.end);
    // A subscription keeps its document and variables until it ends.
    if ("outcome" in started && Symbol.asyncIterator in started.outcome) {
      return {
        document: started.document,
        outcome: this.track(started.outcome, started.present, claim),
      };
    }
    claim.leave();
    if (!("outcome" in started)) return started;
    return {
      document: started.document,
      outcome: started.present(started.outcome as ExecutionResult),
    };
  }

  /** Not a generator function, whose `return` would wait for the next event before it let go of the source. */
  private track(source: Results, present: Started["present"], claim: MemoryClaim): Results {
    const { onError } = this.services.settings;
    const done = { done: true, value: undefined } as const;
    let interrupt: (() => void) | undefined;
    const end = (): Promise<typeof done> => {
      if (this.streams.delete(stream)) {
        claim.leave();
        source.return().catch((error: unknown) => reportSafely(error, onError));
      }
      interrupt?.();
      return Promise.resolve(done);
    };
    const next = async (): Promise<IteratorResult<ExecutionResult, void>> => {
      if (!this.streams.has(stream)) return done;
      try {
        const step = await new Promise<IteratorResult<ExecutionResult, void>>((resolve, reject) => {
          interrupt = (): void => resolve(done);
          source.next().then(resolve, reject);
        });
        return step.done ? await end() : { value: present(step.value) };
      } catch (error) {
        await end();
        throw maskError(error, onError);
      }
    };
    const stream: Results = {
      next,
      return: end,
      throw: end,
      [Symbol.asyncIterator]: (): Results => stream,
    } as unknown as Results;
    this.streams.add(stream);
    if (this.socket.readyState !== this.socket.OPEN) void end();
    return stream;
  }

  private format(error: GraphQLError): GraphQLFormattedError {
    return formatOutsideApollo(this.services.settings.formatError, error);
  }

  /** Resolves when there is room for more, which is what holds a subscription's source back. */
  private send(text: string): Promise<void> | void {
    const { socket } = this;
    const { maxBufferedBytes, sendTimeout } = this.services.limits;
    const giveUp = (): void => this.close(TRY_AGAIN_LATER, "The client reads too slowly.");
    if (socket.readyState !== socket.OPEN) return;
    if (socket.bufferedAmount > maxBufferedBytes) return giveUp();
    if (socket.bufferedAmount + text.length < Math.min(HIGH_WATER_BYTES, maxBufferedBytes)) {
      return socket.send(text);
    }
    return new Promise((resolve) => {
      const timer = setTimeout(() => resolve(giveUp()), sendTimeout).unref();
      socket.send(moveOffHeap(text), { binary: false }, () => resolve(clearTimeout(timer)));
    });
  }

  /** The streams end now, since a client that does not read does not answer the closing handshake either. */
  private close(code: number, reason: string | undefined): void {
    this.endStreams();
    // A reason may quote the client's id, and must fit in a control frame.
    this.socket.close(
      code,
      reason !== undefined && Buffer.byteLength(reason) > 123 ? undefined : reason,
    );
  }

  private endStreams(): void {
    for (const stream of this.streams) void stream.return();
  }
}
