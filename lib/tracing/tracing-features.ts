import type * as OpenTelemetry from "@opentelemetry/api";
import { GraphQLError, type GraphQLResolveInfo, responsePathAsArray } from "graphql";
import type { Operation } from "../read/operation";
import type { Feature } from "../schema/feature";
import type { Call, SchemaField } from "../schema/field-hook";
import { isPromise } from "../util/maybe-promise";
import { requirePeer } from "../util/optional-peer";
import { OperationTrace } from "./operation-trace";
import { statementParent, traceStatements } from "./statement-spans";

/** What `tracing` records, beyond operations and statements. */
export interface TracingOptions {
  /** An OpenTelemetry `Tracer`. Defaults to one from the global provider. */
  tracer?: { startSpan(name: string): unknown };
  /** Adds a span for each call of a root field, a relation or a hand-written field. */
  fields?: boolean;
  /** Records the document's text, which may hold what clients wrote inline, such as a password. */
  document?: boolean;
}

/** Without the option there is no hook, and so no cost. */
export function createTracingFeatures(option: boolean | TracingOptions | undefined): Feature[] {
  if (!option) return [];
  const options = option === true ? {} : option;
  const api = requirePeer<typeof OpenTelemetry>("@opentelemetry/api", "The option tracing");
  const tracing = new Tracing(api, options);
  return [
    {
      hooks(_, field) {
        const isTraced =
          field.root !== undefined ||
          field.isHandwritten ||
          (field.member && field.model !== undefined);
        return isTraced
          ? [{ stage: "operation", wrap: (call, next) => tracing.around(field, call, next) }]
          : [];
      },
      finish({ runtime }, schema) {
        traceStatements(api, runtime.database.dataSource);
        return schema;
      },
    },
  ];
}

class Tracing {
  private readonly traces = new WeakMap<Operation, OperationTrace>();
  private readonly tracer: OpenTelemetry.Tracer;

  constructor(
    private readonly api: typeof OpenTelemetry,
    private readonly options: TracingOptions,
  ) {
    this.tracer =
      (options.tracer as OpenTelemetry.Tracer | undefined) ??
      api.trace.getTracer("fresnel-graphql");
  }

  around(field: SchemaField, { operation, info }: Call, next: () => unknown): unknown {
    const { api, tracer } = this;
    const trace = this.traces.get(operation) ?? this.start(operation, info);
    const span = this.options.fields ? this.startField(info, trace) : undefined;
    const context = span ? api.trace.setSpan(trace.context, span) : trace.context;
    const finish = <T>(value: T): T => {
      span?.end();
      trace.leave();
      return value;
    };
    const fail = (error: unknown): never => {
      const type =
        error instanceof GraphQLError ? String(error.extensions.code) : "INTERNAL_SERVER_ERROR";
      for (const it of [span, trace.span]) {
        it?.setAttribute("error.type", type).setStatus({ code: api.SpanStatusCode.ERROR });
      }
      throw finish(error);
    };
    trace.enter(field.root !== undefined);
    try {
      const result = statementParent.run({ tracer, context }, () =>
        api.context.with(context, next),
      );
      return isPromise(result) ? result.then(finish, fail) : finish(result);
    } catch (error) {
      return fail(error);
    }
  }

  private start(operation: Operation, info: GraphQLResolveInfo): OperationTrace {
    const { api } = this;
    const { operation: type, name, loc } = info.operation;
    const attributes = {
      "graphql.operation.type": type,
      "graphql.operation.name": name?.value,
      "graphql.document": this.options.document ? loc?.source.body : undefined,
    };
    const span = this.tracer.startSpan(name ? `${type} ${name.value}` : type, {
      kind: api.SpanKind.SERVER,
      attributes,
    });
    const trace = new OperationTrace(span, api.trace.setSpan(api.context.active(), span), info);
    this.traces.set(operation, trace);
    return trace;
  }

  private startField(
    { parentType, fieldName, path }: GraphQLResolveInfo,
    trace: OperationTrace,
  ): OpenTelemetry.Span {
    const attributes = {
      "graphql.field.name": fieldName,
      "graphql.field.path": responsePathAsArray(path).join("."),
    };
    return this.tracer.startSpan(`${parentType.name}.${fieldName}`, { attributes }, trace.context);
  }
}
