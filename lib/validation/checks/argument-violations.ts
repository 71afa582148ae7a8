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
import { REQUIRED } from "./column-limits";

interface Declared {
  readonly name: string;
  readonly type: GraphQLInputType;
}

/** Where a transform has made null of a value whose type promises the resolver that it never is. */
export function findEmptiedValues(
  declared: readonly Declared[],
  values: InputValues,
  outer = "",
): Violation[] {
  const find = (
    name: string,
    type: GraphQLInputType,
    value: unknown,
    path: string,
  ): Violation[] => {
    if (value === null) {
      return isNonNullType(type) ? [{ ...REQUIRED, path, attribute: toWords(name) }] : [];
    }
    const inner = getNullableType(type);
    if (isListType(inner) && Array.isArray(value)) {
      return value.flatMap((item, index) => find(name, inner.ofType, item, getPath(path, index)));
    }
    return isInputObjectType(inner) && isRecord(value)
      ? findEmptiedValues(Object.values(inner.getFields()), value, path)
      : [];
  };
  return declared.flatMap(({ name, type }) => find(name, type, values[name], getPath(outer, name)));
}

/** What type-graphql's option `validate` found. It does not say in which argument or item, but its errors show that. */
export function findTypeGraphqlViolations(
  errors: readonly ValidationError[],
  parameters: readonly ArgumentParameter[],
  args: InputValues,
): Violation[] {
  const type = errors[0]?.target?.constructor;
  const candidates = parameters
    .filter((it) => type === undefined || it.getType() === type)
    .flatMap((it): [string, unknown][] => {
      if (it.kind === "args") return [["", args]];
      const value = args[it.name];
      return Array.isArray(value)
        ? value.map((item, index) => [getPath(it.name, index), item])
        : [[it.name, value]];
    })
    .filter(([, value]) => isRecord(value));
  const failed =
    candidates.find(([, value]) => errors.every((error) => isAbout(error, value))) ?? candidates[0];
  return flattenValidationErrors(errors, failed?.[0] ?? "");
}

function isAbout(error: ValidationError, holder: unknown): boolean {
  const value = (holder as InputValues | null | undefined)?.[error.property];
  if (error.children?.length) return error.children.every((child) => isAbout(child, value));
  return isDeepStrictEqual(plain(value), plain(error.value));
}

/** type-graphql has turned input objects into instances. */
function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (!isRecord(value) || Object.keys(value).length === 0) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
}
