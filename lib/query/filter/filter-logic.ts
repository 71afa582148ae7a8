import { and, not, or, type Sql } from "../../sql/fragment";
import type { FilterSettings } from "../operators/operator";
import { getFilterEntries } from "./comparison";
import { createFilterError, descend, type Position } from "./operand";

/** Compiles the parts of a filter that depend on its subject: rows, or objects in a JSON column. */
export interface ConditionCompiler {
  /** Compiles the condition under a key that is not `allOf`, `anyOf` or `not`. */
  compileCondition(key: string, condition: unknown, position: Position): Sql;
  /** Compiles a filter that is raw SQL. Returns `undefined` for any other filter. */
  compileIfRaw?(where: unknown, position: Position): Sql | undefined;
  /** Replaces `not`, for a subject whose conditions are NULL only where they are unknown. */
  negate?(condition: Sql): Sql;
}

/**
 * Compiles the boolean structure of a filter: `allOf`, `anyOf`, `not`, and the implicit AND between
 * the keys of an object. The result may be NULL where it means false.
 */
export function compileLogic(
  settings: FilterSettings,
  compiler: ConditionCompiler,
  where: unknown,
  position: Position,
): Sql {
  const raw = compiler.compileIfRaw?.(where, position);
  if (raw) return raw;

  const entries = getFilterEntries(position, where, "a filter");
  const conditions = entries.map(([key, value]) =>
    compileEntry(settings, compiler, key, value, descend(position, key)),
  );
  return and(conditions);
}

function compileEntry(
  settings: FilterSettings,
  compiler: ConditionCompiler,
  key: string,
  value: unknown,
  position: Position,
): Sql {
  if (key === "allOf") return and(compileList(settings, compiler, value, position));
  if (key === "anyOf") return or(compileList(settings, compiler, value, position));
  if (key === "not") {
    const condition = compileLogic(settings, compiler, value, position);
    return compiler.negate ? compiler.negate(condition) : not(condition);
  }
  if (key === "field" && settings.style === "field") {
    const entries = getFilterEntries(position, value, "a filter");
    const conditions = entries.map(([name, condition]) =>
      compiler.compileCondition(name, condition, descend(position, name)),
    );
    return and(conditions);
  }
  return compiler.compileCondition(key, value, position);
}

function compileList(
  settings: FilterSettings,
  compiler: ConditionCompiler,
  filters: unknown,
  position: Position,
): Sql[] {
  if (!Array.isArray(filters)) throw createFilterError(position, "must be a list of filters");
  return Array.from(filters, (filter, index) =>
    compileLogic(settings, compiler, filter, descend(position, index)),
  );
}
