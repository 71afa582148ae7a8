import {
  defaultTypeResolver,
  getNamedType,
  getNullableType,
  type GraphQLAbstractType,
  type GraphQLOutputType,
  isAbstractType,
  isListType,
} from "graphql";
import { maskError } from "../../errors/mask-error";
import type { Model } from "../../model/model";
import { Row } from "../../read/execute/row";
import { hydrateEntity } from "../../read/hydrate-entity";
import { isPromise } from "../../util/maybe-promise";
import type { Call, FieldHook } from "../field-hook";
import type { SchemaContext } from "../schema-context";

/** Plans the selection for the entities that app code returns, where a field's type can hold a model. */
export function createHydrationHook(
  context: SchemaContext,
  type: GraphQLOutputType,
): FieldHook | undefined {
  const declared = context.findModelForType(type);
  if (!declared && !isAbstractType(getNamedType(type))) return undefined;

  const modelOf = async (call: Call, value: object): Promise<Model | undefined> => {
    if (declared) return declared;
    const { schema, returnType } = call.info;
    const abstract = getNamedType(returnType) as GraphQLAbstractType;
    const name = await (abstract.resolveType ?? defaultTypeResolver)(
      value,
      call.context,
      call.info,
      abstract,
    );
    const concrete = name === undefined ? undefined : schema.getType(name);
    return concrete ? context.findModelForType(concrete as GraphQLOutputType) : undefined;
  };

  const mask = (error: unknown): Error => maskError(error, context.runtime.onError);
  const settle = (item: unknown): Promise<unknown> =>
    Promise.resolve(item).then((it) => (it instanceof Error ? mask(it) : it), mask);
  const present = async (
    call: Call,
    found: unknown,
    expected: GraphQLOutputType,
  ): Promise<unknown> => {
    const value = isPromise(found) ? await found : found;
    if (value instanceof Error) throw value;
    if (typeof value !== "object" || value === null || value instanceof Row) return value;
    const list = getNullableType(expected);
    if (isListType(list)) {
      // An item that fails takes no other with it.
      const items = await Promise.all(Array.from(value as Iterable<unknown>, settle));
      const rows = await Promise.all(
        items.map(async (item) =>
          item instanceof Error ? item : present(call, item, list.ofType),
        ),
      );
      // A reference to a row that the user cannot see leaves no hole in a list.
      return rows.filter((row, index) => row !== null || items[index] === null);
    }
    const model = await modelOf(call, value);
    return model ? hydrateEntity(call, call.info, model, value) : value;
  };
  return { stage: "result", wrap: (call, next) => present(call, next(), type) };
}
