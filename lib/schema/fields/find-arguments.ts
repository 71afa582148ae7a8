import { type GraphQLFieldConfigArgumentMap, GraphQLNonNull } from "graphql";
import { badArgumentError } from "../../errors/field-error";
import { suggest } from "../../errors/schema-error";
import { type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import { isSortable } from "../../model/build/column-members";
import { findUniqueKeysWith, isUniqueKey } from "../../model/key-columns";
import { type Attribute, getClientMember, isAttribute, type Model } from "../../model/model";
import { parseClientKey, withKey } from "../../query/keys/keys";
import type { Arguments } from "../../query/paging/page-window";
import type { ExtraCondition } from "../../query/rows/extra-conditions";
import { withinPartialIndexes } from "../../query/rows/partial-indexes";
import type { ClientValue } from "../../sql/key-values";
import { getKeyName } from "../../write/input/row-keys";
import type { SchemaContext } from "../schema-context";
import { getLeafType } from "../types/value-types";

/** An argument, and the attribute that its value is compared with. */
type KeyArgument = readonly [name: string, attribute: Attribute];

/** One way to identify a row: one argument, or one for each part of a composite key. */
type Alternative = readonly KeyArgument[];

/** The arguments that identify one row, and the conditions that their values become. */
export interface Finder {
  readonly args: GraphQLFieldConfigArgumentMap;
  /** Whether at most one row can match. */
  readonly isUnique: boolean;
  /** Returns the condition that the row must match. */
  buildCondition(args: Arguments): ExtraCondition;
  /**
   * If the given column is unique only within a partial index, returns the condition of that index.
   * A row that matches it is preferred to the others.
   */
  buildPreferredCondition(args: Arguments): ExtraCondition | undefined;
}

/**
 * Returns the argument for each part of a model's key: `id`, or one per part of a composite key.
 */
export function buildKeyArguments(model: Model): KeyArgument[] {
  return model.key.map((attribute) => [getKeyName(model, attribute), attribute]);
}

/**
 * Builds the arguments that identify one row: the key, or exactly one of the properties in `by`.
 */
export function buildFinder(
  context: SchemaContext,
  model: Model,
  decoratorTarget: DecoratorTarget,
  by: readonly string[] = ["id"],
): Finder {
  const alternatives = by.map((property) =>
    resolveAlternative(context, model, decoratorTarget, property),
  );
  const args = buildArgumentConfigs(context, model, alternatives);
  const attributes = alternatives.flat().map(([, attribute]) => attribute);
  const nonUnique = attributes.filter((attribute) => !isUniqueIn(model, attribute));
  for (const attribute of nonUnique) warnIfAmbiguous(context, model, decoratorTarget, attribute);

  return {
    args,
    isUnique: nonUnique.length === 0,
    buildCondition(values): ExtraCondition {
      const alternative = chooseAlternative(alternatives, values);
      const key = alternative.map(([name, attribute]) =>
        parseClientKey(attribute, values[name] as ClientValue, name),
      );
      const keyAttributes = alternative.map(([, attribute]) => attribute);
      const [firstName] = alternative[0]!;
      return withKey(keyAttributes, key, firstName);
    },
    buildPreferredCondition(values): ExtraCondition | undefined {
      const [, attribute] = chooseAlternative(alternatives, values)[0]!;
      if (attribute.kind !== "column" || !nonUnique.includes(attribute)) return undefined;
      return withinPartialIndexes(model, [attribute.column]);
    },
  };
}

/** Returns the arguments for one entry of `by`. If it is invalid, reports that and returns none. */
function resolveAlternative(
  { problems }: SchemaContext,
  model: Model,
  decoratorTarget: DecoratorTarget,
  property: string,
): Alternative {
  const coordinate = getCoordinate(decoratorTarget);
  if (property === "id" && isIdTheKey(model)) {
    if (model.key.length === 0) {
      problems.add(coordinate, `${model.target.name} has no key. Name one with @Model({ key }).`);
    }
    return buildKeyArguments(model);
  }
  const member = getClientMember(model, property);
  if (isAttribute(member) && isSortable(member.type)) return [[member.name, member]];
  const fix = suggest(property, model.members.keys());
  problems.add(coordinate, `by names "${property}", which is not a plain column. ${fix}`);
  return [];
}

/** Whether `"id"` in `by` means the model's whole key, and not a separate property of that name. */
function isIdTheKey(model: Model): boolean {
  if (model.key.length === 1 || !model.members.has("id")) return true;
  return model.key.some((attribute) => attribute.property === "id");
}

/** With one alternative, its arguments are required. With several, all arguments are optional. */
function buildArgumentConfigs(
  context: SchemaContext,
  model: Model,
  alternatives: readonly Alternative[],
): GraphQLFieldConfigArgumentMap {
  const hasChoice = alternatives.length > 1;
  const names = getArgumentNames(alternatives);
  const entries = alternatives.flat().map(([name, attribute]) => {
    const leafType = getLeafType(context, attribute);
    const type = hasChoice ? leafType : new GraphQLNonNull(leafType);
    let description = `The ${name} of the ${model.name}.`;
    if (hasChoice) description += ` Give exactly one of: ${names.join(", ")}.`;
    return [name, { type, description }] as const;
  });
  return Object.fromEntries(entries);
}

/** Returns the alternative whose arguments all have values. Throws unless there is exactly one. */
function chooseAlternative(alternatives: readonly Alternative[], values: Arguments): Alternative {
  const hasValue = ([name]: KeyArgument): boolean =>
    values[name] !== undefined && values[name] !== null;
  const given = alternatives.filter((alternative) => alternative.every(hasValue));
  if (given.length !== 1) {
    const names = getArgumentNames(alternatives);
    throw badArgumentError(names.join('" or "'), "must be given, exactly one of them");
  }
  return given[0]!;
}

function getArgumentNames(alternatives: readonly Alternative[]): string[] {
  return alternatives.flat().map(([name]) => name);
}

function isUniqueIn(model: Model, attribute: Attribute): boolean {
  if (model.key.includes(attribute)) return true;
  return attribute.kind === "column" && isUniqueKey(model, [attribute.column]);
}

/** Warns about a column that is not unique, unless it may still identify one row. */
function warnIfAmbiguous(
  { problems }: SchemaContext,
  model: Model,
  decoratorTarget: DecoratorTarget,
  attribute: Attribute,
): void {
  // A view declares no constraints, so its columns may be unique without saying so.
  if (model.metadata.tableType === "view" || attribute.kind !== "column") return;
  // Global scopes or a policy may leave only one visible row for a key such as (tenant, slug).
  const hasRowRules = model.rules.length > 0;
  const uniqueKeys = findUniqueKeysWith(model, attribute.column);
  if (uniqueKeys.some((key) => key.columns.length === 1 || hasRowRules)) return;
  problems.warn(
    "FIND_BY_NOT_UNIQUE",
    getCoordinate(decoratorTarget),
    `@Find by "${attribute.property}" gives the first of several rows, since that column is not unique. ` +
      "Give it { unique: true }, or use @First.",
  );
}
