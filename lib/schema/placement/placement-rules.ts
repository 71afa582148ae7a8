import { CHECK, FIELD_RULE, GUARD, POLICY } from "../../metadata/access-records";
import type { Annotation, DecoratorTarget } from "../../metadata/annotations";
import { BROADCAST } from "../../metadata/broadcast-records";
import { CACHE } from "../../metadata/cache-records";
import { JSON_SHAPE, SEARCHABLE } from "../../metadata/column-records";
import { type DecoratorDefinition, EXTENSION } from "../../metadata/extension-records";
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
import type { TargetKind } from "./target-kinds";

type TargetKinds = readonly TargetKind[];

/** Says on which kinds of target the decorators of one annotation have an effect. */
export interface PlacementRule {
  readonly annotation: Pick<Annotation<unknown>, "properties">;
  /**
   * Returns the names of the decorators on this target that have no effect on any of these kinds.
   * Decorators that are inherited from a base class are not included.
   */
  findIgnored(decoratorTarget: DecoratorTarget, kinds: TargetKinds): string[];
  /** The advice at the end of the warning. */
  readonly fix: string;
}

/** Returns the kinds of target on which one decorator works. `kinds` are those of its target. */
type GetWorkingKinds<T> = (
  record: T,
  decoratorTarget: DecoratorTarget,
  kinds: TargetKinds,
) => TargetKinds;

const MEMBERS: TargetKinds = ["column", "relation", "aggregate", "embedded", "computed"];
const USE_OPTIONS: TargetKinds = ["queryUse", "mutationUse", "subscriptionUse"];
const FIELDS: TargetKinds = [
  ...MEMBERS,
  "shapeField",
  "objectField",
  "fieldResolver",
  "rootMethod",
  ...USE_OPTIONS,
];
const INPUTS: TargetKinds = [...MEMBERS, "shapeField", "inputField"];
/**
 * Clients cannot reach an unmapped property, so it is already as hidden and as guarded as any
 * decorator asks. The rules for hiding and guarding therefore accept `"unmapped"`.
 */
const GUARDABLE: TargetKinds = [
  ...FIELDS,
  "unmapped",
  "model",
  "shapeClass",
  "objectClass",
  "resolverClass",
];

const MOVE_TO_MODEL = "Move it to a model's class.";
const MOVE_TO_COLUMN = "Move it to a model's column.";
const MOVE_TO_PROPERTY = "Move it to a model's property.";
const MOVE_TO_FIELD = "Move it to a field, or into the use option of a generated one.";
const MOVE_TO_INPUT = "Move it to a model's column, a field of an input class, or an @Arg.";

/** For each annotation: its decorator's name, the targets on which it works, and how to fix it. */
export const PLACEMENT_RULES: readonly PlacementRule[] = [
  // Access
  defineRule(
    CONCEALED,
    getConcealmentName,
    getConcealmentKinds,
    "Move it to a model's property, or remove the field.",
  ),
  defineRule(GUARD, "@Guard", GUARDABLE, "Move it to a model, a field or a resolver."),
  defineRule(CHECK, "@Can", GUARDABLE, "Move it to a model, a field or a resolver."),
  defineRule(POLICY, "@Can(Policy)", ["model"], MOVE_TO_MODEL),
  defineRule(FIELD_RULE, "@Can({ read, write })", [...MEMBERS, "unmapped"], MOVE_TO_PROPERTY),
  defineRule(
    INJECT,
    "@Inject",
    ["column", "relation"],
    "Move it to a model's column, or read the context in the resolver.",
  ),

  // Validation
  defineRule(
    RULES,
    ({ isForList }) => (isForList ? "@RulesForArray" : "@Rules"),
    INPUTS,
    MOVE_TO_INPUT,
  ),
  defineRule(TRANSFORM, "A transform", INPUTS, MOVE_TO_INPUT),
  defineRule(HASH, "@Hash", INPUTS, MOVE_TO_INPUT),
  defineRule(CONSTRAINT, "@Constraint", ["model"], MOVE_TO_MODEL),
  defineRule(UPLOAD, "@Upload", ["column"], MOVE_TO_COLUMN),
  defineRule(
    VALIDATOR,
    "@Validator",
    ["model", "embeddedClass", "shapeClass", "inputClass"],
    "Move it to a model's class or an input class.",
  ),

  // Members of models
  defineRule(SEARCHABLE, "@Searchable", ["column"], MOVE_TO_COLUMN),
  defineRule(JSON_SHAPE, "@Json", ["column"], MOVE_TO_COLUMN),
  defineRule(RELATION, ({ kind }) => `@${kind}`, ["relation"], MOVE_TO_PROPERTY),
  defineRule(MORPH, ({ kind }) => `@${kind}`, ["relation"], MOVE_TO_PROPERTY),
  defineRule(
    AGGREGATE,
    ({ fn }) => toDecoratorName(fn),
    ["aggregate"],
    "Move it to a model's property of its own.",
  ),
  defineRule(
    WITH,
    "@With",
    ["computed", "fieldResolver"],
    "Move it to a model's getter, method or field resolver.",
  ),

  // Behaviour around fields
  defineRule(THROTTLE, "@Throttle", FIELDS, MOVE_TO_FIELD),
  defineRule(COMPLEXITY, "@Complexity", FIELDS, MOVE_TO_FIELD),
  defineRule(CACHE, "@Cache", FIELDS, MOVE_TO_FIELD),
  defineRule(
    EXTENSION,
    "A decorator from defineDecorator",
    getExtensionKinds,
    "Its args, wrap and narrow need a field, and its transform needs an input.",
  ),

  // Scopes and root fields
  defineRule(SCOPE, "@Scope", ["model"], MOVE_TO_MODEL),
  defineRule(GLOBAL_SCOPE, "@GlobalScope", ["model"], MOVE_TO_MODEL),
  defineRule(BROADCAST, "@Broadcast", ["model"], MOVE_TO_MODEL),
  defineRule(AGGREGATE_QUERY, "@Aggregate", ["model"], MOVE_TO_MODEL),
  defineRule(MUTATION, ({ kind }) => toDecoratorName(kind), ["model"], MOVE_TO_MODEL),
  defineRule(
    QUERY,
    ({ kind }) => toDecoratorName(kind),
    ["model", "relation", "rootMethod"],
    "Move it to a model's class or a query method.",
  ),
  defineRule(
    SOFT_DELETES,
    "@SoftDeletes",
    getSoftDeletesKinds,
    "Move it to a model's class, a relation, or a query that lists rows.",
  ),
  defineRule(
    EVENT,
    "@Event",
    ["mutationUse"],
    "Move it into the use option of a generated mutation.",
  ),
];

function defineRule<T>(
  annotation: Annotation<T>,
  name: string | ((record: T) => string),
  worksOn: TargetKinds | GetWorkingKinds<T>,
  fix: string,
): PlacementRule {
  const getName = typeof name === "string" ? (): string => name : name;
  const getWorkingKinds = typeof worksOn === "function" ? worksOn : (): TargetKinds => worksOn;
  return {
    annotation,
    fix,
    findIgnored(decoratorTarget, kinds): string[] {
      const ignored: string[] = [];
      for (const record of annotation.own(decoratorTarget)) {
        const workingKinds = getWorkingKinds(record, decoratorTarget, kinds);
        const hasEffect = kinds.some((kind) => workingKinds.includes(kind));
        if (!hasEffect) ignored.push(getName(record));
      }
      return ignored;
    },
  };
}

function toDecoratorName(kind: string): string {
  return `@${upperFirst(kind)}`;
}

/** Returns the name of the decorator that hides a property from these surfaces. */
function getConcealmentName(surfaces: readonly Surface[]): string {
  if (surfaces.includes("output")) return surfaces.includes("input") ? "@Hidden" : "@WriteOnly";
  if (surfaces.includes("input")) return "@ReadOnly";
  return surfaces.includes("filter") ? "@NotFilterable" : "@NotSortable";
}

function getConcealmentKinds(
  surfaces: readonly Surface[],
  decoratorTarget: DecoratorTarget,
  kinds: TargetKinds,
): TargetKinds {
  // `@Hash` hides its property as a side effect. It has its own rule, so this one accepts it.
  if (HASH.has(decoratorTarget)) return kinds;
  const modelKinds: TargetKinds = [...MEMBERS, "unmapped", "shapeField"];
  // No decorator removes a field from a hand-written input class.
  if (surfaces.includes("input") && kinds.includes("inputField")) return modelKinds;
  return [...modelKinds, "inputField", "objectField", "fieldResolver", "plain"];
}

function getExtensionKinds(definition: DecoratorDefinition<unknown, unknown>): TargetKinds {
  const kinds: TargetKind[] = [];
  if (definition.transform) kinds.push(...INPUTS);
  if (definition.args ?? definition.wrap ?? definition.narrow) kinds.push(...FIELDS);
  return kinds;
}

function getSoftDeletesKinds(_record: unknown, decoratorTarget: DecoratorTarget): TargetKinds {
  const kinds: TargetKind[] = ["model", "relation", "queryUse"];
  // On a query method, it works only together with `@All` or `@Paginate`.
  if (QUERY.has(decoratorTarget)) kinds.push("rootMethod");
  return kinds;
}
