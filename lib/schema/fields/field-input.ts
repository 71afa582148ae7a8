import type { ExtraCondition } from "../../query/rows/extra-conditions";
import type { FieldInput } from "../../query/rows/field-rows";
import type { Call } from "../field-hook";

/** What a call asks of its field's rows: its arguments, its hooks' conditions and any others. */
export function toFieldInput(call: Call, ...conditions: ExtraCondition[]): FieldInput {
  const { args, extraConditions } = call;
  if (conditions.length === 0) return { args, extraConditions };
  return { args, extraConditions: [...extraConditions, ...conditions] };
}
