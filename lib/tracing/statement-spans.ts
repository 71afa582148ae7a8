import { AsyncLocalStorage } from "node:async_hooks";
import type * as OpenTelemetry from "@opentelemetry/api";
import type { DataSource, EntitySubscriberInterface, QueryRunner } from "typeorm";
import { getDialect } from "../dialect/get-dialect";
import { getOrCreate } from "../util/collections";

/** The tracer and the parent context for the spans of a resolver's statements. */
export interface StatementParent {
  readonly tracer: OpenTelemetry.Tracer;
  readonly context: OpenTelemetry.Context;
}

interface RunningStatement {
  readonly query: string;
  /** Undefined for a statement outside any traced resolver. */
  readonly span: OpenTelemetry.Span | undefined;
}

/**
 * The `StatementParent` of the running resolver. OpenTelemetry's own context cannot be used,
 * because it only propagates if the app has registered a context manager.
 */
export const statementParent = new AsyncLocalStorage<StatementParent>();

const tracingSubscribers = new WeakSet<EntitySubscriberInterface>();

/**
 * Creates a span for each statement that runs within a traced resolver: planned reads, writes and
 * the app's own statements. It does nothing if the data source is already traced.
 */
export function traceStatements(api: typeof OpenTelemetry, dataSource: DataSource): void {
  const isTraced = dataSource.subscribers.some((subscriber) => tracingSubscribers.has(subscriber));
  if (isTraced) return;
  const subscriber = createSubscriber(api, dataSource);
  tracingSubscribers.add(subscriber);
  dataSource.subscribers.push(subscriber);
}

function createSubscriber(
  api: typeof OpenTelemetry,
  dataSource: DataSource,
): EntitySubscriberInterface {
  const statementsByRunner = new WeakMap<QueryRunner, RunningStatement[]>();
  return {
    beforeQuery({ queryRunner, query }): void {
      const span = startStatementSpan(api, dataSource, query);
      getOrCreate(statementsByRunner, queryRunner, () => []).push({ query, span });
    },
    afterQuery({ queryRunner, query, success, error }): void {
      const statements = statementsByRunner.get(queryRunner) ?? [];
      // A runner's connection replies in order, but another subscriber may run a statement of its
      // own ahead of one that is already listed. So a statement is matched by its text.
      const index = statements.findIndex((statement) => statement.query === query);
      if (index < 0) return;
      const { span } = statements[index]!;
      statements.splice(index, 1);
      if (!span) return;
      if (!success) markFailed(api, span, getDialect({ dataSource }).driver.findErrorCode(error));
      span.end();
    },
  };
}

function startStatementSpan(
  api: typeof OpenTelemetry,
  dataSource: DataSource,
  query: string,
): OpenTelemetry.Span | undefined {
  const parent = statementParent.getStore();
  if (!parent) return undefined;
  const { systemName } = getDialect({ dataSource });
  const firstWord = /\w+/.exec(query)?.[0];
  const operationName = firstWord?.toUpperCase() ?? systemName;
  const attributes = {
    "db.system.name": systemName,
    "db.namespace": dataSource.driver.database,
    "db.operation.name": operationName,
    "db.query.text": query,
  };
  const options = { kind: api.SpanKind.CLIENT, attributes };
  return parent.tracer.startSpan(operationName, options, parent.context);
}

/** Records only the error's code, because the database's message may quote the values. */
function markFailed(
  api: typeof OpenTelemetry,
  span: OpenTelemetry.Span,
  code: string | undefined,
): void {
  span.setAttributes({ "db.response.status_code": code, "error.type": code ?? "_OTHER" });
  span.setStatus({ code: api.SpanStatusCode.ERROR });
}
