import { CHECK, FIELD_RULE, GUARD, POLICY } from "../../metadata/access-records";
import type { Annotation, DecoratorTarget } from "../../metadata/annotations";
import { BROADCAST } from "../../metadata/broadcast-records";
import { CACHE } from "../../metadata/cache-records";
import { JSON_SHAPE, SEARCHABLE } from "../../metadata/column-records";
import { EXTENSION } from "../../metadata/extension-records";
import { COMPLEXITY, THROTTLE } from "../../metadata/limit-records";
import { CONCEALED, type Surface, WITH } from "../../metadata/model-records";
import { MORPH } from "../../metadata/morph-records";
import {
  AGGREGATE_QUERY,
  GLOBAL_SCOPE,
  QUERY,
  SCOPE,
  SOFT_DELETES,
} from "../../metadata/query-records";
import { AGGREGATE, RELATION } from "../../metadata/relation-records";
import {
  CONSTRAINT,
  HASH,
  RULES,
  TRANSFORM,
  UPLOAD,
  VALIDATOR,
} from "../../metadata/validation-records";
import { EVENT, INJECT, MUTATION } from "../../metadata/write-records";
import { upperFirst } from "../../model/names";
import type { TargetKind } from "./places";

/** Where the decorators of one annotation have an effect. */
export interface PlacementRule {
  readonly annotation: Pick<Annotation<unknown>, "properties">;
  /** The names of those that stand on this very site, and do nothing in any of these places. */
  findIgnored(decoratorTarget: DecoratorTarget, places: readonly TargetKind[]): string[];
  readonly fix: string;
}

const MEMBERS: readonly TargetKind[] = ["column", "relation", "aggregate", "embedded", "computed"];
const USES: readonly TargetKind[] = ["queryUse", "mutationUse", "subscriptionUse"];
const FIELDS: readonly TargetKind[] = [
  ...MEMBERS,
  "shapeField",
  "objectField",
  "fieldResolver",
  "rootMethod",
  ...USES,
];
const INPUTS: readonly TargetKind[] = [...MEMBERS, "shapeField", "inputField"];
/** A property that clients never meet is as hidden and as guarded as any decorator could ask. */
const GUARDED: readonly TargetKind[] = [
  ...FIELDS,
  "unmapped",
  "model",
  "shapeClass",
  "objectClass",
  "resolverClass",
];

const TO_MODEL = "Move it to a model's class.";
const TO_COLUMN = "Move it to a model's column.";
const TO_PROPERTY = "Move it to a model's property.";
const TO_FIELD = "Move it to a field, or into the use option of a generated one.";
const TO_INPUT = "Move it to a model's column, a field of an input class, or an @Arg.";

function rule<T>(
  annotation: Annotation<T>,
  name: string | ((record: T) => string),
  worksOn:
    | readonly TargetKind[]
    | ((
        record: T,
        decoratorTarget: DecoratorTarget,
        places: readonly TargetKind[],
      ) => readonly TargetKind[]),
  fix: string,
): PlacementRule {
  const findIgnored = (decoratorTarget: DecoratorTarget, places: readonly TargetKind[]): string[] =>
    annotation.own(decoratorTarget).flatMap((record) => {
      const working =
        typeof worksOn === "function" ? worksOn(record, decoratorTarget, places) : worksOn;
      if (places.some((place) => working.includes(place))) return [];
      return typeof name === "string" ? name : name(record);
    });
  return { annotation, findIgnored, fix };
}

function decoratorName(kind: string): string {
  return `@${upperFirst(kind)}`;
}

function concealmentName(surfaces: readonly Surface[]): string {
  if (surfaces.includes("output")) return surfaces.includes("input") ? "@Hidden" : "@WriteOnly";
  if (surfaces.includes("input")) return "@ReadOnly";
  return surfaces.includes("filter") ? "@NotFilterable" : "@NotSortable";
}

function concealmentPlaces(
  surfaces: readonly Surface[],
  decoratorTarget: DecoratorTarget,
  places: readonly TargetKind[],
): readonly TargetKind[] {
  // @Hash conceals as a side effect, and is judged by its own rule.
  if (HASH.has(decoratorTarget)) return places;
  const stored: readonly TargetKind[] = [...MEMBERS, "unmapped", "shapeField"];
  // Nothing takes a field out of a hand-written input class.
  if (surfaces.includes("input") && places.includes("inputField")) return stored;
  return [...stored, "inputField", "objectField", "fieldResolver", "plain"];
}

export const PLACEMENT_RULES: readonly PlacementRule[] = [
  rule(
    CONCEALED,
    concealmentName,
    concealmentPlaces,
    "Move it to a model's property, or remove the field.",
  ),
  rule(GUARD, "@Guard", GUARDED, "Move it to a model, a field or a resolver."),
  rule(CHECK, "@Can", GUARDED, "Move it to a model, a field or a resolver."),
  rule(POLICY, "@Can(Policy)", ["model"], TO_MODEL),
  rule(FIELD_RULE, "@Can({ read, write })", [...MEMBERS, "unmapped"], TO_PROPERTY),
  rule(
    INJECT,
    "@Inject",
    ["column", "relation"],
    "Move it to a model's column, or read the context in the resolver.",
  ),

  rule(RULES, ({ isForList }) => (isForList ? "@RulesForArray" : "@Rules"), INPUTS, TO_INPUT),
  rule(TRANSFORM, "A transform", INPUTS, TO_INPUT),
  rule(HASH, "@Hash", INPUTS, TO_INPUT),
  rule(CONSTRAINT, "@Constraint", ["model"], TO_MODEL),
  rule(UPLOAD, "@Upload", ["column"], TO_COLUMN),
  rule(
    VALIDATOR,
    "@Validator",
    ["model", "embeddedClass", "shapeClass", "inputClass"],
    "Move it to a model's class or an input class.",
  ),

  rule(SEARCHABLE, "@Searchable", ["column"], TO_COLUMN),
  rule(JSON_SHAPE, "@Json", ["column"], TO_COLUMN),
  rule(RELATION, ({ kind }) => `@${kind}`, ["relation"], TO_PROPERTY),
  rule(MORPH, ({ kind }) => `@${kind}`, ["relation"], TO_PROPERTY),
  rule(
    AGGREGATE,
    ({ fn }) => decoratorName(fn),
    ["aggregate"],
    "Move it to a model's property of its own.",
  ),
  rule(
    WITH,
    "@With",
    ["computed", "fieldResolver"],
    "Move it to a model's getter, method or field resolver.",
  ),

  rule(THROTTLE, "@Throttle", FIELDS, TO_FIELD),
  rule(COMPLEXITY, "@Complexity", FIELDS, TO_FIELD),
  rule(CACHE, "@Cache", FIELDS, TO_FIELD),
  rule(
    EXTENSION,
    "A decorator from defineDecorator",
    ({ transform, args, wrap, narrow }) => [
      ...(transform ? INPUTS : []),
      ...((args ?? wrap ?? narrow) ? FIELDS : []),
    ],
    "Its args, wrap and narrow need a field, and its transform needs an input.",
  ),

  rule(SCOPE, "@Scope", ["model"], TO_MODEL),
  rule(GLOBAL_SCOPE, "@GlobalScope", ["model"], TO_MODEL),
  rule(BROADCAST, "@Broadcast", ["model"], TO_MODEL),
  rule(AGGREGATE_QUERY, "@Aggregate", ["model"], TO_MODEL),
  rule(MUTATION, ({ kind }) => decoratorName(kind), ["model"], TO_MODEL),
  rule(
    QUERY,
    ({ kind }) => decoratorName(kind),
    ["model", "relation", "rootMethod"],
    "Move it to a model's class or a query method.",
  ),
  rule(
    SOFT_DELETES,
    "@SoftDeletes",
    (_, decoratorTarget) => [
      "model",
      "relation",
      "queryUse",
      ...(QUERY.has(decoratorTarget) ? (["rootMethod"] as const) : []),
    ],
    "Move it to a model's class, a relation, or a query that lists rows.",
  ),
  rule(EVENT, "@Event", ["mutationUse"], "Move it into the use option of a generated mutation."),
];
