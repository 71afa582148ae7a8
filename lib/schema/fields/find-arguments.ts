import { type GraphQLFieldConfigArgumentMap, GraphQLNonNull } from "graphql";
import { badArgumentError } from "../../errors/field-error";
import { suggest } from "../../errors/schema-error";
import { type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import { findUniqueKeysWith, isUniqueKey } from "../../model/key-columns";
import { type Attribute, getClientMember, isAttribute, type Model } from "../../model/model";
import type { ClientValue } from "../../query/keys/key-values";
import { parseClientKey, withKey } from "../../query/keys/keys";
import type { Arguments } from "../../query/paging/page-window";
import type { ExtraCondition } from "../../query/rows/field-rows";
import { compileIndexedRows } from "../../query/rows/partial-indexes";
import { getKeyName } from "../../write/input/row-keys";
import type { SchemaContext } from "../schema-context";
import { getLeafType } from "../types/value-types";

/** The argument for each part of a model's key: `id`, or one per property of a composite key. */
export function buildKeyArguments(model: Model): (readonly [name: string, attribute: Attribute])[] {
  return model.key.map((attribute) => [getKeyName(model, attribute), attribute]);
}

export interface Finder {
  readonly args: GraphQLFieldConfigArgumentMap;
  /** No two rows can match. */
  readonly isUnique: boolean;
  extraCondition(args: Arguments): ExtraCondition;
  /** The rows inside a partial unique index, where the arguments name a row by one. */
  preferred(args: Arguments): ExtraCondition | undefined;
}

/** The arguments that name one row: the key, or exactly one of the properties in `by`. */
export function buildFinder(
  context: SchemaContext,
  model: Model,
  decoratorTarget: DecoratorTarget,
  by: readonly string[] = ["id"],
): Finder {
  const ways = by.map((property) => wayOf(context, model, decoratorTarget, property));
  const names = ways.flat().map(([name]) => name);
  const args = ways.flat().map(([name, attribute]) => {
    const leaf = getLeafType(context, attribute);
    const description = `The ${name} of the ${model.name}.${ways.length > 1 ? ` Give exactly one of: ${names.join(", ")}.` : ""}`;
    return [
      name,
      { type: ways.length > 1 ? leaf : new GraphQLNonNull(leaf), description },
    ] as const;
  });
  const notUnique = ways.flat().flatMap(([, it]) => (isUniqueIn(model, it) ? [] : [it]));
  for (const attribute of notUnique) warnOfSharedValues(context, model, decoratorTarget, attribute);
  const chooseWay = (values: Arguments): (typeof ways)[number] => {
    const given = ways.filter((way) => way.every(([name]) => (values[name] ?? null) !== null));
    if (given.length !== 1) {
      throw badArgumentError(names.join('" or "'), "must be given, exactly one of them");
    }
    return given[0]!;
  };
  return {
    args: Object.fromEntries(args),
    isUnique: notUnique.length === 0,
    preferred(values): ExtraCondition | undefined {
      const [, attribute] = chooseWay(values)[0]!;
      const mayHaveIndex = attribute.kind === "column" && notUnique.includes(attribute);
      return mayHaveIndex ? compileIndexedRows(model, [attribute.column]) : undefined;
    },
    extraCondition(values): ExtraCondition {
      const way = chooseWay(values);
      const key = way.map(([name, attribute]) =>
        parseClientKey(attribute, values[name] as ClientValue, name),
      );
      return withKey(
        way.map(([, attribute]) => attribute),
        key,
        way[0]![0],
      );
    },
  };
}

function isUniqueIn(model: Model, attribute: Attribute): boolean {
  return (
    model.key.includes(attribute) ||
    (attribute.kind === "column" && isUniqueKey(model, [attribute.column]))
  );
}

/** A view declares no constraints, and global scopes or a policy may leave one row of a key such as (tenant, slug). */
function warnOfSharedValues(
  { problems }: SchemaContext,
  model: Model,
  decoratorTarget: DecoratorTarget,
  attribute: Attribute,
): void {
  if (model.metadata.tableType === "view" || attribute.kind !== "column") return;
  const mayBeNarrowed = model.rules.length > 0;
  const keys = findUniqueKeysWith(model, attribute.column);
  if (keys.some(({ columns }) => columns.length === 1 || mayBeNarrowed)) return;
  problems.warn(
    "FIND_BY_NOT_UNIQUE",
    getCoordinate(decoratorTarget),
    `@Find by "${attribute.property}" gives the first of several rows, since that column is not unique. ` +
      "Give it { unique: true }, or use @First.",
  );
}

function wayOf(
  { problems }: SchemaContext,
  model: Model,
  decoratorTarget: DecoratorTarget,
  property: string,
): ReturnType<typeof buildKeyArguments> {
  const fail = (problem: string): [] => problems.add(getCoordinate(decoratorTarget), problem) ?? [];
  if (
    property === "id" &&
    (model.key.length === 1 ||
      !model.members.has("id") ||
      model.key.some((it) => it.property === "id"))
  ) {
    return model.key.length > 0
      ? buildKeyArguments(model)
      : fail(`${model.target.name} has no key. Name one with @Model({ key }).`);
  }
  const member = getClientMember(model, property);
  if (
    isAttribute(member) &&
    !member.type.list &&
    !member.type.opaque &&
    member.type.kind !== "json"
  ) {
    return [[member.name, member]];
  }
  return fail(
    `by names "${property}", which is not a plain column. ${suggest(property, model.members.keys())}`,
  );
}
