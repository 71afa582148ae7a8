import type { ColumnMetadata, JoinStep, Model, RelationMetadata } from "../model";
import type { GraphContext } from "./graph-context";
import { getForeignKeyRules } from "./member-base";

/** Builds the step from `source`, which has the foreign key `columns`, to the row they refer to. */
export function buildForeignKeyStep(
  context: GraphContext,
  source: Model,
  target: Model,
  columns: readonly ColumnMetadata[],
): JoinStep {
  // Subtypes of one table may share a relation's column while each refers to its own target.
  const referenced = columns.map((column, index) => {
    const path = column.referencedColumn!.propertyPath;
    return (
      target.metadata.findColumnWithPropertyPath(path) ?? target.metadata.primaryColumns[index]!
    );
  });
  return {
    source,
    target,
    from: columns.map((column) => context.getColumn(column)),
    to: referenced.map((column) => context.getColumn(column)),
    sourceRules: getForeignKeyRules(context, source, columns),
    targetRules: [],
    scopes: [],
    leadsToOwner: true,
    isToOne: true,
    isFromOne: false,
  };
}

/**
 * Builds the step from `source` to the rows that refer to it. `owningSide` is the relation of
 * `target` that has the foreign key.
 */
export function buildReverseForeignKeyStep(
  context: GraphContext,
  source: Model,
  target: Model,
  owningSide: RelationMetadata,
): JoinStep {
  const forwardStep = buildForeignKeyStep(context, target, source, owningSide.joinColumns);
  // A one-to-one relation has a unique constraint only if it has a foreign key constraint.
  const isToOne = owningSide.isOneToOne && owningSide.createForeignKeyConstraints;
  return { ...reverseStep(forwardStep), isToOne };
}

/** The same step in the opposite direction. */
export function reverseStep(step: JoinStep): JoinStep {
  return {
    ...step,
    source: step.target,
    target: step.source,
    from: step.to,
    to: step.from,
    sourceType: step.targetType,
    targetType: step.sourceType,
    sourceRules: step.targetRules,
    targetRules: step.sourceRules,
    leadsToOwner: !step.leadsToOwner,
    isToOne: step.isFromOne,
    isFromOne: step.isToOne,
  };
}
