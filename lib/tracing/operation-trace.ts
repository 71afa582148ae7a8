import type { Context, Span } from "@opentelemetry/api";
import {
  type FieldNode,
  type GraphQLResolveInfo,
  Kind,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from "graphql";
import { getFieldStrategy } from "../read/plan/field-strategy";
import { SelectionReader } from "../read/plan/selection";
import type { SchemaField } from "../schema/field-hook";

/**
 * The span of one operation. A schema is not told when an operation ends, so the span ends when all root fields have
 * answered and no resolver is running.
 */
export class OperationTrace {
  private running = 0;
  private rootsToCome: number;
  private readonly hasLateFields: boolean;

  constructor(
    readonly span: Span,
    /** The parent of the spans inside the operation. */
    readonly context: Context,
    info: GraphQLResolveInfo,
  ) {
    const rootType = info.schema.getRootType(info.operation.operation)!;
    this.rootsToCome = new SelectionReader(info).collectFields(rootType, [
      info.operation as unknown as FieldNode,
    ]).length;
    this.hasLateFields = hasLateFields(info);
  }

  enter(isRoot: boolean): void {
    this.running++;
    if (isRoot) this.rootsToCome--;
  }

  leave(): void {
    if (--this.running > 0) return;
    if (this.rootsToCome <= 0 && !this.hasLateFields) return this.end();
    // The executor starts the next resolvers, if there are any, before the event loop turns.
    const now = new Date();
    setImmediate(() => this.running === 0 && this.end(now));
  }

  private end(time?: Date): void {
    if (this.span.isRecording()) this.span.end(time);
  }
}

const lateFields = new WeakMap<object, boolean>();

/** Whether the document has fields that do their work after their root field has answered. */
function hasLateFields({ schema, operation, fragments }: GraphQLResolveInfo): boolean {
  let found = lateFields.get(operation);
  if (found !== undefined) return found;
  const types = new TypeInfo(schema);
  const visitor = visitWithTypeInfo(types, {
    Field(): void {
      const field = types.getFieldDef();
      const decoratorTarget = field?.extensions.fresnelField as SchemaField | undefined;
      if (
        field &&
        decoratorTarget &&
        !decoratorTarget.root &&
        (decoratorTarget.isHandwritten || getFieldStrategy(field)?.mode === "deferred")
      ) {
        found = true;
      }
    },
  });
  visit({ kind: Kind.DOCUMENT, definitions: [operation, ...Object.values(fragments)] }, visitor);
  lateFields.set(operation, found ?? false);
  return found ?? false;
}
