import type { Model, Morph, Relation } from "../../model/model";
import { convertOutput, selectExactly } from "../../query/attribute-value";
import { compileRelationKeys } from "../../query/rows/related-rows";
import { relationLookup } from "../../query/rows/row-lookup";
import type { Binding, FieldUse } from "../../query/statements/projection";
import type { Value } from "../../tree/expression";
import type { Collector, Reader } from "./plan";
import { selectKey, selectPresence, selectValue } from "./plan-values";
import type { TableContext } from "./planner";

/** Plans a to-one relation as a join in its parent's statement. */
export function planToOne(
  context: TableContext,
  relation: Relation,
  use: FieldUse,
  planTarget: (target: TableContext) => Reader,
): Reader {
  const compileKeys = (binding: Binding): Value[] =>
    compileRelationKeys(binding, context.table, relation, "server");
  const target = context.planner.addJoin(context, relationLookup(relation), use, compileKeys);
  const read = planTarget(target);
  const presencePosition = target.source.requiredPosition ?? selectPresence(target);
  return (values, run) => {
    if (values[presencePosition] === null) return null;
    return read(values, run);
  };
}

/** Plans a to-many relation as a level of its own, which loads the rows of all parents at once. */
export function planToMany(
  context: TableContext,
  relation: Relation,
  use: FieldUse,
  planCollector: (target: TableContext) => Collector,
): Reader {
  const keyPositions = selectRelationKeys(context, relation);
  const level = context.planner.addLevel(relationLookup(relation), use, planCollector);
  return (values, run) => run.requestRows(level, values, keyPositions);
}

/** Plans a polymorphic relation as one join per type of target. At most one of them matches. */
export function planMorph(
  context: TableContext,
  targets: Morph["targets"],
  createUse: (model: Model) => FieldUse,
  planTarget: (target: TableContext) => Reader,
): Reader {
  const readers = targets.map(({ relation }) =>
    planToOne(context, relation, createUse(relation.target), planTarget),
  );
  return (values, run) => {
    let found: unknown = null;
    for (const read of readers) found ??= read(values, run);
    return found;
  };
}

/** Selects the relation's keys from the parent's table, and returns their positions. */
function selectRelationKeys(context: TableContext, relation: Relation): number[] {
  const columns = relation.joinSteps[0]!.from;
  if (hasPlainKeys(relation)) return selectKey(context, columns);

  return columns.map((column, index) => {
    const uniqueId = {};
    return selectValue(context, uniqueId, (binding) => {
      const keys = compileRelationKeys(binding, context.table, relation, "server");
      return convertOutput(keys[index]!, column, selectExactly);
    });
  });
}

/**
 * Whether the relation's keys are simply its stored columns. Otherwise they depend on the viewer,
 * through read rules, or on the row, through a polymorphic type column.
 */
function hasPlainKeys(relation: Relation): boolean {
  const firstStep = relation.joinSteps[0]!;
  return firstStep.sourceRules.length === 0 && !firstStep.sourceType;
}
