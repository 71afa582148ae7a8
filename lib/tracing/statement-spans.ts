import { AsyncLocalStorage } from "node:async_hooks";
import type * as OpenTelemetry from "@opentelemetry/api";
import type { DataSource, EntitySubscriberInterface, QueryRunner } from "typeorm";
import { findDatabaseError } from "../sql/database-errors";

/** Where the statements of the running resolver belong. */
export interface StatementParent {
  readonly tracer: OpenTelemetry.Tracer;
  readonly context: OpenTelemetry.Context;
}

// Not OpenTelemetry's own context, which is only carried where the app has registered a context manager.
export const statementParent = new AsyncLocalStorage<StatementParent>();

const subscribers = new WeakSet<EntitySubscriberInterface>();

/** Gives a span to each statement that runs within a traced resolver: planned reads, writes and the app's own. */
export function traceStatements(
  { SpanKind, SpanStatusCode }: typeof OpenTelemetry,
  dataSource: DataSource,
): void {
  if (dataSource.subscribers.some((it) => subscribers.has(it))) return;
  // A runner's connection answers in order, but another subscriber may slip a statement of its own in before one.
  const open = new WeakMap<
    QueryRunner,
    { query: string; span: OpenTelemetry.Span | undefined }[]
  >();
  const subscriber: EntitySubscriberInterface = {
    beforeQuery({ queryRunner, query }): void {
      const parent = statementParent.getStore();
      const verb = /\w+/.exec(query)?.[0].toUpperCase() ?? "postgresql";
      const attributes = {
        "db.system.name": "postgresql",
        "db.namespace": dataSource.driver.database,
        "db.operation.name": verb,
        "db.query.text": query,
      };
      const span = parent?.tracer.startSpan(
        verb,
        { kind: SpanKind.CLIENT, attributes },
        parent.context,
      );
      open.set(queryRunner, [...(open.get(queryRunner) ?? []), { query, span }]);
    },
    afterQuery({ queryRunner, query, success, error }): void {
      const waiting = open.get(queryRunner) ?? [];
      const index = waiting.findIndex((it) => it.query === query);
      if (index < 0) return;
      const { span } = waiting.splice(index, 1)[0]!;
      if (!success) {
        // The database's message may quote the values.
        const code = findDatabaseError(error)?.code;
        span?.setAttributes({ "db.response.status_code": code, "error.type": code ?? "_OTHER" });
        span?.setStatus({ code: SpanStatusCode.ERROR });
      }
      span?.end();
    },
  };
  subscribers.add(subscriber);
  dataSource.subscribers.push(subscriber);
}
