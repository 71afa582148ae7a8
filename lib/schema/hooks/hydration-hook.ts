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

/**
 * Creates the hook that turns the entities which app code returns into rows, by planning and
 * reading the selection for them. There is no hook if the field's type cannot contain a model.
 */
export function createHydrationHook(
  context: SchemaContext,
  type: GraphQLOutputType,
): FieldHook | undefined {
  const model = context.findModelForType(type);
  if (!model && !isAbstractType(getNamedType(type))) return undefined;
  const hydrator = new ResultHydrator(context, model);
  return { stage: "result", wrap: (call, next) => hydrator.hydrate(call, next(), type) };
}

/** Hydrates the results of one field. */
class ResultHydrator {
  constructor(
    private readonly context: SchemaContext,
    /** The model of the field's type. Without one, each value's type is resolved separately. */
    private readonly declaredModel: Model | undefined,
  ) {}

  async hydrate(call: Call, result: unknown, type: GraphQLOutputType): Promise<unknown> {
    const value = isPromise(result) ? await result : result;
    if (value instanceof Error) throw value;
    if (typeof value !== "object" || value === null || value instanceof Row) return value;

    const nullableType = getNullableType(type);
    if (isListType(nullableType)) {
      const items = await Promise.all(Array.from(value as Iterable<unknown>, this.awaitItem));
      const rows = await Promise.all(
        items.map((item) => this.hydrateItem(call, item, nullableType.ofType)),
      );
      // A reference to a row that the user cannot see is hydrated to null, and is dropped from the
      // list. A null that the resolver itself returned stays.
      return rows.filter((row, index) => row !== null || items[index] === null);
    }

    const model = await this.findModel(call, value);
    if (!model) return value;
    return hydrateEntity(call, call.info, model, value);
  }

  /** Resolves to the item or to its masked error, so that one failure does not fail the list. */
  private readonly awaitItem = (item: unknown): Promise<unknown> =>
    Promise.resolve(item).then(
      (value) => (value instanceof Error ? this.mask(value) : value),
      this.mask,
    );

  private readonly mask = (error: unknown): Error => maskError(error, this.context.runtime.onError);

  private async hydrateItem(call: Call, item: unknown, type: GraphQLOutputType): Promise<unknown> {
    if (item instanceof Error) return item;
    return this.hydrate(call, item, type);
  }

  private async findModel(call: Call, value: object): Promise<Model | undefined> {
    if (this.declaredModel) return this.declaredModel;
    const { schema, returnType } = call.info;
    const abstractType = getNamedType(returnType) as GraphQLAbstractType;
    const resolveType = abstractType.resolveType ?? defaultTypeResolver;
    const typeName = await resolveType(value, call.context, call.info, abstractType);
    if (typeName === undefined) return undefined;
    const concreteType = schema.getType(typeName);
    if (!concreteType) return undefined;
    return this.context.findModelForType(concreteType as GraphQLOutputType);
  }
}
