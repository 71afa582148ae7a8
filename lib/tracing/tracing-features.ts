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
  /** Records the document's text, which may contain inline values such as a password. */
  document?: boolean;
}

/**
 * Creates the feature for OpenTelemetry tracing. Without the option it adds no hook, and no cost.
 */
export function createTracingFeatures(option: boolean | TracingOptions | undefined): Feature[] {
  if (!option) return [];
  const options = option === true ? {} : option;
  const api = requirePeer<typeof OpenTelemetry>("@opentelemetry/api", "The option tracing");
  const resolverTracer = new ResolverTracer(api, options);
  const feature: Feature = {
    hooks(_context, field) {
      if (!isTracedField(field)) return [];
      return [{ stage: "operation", wrap: (call, next) => resolverTracer.run(field, call, next) }];
    },
    finish({ runtime }, schema) {
      traceStatements(api, runtime.database.dataSource);
      return schema;
    },
  };
  return [feature];
}

/** Root fields, hand-written fields and relations are traced. */
function isTracedField(field: SchemaField): boolean {
  if (field.root !== undefined || field.isHandwritten) return true;
  return field.member !== undefined && field.model !== undefined;
}

/** Creates the spans of operations and fields. */
class ResolverTracer {
  private readonly traces = new WeakMap<Operation, OperationTrace>();
  private readonly tracer: OpenTelemetry.Tracer;

  constructor(
    private readonly api: typeof OpenTelemetry,
    private readonly options: TracingOptions,
  ) {
    const appTracer = options.tracer as OpenTelemetry.Tracer | undefined;
    this.tracer = appTracer ?? api.trace.getTracer("fresnel-graphql");
  }

  /** Runs a field's resolver inside the span of its operation, and inside its own if it has one. */
  run(field: SchemaField, call: Call, next: () => unknown): unknown {
    const { api, tracer } = this;
    const { operation, info } = call;
    const trace = this.traces.get(operation) ?? this.startTrace(operation, info);
    const fieldSpan = this.options.fields ? this.startFieldSpan(info, trace) : undefined;
    const context = fieldSpan ? api.trace.setSpan(trace.context, fieldSpan) : trace.context;

    const finish = (value?: unknown): unknown => {
      fieldSpan?.end();
      trace.leave();
      return value;
    };
    const fail = (error: unknown): never => {
      if (fieldSpan) this.markFailed(fieldSpan, error);
      this.markFailed(trace.span, error);
      finish();
      throw error;
    };

    trace.enter(field);
    try {
      const result = statementParent.run({ tracer, context }, () =>
        api.context.with(context, next),
      );
      if (isPromise(result)) return result.then(finish, fail);
      return finish(result);
    } catch (error) {
      return fail(error);
    }
  }

  private startTrace(operation: Operation, info: GraphQLResolveInfo): OperationTrace {
    const { api } = this;
    const { operation: operationType, name, loc } = info.operation;
    const attributes = {
      "graphql.operation.type": operationType,
      "graphql.operation.name": name?.value,
      "graphql.document": this.options.document ? loc?.source.body : undefined,
    };
    const spanName = name ? `${operationType} ${name.value}` : operationType;
    const span = this.tracer.startSpan(spanName, { kind: api.SpanKind.SERVER, attributes });
    const context = api.trace.setSpan(api.context.active(), span);
    const trace = new OperationTrace(span, context, info);
    this.traces.set(operation, trace);
    return trace;
  }

  private startFieldSpan(info: GraphQLResolveInfo, trace: OperationTrace): OpenTelemetry.Span {
    const { parentType, fieldName, path } = info;
    const attributes = {
      "graphql.field.name": fieldName,
      "graphql.field.path": responsePathAsArray(path).join("."),
    };
    return this.tracer.startSpan(`${parentType.name}.${fieldName}`, { attributes }, trace.context);
  }

  private markFailed(span: OpenTelemetry.Span, error: unknown): void {
    span.setAttribute("error.type", getErrorType(error));
    span.setStatus({ code: this.api.SpanStatusCode.ERROR });
  }
}

function getErrorType(error: unknown): string {
  if (error instanceof GraphQLError) return String(error.extensions.code);
  return "INTERNAL_SERVER_ERROR";
}
