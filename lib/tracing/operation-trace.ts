import type { Context, Span } from "@opentelemetry/api";
import {
  type FieldNode,
  type GraphQLField,
  type GraphQLResolveInfo,
  Kind,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from "graphql";
import { getFieldStrategy } from "../read/plan/field-strategy";
import { SelectionReader } from "../read/plan/selection";
import { getSchemaField, type SchemaField } from "../schema/field-hook";
import { getOrCreate } from "../util/collections";

const lateFieldsByOperation = new WeakMap<object, boolean>();

/**
 * The span of one operation. A schema is not notified when an operation ends, so the span ends when
 * all root fields have resolved and no resolver is running.
 */
export class OperationTrace {
  private runningResolvers = 0;
  private unstartedRootFields: number;
  /** Whether a resolver may start after all root fields have resolved. */
  private readonly hasLateFields: boolean;

  constructor(
    readonly span: Span,
    /** The parent of the spans inside the operation. */
    readonly context: Context,
    info: GraphQLResolveInfo,
  ) {
    this.unstartedRootFields = countRootFields(info);
    this.hasLateFields = getOrCreate(lateFieldsByOperation, info.operation, () =>
      selectsLateField(info),
    );
  }

  /** Records that the resolver of a field has started. */
  enter(field: SchemaField): void {
    this.runningResolvers++;
    if (field.root !== undefined) this.unstartedRootFields--;
  }

  /** Records that a resolver has finished, and ends the span if it was the last one. */
  leave(): void {
    this.runningResolvers--;
    if (this.runningResolvers > 0) return;
    if (this.unstartedRootFields <= 0 && !this.hasLateFields) {
      this.end();
      return;
    }
    // If more resolvers follow, the executor starts them before the next turn of the event loop.
    const endTime = new Date();
    setImmediate(() => {
      if (this.runningResolvers === 0) this.end(endTime);
    });
  }

  private end(time?: Date): void {
    if (this.span.isRecording()) this.span.end(time);
  }
}

function countRootFields(info: GraphQLResolveInfo): number {
  const rootType = info.schema.getRootType(info.operation.operation)!;
  const operation = info.operation as unknown as FieldNode;
  return new SelectionReader(info).collectFields(rootType, [operation]).length;
}

function selectsLateField(info: GraphQLResolveInfo): boolean {
  const typeInfo = new TypeInfo(info.schema);
  let isFound = false;
  const visitor = visitWithTypeInfo(typeInfo, {
    Field(): void {
      const definition = typeInfo.getFieldDef();
      if (definition && isLateField(definition)) isFound = true;
    },
  });
  const definitions = [info.operation, ...Object.values(info.fragments)];
  visit({ kind: Kind.DOCUMENT, definitions }, visitor);
  return isFound;
}

/** Whether a field does its work after its root field has resolved. */
function isLateField(definition: GraphQLField<unknown, unknown>): boolean {
  const field = getSchemaField(definition);
  if (!field || field.root) return false;
  return field.isHandwritten || getFieldStrategy(definition)?.mode === "deferred";
}
