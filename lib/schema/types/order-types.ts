import {
  GraphQLBoolean,
  GraphQLEnumType,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
} from "graphql";
import { getCoordinate } from "../../metadata/annotations";
import { getAggregateType } from "../../model/build/path-members";
import type { JsonShape } from "../../model/json-shape";
import { type Container, isAttribute, type Member, type Model } from "../../model/model";
import { DIRECTIONS } from "../../query/paging/ordering";
import type { SchemaContext } from "../schema-context";
import { getEmbeddedName } from "./value-types";

/** `PostOrderBy`, if there is anything to sort by. With `only`, a narrower type under another name. */
export function getOrderByType(
  context: SchemaContext,
  container: Container,
  prefix = container.name,
  only?: readonly string[],
): GraphQLInputObjectType | undefined {
  const members = sortable(container).filter((member) => only?.includes(member.property) ?? true);
  if (
    !members.some((member) =>
      only && member.kind === "relation"
        ? member.isMany || hasOwnSort(member.target)
        : isOwnSort(member),
    )
  ) {
    return undefined;
  }
  const fields = (): GraphQLInputFieldConfigMap => {
    const config: GraphQLInputFieldConfigMap = {};
    for (const member of members) {
      const type = stepType(context, member);
      if (type) config[member.name] = { type, description: `Sorts by \`${member.name}\`.` };
    }
    if (!context.runtime.filters.allowsRandom || only || !("metadata" in container)) return config;
    const clash = container.fields.get("random");
    if (clash) {
      context.problems.add(
        getCoordinate(clash.decoratorTarget),
        `"random" is also the key of sorts.random. Rename it with @Field.`,
      );
    }
    return { ...config, random: { type: GraphQLBoolean, description: "Shuffles the rows." } };
  };
  const description = `One step of an ordering of ${container.name}. Give exactly one key.`;
  return context.getOrCreateType(
    `${prefix}OrderBy`,
    `orderBy ${prefix}`,
    (name) => new GraphQLInputObjectType({ name, description, fields }),
  );
}

function sortable({ fields }: Container): Member[] {
  return [...fields.values()].filter(({ surfaces }) => surfaces.has("sort"));
}

function isOwnSort(member: Member): boolean {
  if (member.kind === "column" && member.shape) return hasJsonSort(member.shape.of);
  return isAttribute(member) || (member.kind === "embedded" && hasOwnSort(member.container));
}

function hasOwnSort(container: Container): boolean {
  return sortable(container).some(isOwnSort);
}

function stepType(context: SchemaContext, member: Member): GraphQLInputType | undefined {
  if (member.kind === "column" && member.shape) return jsonOrderType(context, member.shape.of);
  if (isAttribute(member)) return directionType(context);
  if (member.kind === "embedded") {
    return getOrderByType(context, member.container, getEmbeddedName(context, member));
  }
  if (member.kind !== "relation") return undefined;
  return member.isMany
    ? aggregateOrderType(context, member.target)
    : getOrderByType(context, member.target);
}

function hasJsonSort(shape: JsonShape, seen = new Set<JsonShape>()): boolean {
  if (seen.has(shape)) return false;
  seen.add(shape);
  return shape.fields.some(
    (it) => it.surfaces.has("sort") && (!it.shape || hasJsonSort(it.shape.of, seen)),
  );
}

function jsonOrderType(
  context: SchemaContext,
  shape: JsonShape,
): GraphQLInputObjectType | undefined {
  if (!hasJsonSort(shape)) return undefined;
  const fields = (): GraphQLInputFieldConfigMap => {
    const config: GraphQLInputFieldConfigMap = {};
    for (const { name, shape: inner } of shape.fields.filter(({ surfaces }) =>
      surfaces.has("sort"),
    )) {
      const type = inner ? jsonOrderType(context, inner.of) : directionType(context);
      if (type) config[name] = { type, description: `Sorts by \`${name}\`.` };
    }
    return config;
  };
  const description = `A path in ${shape.name} to sort by. Give exactly one key.`;
  return context.getOrCreateType(
    `${shape.name}OrderBy`,
    shape,
    (name) => new GraphQLInputObjectType({ name, description, fields }),
  );
}

function aggregateOrderType(context: SchemaContext, model: Model): GraphQLInputObjectType {
  const columnsFor = (fn: "sum" | "min", suffix: string): GraphQLInputObjectType | undefined => {
    const columns = sortable(model).filter(
      (it) => it.kind === "column" && !(it.isId && fn === "sum") && getAggregateType(fn, it),
    );
    const fields = Object.fromEntries(
      columns.map(({ name }) => [
        name,
        { type: directionType(context), description: `Of \`${name}\`.` },
      ]),
    );
    const description = `A column of ${model.name} to aggregate. Give exactly one key.`;
    return columns.length === 0
      ? undefined
      : context.getOrCreateType(
          model.name + suffix,
          model,
          (name) => new GraphQLInputObjectType({ name, description, fields }),
        );
  };
  const fields = (): GraphQLInputFieldConfigMap => {
    const [numeric, ordered] = [
      columnsFor("sum", "NumericOrderBy"),
      columnsFor("min", "ExtremeOrderBy"),
    ];
    return {
      count: { type: directionType(context), description: "Sorts by the number of related rows." },
      ...(numeric && {
        sum: { type: numeric, description: "Sorts by a sum." },
        avg: { type: numeric, description: "Sorts by a mean." },
      }),
      ...(ordered && {
        min: { type: ordered, description: "Sorts by the lowest value." },
        max: { type: ordered, description: "Sorts by the highest value." },
      }),
    };
  };
  const description = `Sorts by related rows of ${model.name}. Give exactly one key.`;
  return context.getOrCreateType(
    `${model.name}AggregateOrderBy`,
    model,
    (name) => new GraphQLInputObjectType({ name, description, fields }),
  );
}

function directionType(context: SchemaContext): GraphQLEnumType {
  return context.getOrCreateType("SortOrder", DIRECTIONS, (name) => {
    const describe = (direction: string): string => {
      const nulls = direction.endsWith("FIRST") || direction === "DESC" ? "first" : "last";
      return `${direction.startsWith("ASC") ? "Ascending" : "Descending"}, with nulls ${nulls}.`;
    };
    const values = Object.fromEntries(
      DIRECTIONS.map((direction) => [direction, { description: describe(direction) }]),
    );
    return new GraphQLEnumType({ name, values, description: "A direction to sort in." });
  });
}
