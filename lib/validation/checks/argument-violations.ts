import { isDeepStrictEqual } from "node:util";
import type { ValidationError } from "class-validator";
import {
  getNullableType,
  type GraphQLInputType,
  isInputObjectType,
  isListType,
  isNonNullType,
} from "graphql";
import { isRecord } from "../../util/collections";
import type { ArgumentParameter } from "../input-schema/class-schemas";
import { getPath, type InputValues } from "../input-schema/input-schema";
import { toWords, type Violation } from "../messages";
import { flattenValidationErrors } from "./class-validator-violations";
import { REQUIRED_VIOLATION } from "./column-limits";

/** An argument, or a field of an input type. */
interface InputDefinition {
  readonly name: string;
  readonly type: GraphQLInputType;
}

/** A value in the arguments, with its path. */
interface LocatedValue {
  readonly path: string;
  readonly value: unknown;
}

/**
 * Finds the values that a transform has set to null although their type is non-null, so that the
 * resolver does not expect null.
 */
export function findEmptiedValues(
  definitions: readonly InputDefinition[],
  values: InputValues,
  parentPath = "",
): Violation[] {
  return definitions.flatMap(({ name, type }) =>
    findForbiddenNulls(name, type, values[name], getPath(parentPath, name)),
  );
}

/**
 * Converts the errors of type-graphql's option `validate` to violations. type-graphql does not
 * report which argument or list item failed, so it is inferred from the values in the errors.
 */
export function findTypeGraphqlViolations(
  errors: readonly ValidationError[],
  parameters: readonly ArgumentParameter[],
  args: InputValues,
): Violation[] {
  const failedClass = errors[0]?.target?.constructor;
  const candidates = parameters
    .filter((parameter) => failedClass === undefined || parameter.getType() === failedClass)
    .flatMap((parameter) => listParameterValues(parameter, args))
    .filter(({ value }) => isRecord(value));

  const match = candidates.find(({ value }) => errors.every((error) => isErrorAbout(error, value)));
  const failed = match ?? candidates[0];
  return flattenValidationErrors(errors, failed?.path ?? "");
}

function findForbiddenNulls(
  name: string,
  type: GraphQLInputType,
  value: unknown,
  path: string,
): Violation[] {
  if (value === null) {
    if (!isNonNullType(type)) return [];
    return [{ ...REQUIRED_VIOLATION, path, attribute: toWords(name) }];
  }

  const nullableType = getNullableType(type);
  if (isListType(nullableType) && Array.isArray(value)) {
    return value.flatMap((item, index) =>
      findForbiddenNulls(name, nullableType.ofType, item, getPath(path, index)),
    );
  }
  if (isInputObjectType(nullableType) && isRecord(value)) {
    return findEmptiedValues(Object.values(nullableType.getFields()), value, path);
  }
  return [];
}

/** Returns the value of a parameter, or each item if the value is a list. */
function listParameterValues(parameter: ArgumentParameter, args: InputValues): LocatedValue[] {
  if (parameter.kind === "args") return [{ path: "", value: args }];
  const value = args[parameter.name];
  if (!Array.isArray(value)) return [{ path: parameter.name, value }];
  return value.map((item: unknown, index) => ({
    path: getPath(parameter.name, index),
    value: item,
  }));
}

/** Whether `object` contains the value that the error reports, under the same property. */
function isErrorAbout(error: ValidationError, object: unknown): boolean {
  const value = (object as InputValues | null | undefined)?.[error.property];
  if (error.children?.length) return error.children.every((child) => isErrorAbout(child, value));
  return isDeepStrictEqual(toPlainValue(value), toPlainValue(error.value));
}

/** Removes prototypes for the comparison, since type-graphql turns input objects into instances. */
function toPlainValue(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toPlainValue);
  if (!isRecord(value) || Object.keys(value).length === 0) return value;
  const entries = Object.entries(value).map(([key, item]) => [key, toPlainValue(item)]);
  return Object.fromEntries(entries);
}
