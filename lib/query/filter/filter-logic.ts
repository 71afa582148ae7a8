import { getItemSlots, type Slot } from "../../sql/recording";
import type { Condition } from "../../tree/expression";
import { negate, whereAll, whereAny } from "../../tree/nodes";
import type { FilterSettings } from "../operators/operator";
import { getFilterEntries } from "./comparison";
import { createFilterError, descend, type Position } from "./operand";

/** Compiles the parts of a filter that depend on its subject: rows, or objects in a JSON column. */
export interface ConditionCompiler {
  /** Compiles the condition under a key that is not `allOf`, `anyOf` or `not`. */
  compileCondition(key: string, condition: Slot, position: Position): Condition;
  /** Compiles a filter that is raw SQL. Returns `undefined` for any other filter. */
  compileIfRaw?(where: Slot, position: Position): Condition | undefined;
  /** Replaces `not`, for a subject whose conditions are NULL only where they are unknown. */
  negate?(condition: Condition): Condition;
}

/**
 * Compiles the boolean structure of a filter: `allOf`, `anyOf`, `not`, and the implicit AND between
 * the keys of an object. The result may be NULL where it means false.
 */
export function compileLogic(
  settings: FilterSettings,
  compiler: ConditionCompiler,
  where: Slot,
  position: Position,
): Condition {
  const raw = compiler.compileIfRaw?.(where, position);
  if (raw) return raw;

  const entries = getFilterEntries(position, where, "a filter");
  const conditions = [...entries].map(([key, value]) =>
    compileEntry(settings, compiler, key, value, descend(position, key)),
  );
  return whereAll(conditions);
}

function compileEntry(
  settings: FilterSettings,
  compiler: ConditionCompiler,
  key: string,
  value: Slot,
  position: Position,
): Condition {
  if (key === "allOf") return whereAll(compileList(settings, compiler, value, position));
  if (key === "anyOf") return whereAny(compileList(settings, compiler, value, position));
  if (key === "not") {
    const condition = compileLogic(settings, compiler, value, position);
    return compiler.negate ? compiler.negate(condition) : negate(condition);
  }
  if (key === "field" && settings.style === "field") {
    const entries = getFilterEntries(position, value, "a filter");
    const conditions = [...entries].map(([name, condition]) =>
      compiler.compileCondition(name, condition, descend(position, name)),
    );
    return whereAll(conditions);
  }
  return compiler.compileCondition(key, value, position);
}

function compileList(
  settings: FilterSettings,
  compiler: ConditionCompiler,
  filters: Slot,
  position: Position,
): Condition[] {
  const list = filters.map((value): unknown[] => {
    if (Array.isArray(value)) return value;
    throw createFilterError(position, "must be a list of filters");
  });
  return getItemSlots(list).map((filter, index) =>
    compileLogic(settings, compiler, filter, descend(position, index)),
  );
}
