import type { Statement } from "../../../sql/fragment";
import type { RequestSettings } from "../../../sql/request-settings";

const APPLY_SETTINGS =
  "SELECT set_config(name, value, true) FROM unnest($1::text[], $2::text[]) setting(name, value)";

/** Returns the statement that applies a request's settings until the transaction ends. */
export function toSettingsStatement({ values }: RequestSettings): Statement {
  return {
    text: APPLY_SETTINGS,
    values: [[...values.keys()], [...values.values()]],
    arguments: [],
  };
}
