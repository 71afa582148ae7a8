import { getOrCreate, isRecord } from "../util/collections";
import { hash } from "./hash";
import {
  collectInputSchemas,
  findField,
  getConfirmationName,
  hasRule,
  type InputSchema,
  type InputSchemaField,
  type InputValues,
} from "./input-schema/input-schema";
import { getOwnValue, isAbsent } from "./values";

type FieldPredicate = (field: InputSchemaField) => boolean;

/** The cached results of `hasMatchingField`. */
const matchesBySchema = new WeakMap<InputSchema, Map<FieldPredicate, boolean>>();

/** Runs the transforms of an input schema and of its nested schemas. Changes `values` in place. */
export async function transformValues(
  inputSchema: InputSchema,
  values: InputValues,
  context: unknown,
): Promise<void> {
  if (!hasMatchingField(inputSchema, hasTransforms)) return;
  for (const field of inputSchema.fields) {
    for (const property of getPropertiesToTransform(inputSchema, field)) {
      for (const transform of field.transforms) {
        if (isAbsent(getOwnValue(values, property))) continue;
        values[property] = await transform(values[property], context);
      }
    }

    const { nested } = field;
    if (nested && hasMatchingField(nested, hasTransforms)) {
      const objects = takeNestedObjects(field, values);
      await Promise.all(objects.map((object) => transformValues(nested, object, context)));
    }
  }
}

/**
 * Hashes the values of `@Hash` fields, and removes the confirmations that no class declares, in an
 * input schema and in its nested schemas. Changes `values` in place.
 */
export async function finishValues(inputSchema: InputSchema, values: InputValues): Promise<void> {
  if (!hasMatchingField(inputSchema, needsFinishing)) return;
  for (const field of inputSchema.fields) {
    const { property, nested } = field;
    if (hasRule(field, "confirmed")) {
      const confirmation = getConfirmationName(property);
      if (!findField(inputSchema, confirmation)) delete values[confirmation];
    }

    const value = getOwnValue(values, property);
    if (field.isHashed && !isAbsent(value)) {
      // Storing the value unhashed would be worse than failing.
      if (typeof value !== "string") {
        throw new TypeError(`${field.coordinate}: @Hash got a ${typeof value}, not text.`);
      }
      values[property] = await hash(value);
    }

    if (!nested) continue;
    // Serially, so that a long list does not take Node's thread pool from other requests.
    for (const object of takeNestedObjects(field, values)) {
      await finishValues(nested, object);
    }
  }
}

/**
 * A field's transforms also apply to its confirmation, unless that has transforms of its own. A
 * confirmation that was typed exactly like the value then still equals it afterwards.
 */
function getPropertiesToTransform(inputSchema: InputSchema, field: InputSchemaField): string[] {
  if (!hasRule(field, "confirmed")) return [field.property];
  const confirmation = getConfirmationName(field.property);
  const confirmationField = findField(inputSchema, confirmation);
  if (confirmationField && hasTransforms(confirmationField)) return [field.property];
  return [field.property, confirmation];
}

/**
 * Returns the objects in a field's value, ready to be changed in place. Variables and default
 * values are shared, so each object is first replaced by a copy in `values`. An embedded entity is
 * returned without copying.
 */
function takeNestedObjects(field: InputSchemaField, values: InputValues): InputValues[] {
  const value = getOwnValue(values, field.property);
  if (isAbsent(value)) return [];
  if (field.member?.kind === "embedded") return [value as InputValues];

  const copies: InputValues[] = [];
  values[field.property] = copyObjects(value, copies);
  return copies;
}

/** Makes a shallow copy of an object, or of each object in a list, and adds it to `copies`. */
function copyObjects(value: unknown, copies: InputValues[]): unknown {
  if (Array.isArray(value)) return value.map((item) => copyObjects(item, copies));
  if (!isRecord(value)) return value;

  const prototype = Object.getPrototypeOf(value) as object | null;
  const copy = Object.create(prototype) as InputValues;
  Object.assign(copy, value);
  copies.push(copy);
  return copy;
}

function hasTransforms(field: InputSchemaField): boolean {
  return field.transforms.length > 0;
}

function needsFinishing(field: InputSchemaField): boolean {
  return field.isHashed || hasRule(field, "confirmed");
}

/** Whether any field of an input schema, or of a schema nested in it, matches the predicate. */
function hasMatchingField(inputSchema: InputSchema, predicate: FieldPredicate): boolean {
  const matches = getOrCreate(matchesBySchema, inputSchema, () => new Map());
  return getOrCreate(matches, predicate, () => {
    const schemas = [...collectInputSchemas(inputSchema)];
    return schemas.some((schema) => schema.fields.some(predicate));
  });
}
