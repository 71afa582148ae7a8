import fc from "fast-check";
import type { GroupArguments, ListArguments } from "./evaluator";
import { arbitraryCondition } from "./operators";
import { smallInt } from "./scalars";
import { type FieldShape, type Input, type ModelShape, toMany, toOne, valueFields } from "./shape";

const keyed = (key: string, value: fc.Arbitrary<unknown>) => value.map((input): Input => ({ [key]: input }));

/** Puts off building an arbitrary until it is drawn from: built eagerly, filters grow exponentially with depth. */
export function lazy<T>(build: () => fc.Arbitrary<T>): fc.Arbitrary<T> {
  let built: fc.Arbitrary<T> | undefined;
  return fc.constant(null).chain(() => (built ??= build()));
}

export function arbitraryListArguments(model: ModelShape, depth: number): fc.Arbitrary<ListArguments> {
  return fc.record({
    where: fc.oneof(fc.constant({}), { weight: 2, arbitrary: arbitraryWhere(model, depth) }),
    orderBy: arbitraryOrderBy(model),
  });
}

export const arbitrarySearch = fc.constantFrom("", "red", "fox", "red fox", "fox or sky", "-red", "sky -blue");

/** The arguments of an aggregate, with fields for groups. */
export function arbitraryGroupArguments(model: ModelShape): fc.Arbitrary<GroupArguments> {
  const groupable = valueFields(model).filter(
    ([, { scalar, computed }]) => !computed && scalar.rank && scalar.operators !== "none",
  );
  return fc.record({
    where: fc.oneof(fc.constant({}), arbitraryWhere(model, 1)),
    search: model.searched ? fc.oneof(fc.constant(""), arbitrarySearch) : fc.constant(""),
    groupBy: fc.uniqueArray(fc.constantFrom(...groupable.map(([name]) => name)), { maxLength: 2 }),
  });
}

export function arbitraryWhere(model: ModelShape, depth: number): fc.Arbitrary<Input> {
  const onField = fc.oneof(
    ...Object.entries(model.fields).flatMap(([name, field]) =>
      fieldFilters(field, depth).map((filter) => keyed(name, filter)),
    ),
  );
  if (depth === 0) return onField;
  const inner = lazy(() => arbitraryWhere(model, depth - 1));
  return fc.oneof(
    { weight: 6, arbitrary: onField },
    { weight: 2, arbitrary: keyed("anyOf", fc.array(inner, { maxLength: 3 })) },
    keyed("allOf", fc.array(inner, { maxLength: 2 })),
    keyed("not", inner),
    fc.array(inner, { maxLength: 2 }).map((parts) => Object.assign({}, ...parts) as Input),
  );
}

function fieldFilters(field: FieldShape, depth: number): fc.Arbitrary<Input>[] {
  if (field.kind === "value") return field.scalar.operators === "none" ? [] : [arbitraryCondition(field.scalar)];
  if (field.kind === "morph") {
    const perType = Object.entries(field.targets()).map(
      ([key, target]) =>
        [
          key,
          fc.oneof(
            fc.constant({}),
            ...fieldFilters(
              toOne(() => target),
              depth,
            ),
          ),
        ] as const,
    );
    return [fc.record(Object.fromEntries(perType), { requiredKeys: [] })];
  }
  if (field.kind === "json") {
    if (field.isList)
      return fieldFilters(
        toMany(() => field.target, "list"),
        depth,
      );
    return [lazy(() => arbitraryWhere(field.target, Math.min(depth, 1))), fc.record({ isNull: fc.boolean() })];
  }
  const exists = fc.boolean();
  if (depth === 0) return [fc.record({ exists })];
  const where = lazy(() => arbitraryWhere(field.target(), depth - 1));
  const some = fc.oneof(fc.record({ exists }), fc.record({ where }), fc.record({ where, exists }));
  const count = arbitraryCondition(smallInt).filter((condition) => !("isNull" in condition));
  switch (field.kind) {
    case "toOne":
      return [some];
    case "toMany":
      return [some, fc.oneof(fc.record({ every: where }), fc.record({ count }), fc.record({ where, count }))];
  }
}

const direction = fc.constantFrom(
  ...["ASC", "DESC"].flatMap((way) => [way, `${way}_NULLS_FIRST`, `${way}_NULLS_LAST`]),
);

export function arbitraryOrderBy(model: ModelShape): fc.Arbitrary<Input[]> {
  return fc.array(orderItem(model, 0), { maxLength: 3 });
}

function orderItem(model: ModelShape, steps: number): fc.Arbitrary<Input> {
  return fc.oneof(
    ...Object.entries(model.fields).flatMap(([name, field]) =>
      fieldSorts(field, steps).map((sort) => keyed(name, sort)),
    ),
  );
}

/** `steps` is the number of to-one relations that led here. */
function fieldSorts(field: FieldShape, steps: number): fc.Arbitrary<unknown>[] {
  switch (field.kind) {
    // A count behind an absent owner could be read as 0 or as NULL, so aggregates are only sorted by directly.
    case "value":
      return field.scalar.rank && !(field.computed && steps > 0) ? [direction] : [];
    case "toOne":
      return steps < 2 ? [lazy(() => orderItem(field.target(), steps + 1))] : [];
    case "toMany":
      return steps > 0 ? [] : [keyed("count", direction), ...aggregateSorts(field.target())];
    case "json":
      return field.isList ? [] : [orderItem(field.target, steps)];
    case "morph":
      return [];
  }
}

function aggregateSorts(model: ModelShape): fc.Arbitrary<Input>[] {
  const sorts = valueFields(model).flatMap(([name, { scalar, computed }]) =>
    computed ? [] : (scalar.aggregates ?? []).map((aggregate) => keyed(aggregate, keyed(name, direction))),
  );
  return sorts.length > 0 ? [fc.oneof(...sorts)] : [];
}
