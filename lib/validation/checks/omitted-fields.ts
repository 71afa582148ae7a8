import {
  type BoundRule,
  hasRule,
  type InputSchemaField,
  type ValidatedObject,
} from "../input-schema/input-schema";
import { getGivenValue, isAbsent } from "../values";

/** Returns the rules that apply to a field although the input omits it. */
export function getRulesForOmittedField(
  object: ValidatedObject,
  field: InputSchemaField,
): readonly BoundRule[] {
  if (hasRule(field, "sometimes")) return [];
  if (object.isCreate) return isOffered(object, field) ? field.rules : [];
  return field.rules.filter((rule) => appliesToStoredValue(object, field, rule));
}

/** Whether the input type has the field, so that the client can send it. */
export function isOffered({ offered }: ValidatedObject, field: InputSchemaField): boolean {
  if (offered) return offered.has(field.property);
  if (field.member) return field.member.surfaces.has("input");
  return true;
}

/** Whether a create omits a field that the client could send and the database does not fill in. */
export function isLeftEmptyOnCreate(object: ValidatedObject, field: InputSchemaField): boolean {
  if (!object.isCreate || !isOffered(object, field)) return false;
  if (isFilledByDatabase(field)) return false;
  return getGivenValue(object, field) === undefined;
}

/** An update checks an unchanged value only if the input has a sibling that the rule depends on. */
function appliesToStoredValue(
  object: ValidatedObject,
  field: InputSchemaField,
  rule: BoundRule,
): boolean {
  const isAffected = rule.siblings.some((sibling) => getGivenValue(object, sibling) !== undefined);
  if (!isAffected) return false;
  if (rule.test.isPresence) return isOffered(object, field);
  // A stored hash shows only that there is a value, so no other rule can check it.
  return !field.isHashed;
}

function isFilledByDatabase({ member }: InputSchemaField): boolean {
  if (member?.kind !== "column") return false;
  const column = member.column.metadata;
  return column.isGenerated || !isAbsent(column.default);
}
