import { getOrCreate, isRecord } from "../util/collections";
import { hash } from "./hash";
import {
  collectInputSchemas,
  getConfirmationName,
  hasRule,
  type InputSchema,
  type InputSchemaField,
  type InputValues,
} from "./input-schema/input-schema";
import { getOwnValue, isAbsent } from "./values";

/** Runs the transforms of a form and of those nested in it, changing `values`. */
export async function transformValues(
  inputSchema: InputSchema,
  values: InputValues,
  context: unknown,
): Promise<void> {
  if (!anyField(inputSchema, isTransformed)) return;
  for (const field of inputSchema.fields) {
    const confirmation = getConfirmationName(field.property);
    // A confirmation that was typed exactly like its value must still equal it afterwards.
    const isShared =
      hasRule(field, "confirmed") &&
      !inputSchema.fields.some((it) => it.property === confirmation && isTransformed(it));
    for (const key of isShared ? [field.property, confirmation] : [field.property]) {
      for (const transform of field.transforms) {
        if (!isAbsent(getOwnValue(values, key))) {
          values[key] = await transform(values[key], context);
        }
      }
    }
    if (field.nested && anyField(field.nested, isTransformed)) {
      await Promise.all(
        ownObjects(field, values).map((it) => transformValues(field.nested!, it, context)),
      );
    }
  }
}

/** Hashes what a form and those nested in it mark with `@Hash`, and drops the confirmations that no class declares. */
export async function finishValues(inputSchema: InputSchema, values: InputValues): Promise<void> {
  if (!anyField(inputSchema, needsFinishing)) return;
  for (const field of inputSchema.fields) {
    const { property, nested } = field;
    const confirmation = getConfirmationName(property);
    if (
      hasRule(field, "confirmed") &&
      !inputSchema.fields.some((it) => it.property === confirmation)
    ) {
      delete values[confirmation];
    }
    const value = getOwnValue(values, property);
    if (field.isHashed && !isAbsent(value)) {
      // Storing the value as it is would be worse than failing.
      if (typeof value !== "string") {
        throw new TypeError(`${field.coordinate}: @Hash got a ${typeof value}, not text.`);
      }
      values[property] = await hash(value);
    }
    // One at a time, so that a long list leaves Node's thread pool to other requests.
    if (nested) for (const it of ownObjects(field, values)) await finishValues(nested, it);
  }
}

/** Gives the objects in a field's value, once they are safe to change: variables and default values are shared. */
function ownObjects({ property, member }: InputSchemaField, values: InputValues): InputValues[] {
  const value = getOwnValue(values, property);
  if (isAbsent(value)) return [];
  if (member?.kind === "embedded") return [value as InputValues];
  const objects: InputValues[] = [];
  const copy = (it: unknown): unknown => {
    if (Array.isArray(it)) return it.map(copy);
    if (!isRecord(it)) return it;
    objects.push(
      Object.assign(Object.create(Object.getPrototypeOf(it) as object | null) as InputValues, it),
    );
    return objects.at(-1);
  };
  values[property] = copy(value);
  return objects;
}

const isTransformed = ({ transforms }: InputSchemaField): boolean => transforms.length > 0;
const needsFinishing = (field: InputSchemaField): boolean =>
  field.isHashed || hasRule(field, "confirmed");

const answers = new WeakMap<InputSchema, Map<unknown, boolean>>();

function anyField(inputSchema: InputSchema, test: (field: InputSchemaField) => boolean): boolean {
  const byTest = getOrCreate(answers, inputSchema, () => new Map());
  return getOrCreate(byTest, test, () =>
    [...collectInputSchemas(inputSchema)].some(({ fields }) => fields.some(test)),
  );
}
