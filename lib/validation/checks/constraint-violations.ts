import type { ConstraintRecord } from "../../metadata/validation-records";
import {
  findField,
  getPath,
  type InputSchema,
  type InputSchemaField,
} from "../input-schema/input-schema";
import { toWords, type Violation } from "../messages";
import { EXISTS_MESSAGE } from "../rules/exists-rule";
import { UNIQUE_MESSAGE } from "../rules/unique-rule";
import { isAbsent } from "../values";
import { REQUIRED_VIOLATION } from "./column-limits";

/** The rules that check the same as a constraint of the database. */
export type ConstraintRule = "unique" | "exists" | "required";

/** Where a property is in the arguments, and its field if the input schema has one. */
interface FieldLocation {
  readonly field: InputSchemaField | undefined;
  readonly path: string;
}

const DEFAULT_MESSAGES: Readonly<Record<ConstraintRule, string>> = {
  unique: UNIQUE_MESSAGE,
  exists: EXISTS_MESSAGE,
  required: REQUIRED_VIOLATION.message,
};

/** Describes a failed constraint on `properties` as violations of the rule that checks the same. */
export function buildConstraintViolations(
  rule: ConstraintRule,
  inputSchema: InputSchema,
  rowPath: string,
  properties: readonly string[],
): Violation[] {
  const locations = properties.map((property) => locateField(inputSchema, rowPath, property));
  if (rule === "unique" && locations.length > 1) {
    const violations = buildUniqueWithViolations(locations);
    if (violations.length > 0) return violations;
  }
  return locations.map((location) => buildViolation(location, rule, [], DEFAULT_MESSAGES[rule]));
}

/**
 * Describes a failed constraint that is declared with `@Constraint`. Without `inputSchema`, the
 * row's model is not known, and the violation has the path of the row.
 */
export function buildDeclaredConstraintViolation(
  { name, field: propertyPath, message }: ConstraintRecord,
  inputSchema: InputSchema | undefined,
  rowPath: string,
): Violation {
  let location: FieldLocation | undefined;
  if (inputSchema && !isAbsent(propertyPath)) {
    location = locateField(inputSchema, rowPath, propertyPath);
  }
  // Spread arguments have no path of their own.
  const fallbackPath = rowPath || "input";
  return {
    rule: "constraint",
    parameters: [name],
    path: location?.path ?? fallbackPath,
    attribute: location?.field?.attribute ?? toWords(getLastStep(propertyPath ?? "input")),
    message,
    // The message comes from the decorator, so the schema's `messages` must not replace it.
    messages: { constraint: message },
  };
}

/**
 * `unique_with` checks the same as a unique constraint on several columns, so such a constraint is
 * reported on the fields that have this rule.
 */
function buildUniqueWithViolations(locations: readonly FieldLocation[]): Violation[] {
  const violations: Violation[] = [];
  for (const location of locations) {
    const rule = location.field?.rules.find(({ name }) => name === "unique_with");
    if (rule) violations.push(buildViolation(location, rule.name, rule.parameters, UNIQUE_MESSAGE));
  }
  return violations;
}

function buildViolation(
  { field, path }: FieldLocation,
  rule: string,
  parameters: readonly string[],
  message: string,
): Violation {
  const attribute = field?.attribute ?? toWords(getLastStep(path));
  return { rule, parameters, path, attribute, message, messages: field?.messages };
}

/** Follows a property path such as `"address.zip"` through nested input schemas. */
function locateField(
  inputSchema: InputSchema,
  rowPath: string,
  propertyPath: string,
): FieldLocation {
  let schema: InputSchema | undefined = inputSchema;
  let field: InputSchemaField | undefined;
  let path = rowPath;
  for (const property of propertyPath.split(".")) {
    field = schema ? findField(schema, property) : undefined;
    path = getPath(path, field?.name ?? property);
    schema = field?.nested;
  }
  return { field, path };
}

function getLastStep(path: string): string {
  return path.split(".").at(-1)!;
}
