import { type GraphQLFieldConfigArgumentMap, GraphQLNonNull } from "graphql";
import { badArgument } from "../../errors/field-error";
import { suggest } from "../../errors/schema-error";
import { coordinateOf, type Site } from "../../metadata/annotations";
import { isUniqueKey, uniqueKeysWith } from "../../model/key-columns";
import { type Attribute, clientMember, isAttribute, type Model } from "../../model/model";
import type { ClientValue } from "../../query/keys/key-values";
import { clientKeyValue, withKey } from "../../query/keys/keys";
import type { Arguments } from "../../query/paging/page-window";
import type { Narrowing } from "../../query/rows/field-rows";
import { indexedRows } from "../../query/rows/partial-indexes";
import { keyName } from "../../write/input/row-keys";
import type { SchemaContext } from "../schema-context";
import { leafTypeOf } from "../types/value-types";

/** The argument for each part of a model's key: `id`, or one per property of a composite key. */
export function keyArguments(model: Model): (readonly [name: string, attribute: Attribute])[] {
  return model.key.map((attribute) => [keyName(model, attribute), attribute]);
}

export interface Finder {
  readonly args: GraphQLFieldConfigArgumentMap;
  /** No two rows can match. */
  readonly isUnique: boolean;
  narrowing(args: Arguments): Narrowing;
  /** The rows inside a partial unique index, where the arguments name a row by one. */
  preferred(args: Arguments): Narrowing | undefined;
}

/** The arguments that name one row: the key, or exactly one of the properties in `by`. */
export function buildFinder(context: SchemaContext, model: Model, site: Site, by: readonly string[] = ["id"]): Finder {
  const ways = by.map((property) => wayOf(context, model, site, property));
  const names = ways.flat().map(([name]) => name);
  const args = ways.flat().map(([name, attribute]) => {
    const leaf = leafTypeOf(context, attribute);
    const description = `The ${name} of the ${model.name}.${ways.length > 1 ? ` Give exactly one of: ${names.join(", ")}.` : ""}`;
    return [name, { type: ways.length > 1 ? leaf : new GraphQLNonNull(leaf), description }] as const;
  });
  const notUnique = ways.flat().flatMap(([, it]) => (isUniqueIn(model, it) ? [] : [it]));
  for (const attribute of notUnique) warnOfSharedValues(context, model, site, attribute);
  const chooseWay = (values: Arguments): (typeof ways)[number] => {
    const given = ways.filter((way) => way.every(([name]) => (values[name] ?? null) !== null));
    if (given.length !== 1) throw badArgument(names.join('" or "'), "must be given, exactly one of them");
    return given[0]!;
  };
  return {
    args: Object.fromEntries(args),
    isUnique: notUnique.length === 0,
    preferred(values): Narrowing | undefined {
      const [, attribute] = chooseWay(values)[0]!;
      const mayHaveIndex = attribute.kind === "column" && notUnique.includes(attribute);
      return mayHaveIndex ? indexedRows(model, [attribute.column]) : undefined;
    },
    narrowing(values): Narrowing {
      const way = chooseWay(values);
      const key = way.map(([name, attribute]) => clientKeyValue(attribute, values[name] as ClientValue, name));
      return withKey(
        way.map(([, attribute]) => attribute),
        key,
        way[0]![0],
      );
    },
  };
}

function isUniqueIn(model: Model, attribute: Attribute): boolean {
  return model.key.includes(attribute) || (attribute.kind === "column" && isUniqueKey(model, [attribute.column]));
}

/** A view declares no constraints, and global scopes or a policy may leave one row of a key such as (tenant, slug). */
function warnOfSharedValues({ problems }: SchemaContext, model: Model, site: Site, attribute: Attribute): void {
  if (model.metadata.tableType === "view" || attribute.kind !== "column") return;
  const mayBeNarrowed = model.rules.length > 0;
  const keys = uniqueKeysWith(model, attribute.column);
  if (keys.some(({ columns }) => columns.length === 1 || mayBeNarrowed)) return;
  problems.warn(
    "FIND_BY_NOT_UNIQUE",
    coordinateOf(site),
    `@Find by "${attribute.property}" gives the first of several rows, since that column is not unique. ` +
      "Give it { unique: true }, or use @First.",
  );
}

function wayOf(
  { problems }: SchemaContext,
  model: Model,
  site: Site,
  property: string,
): ReturnType<typeof keyArguments> {
  const fail = (problem: string): [] => problems.add(coordinateOf(site), problem) ?? [];
  if (
    property === "id" &&
    (model.key.length === 1 || !model.members.has("id") || model.key.some((it) => it.property === "id"))
  ) {
    return model.key.length > 0
      ? keyArguments(model)
      : fail(`${model.target.name} has no key. Name one with @Model({ key }).`);
  }
  const member = clientMember(model, property);
  if (isAttribute(member) && !member.type.list && !member.type.opaque && member.type.kind !== "json")
    return [[member.name, member]];
  return fail(`by names "${property}", which is not a plain column. ${suggest(property, model.members.keys())}`);
}
