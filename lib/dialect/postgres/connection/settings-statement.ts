import type { OwnPlan, Statement } from "../../../sql/fragment";
import type { RequestSettings } from "../../../sql/request-settings";

const APPLY_SETTINGS =
  "SELECT set_config(name, value, true) FROM unnest($1::text[], $2::text[]) setting(name, value)";

/** The most bytes that the tables of a statement may have together to count as small. */
export const MAX_SMALL_BYTES = 512 * 1024;

/** Returns the statement that applies a request's settings until the transaction ends. */
export function toSettingsStatement({ values }: RequestSettings): Statement {
  return {
    text: APPLY_SETTINGS,
    values: [[...values.keys()], [...values.values()]],
    arguments: [],
  };
}

/**
 * Returns the statement that makes PostgreSQL plan the next one for its values. It also keeps that
 * plan from being compiled to machine code, which does not pay for one use.
 */
export function toOwnPlanStatement({ smallTables }: OwnPlan): Statement {
  let mode = "'force_custom_plan'";
  if (smallTables) {
    const sizes = smallTables.map((_, index) => `pg_relation_size(to_regclass($${index + 1}))`);
    const areSmall = `${sizes.join(" + ")} <= ${MAX_SMALL_BYTES}`;
    mode = `CASE WHEN ${areSmall} THEN current_setting('plan_cache_mode') ELSE ${mode} END`;
  }
  const text = `SELECT set_config('plan_cache_mode', ${mode}, true), set_config('jit', 'off', true)`;
  return { text, values: smallTables ?? [], arguments: [] };
}
