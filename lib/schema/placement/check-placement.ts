import { getMetadataStorage } from "type-graphql";
import {
  type Class,
  type DecoratorTarget,
  getClassChain,
  getCoordinate,
} from "../../metadata/annotations";
import { groupBy } from "../../util/collections";
import {
  buildArgumentSchemas,
  getArgumentParameters,
} from "../../validation/input-schema/class-schemas";
import { collectInputSchemas } from "../../validation/input-schema/input-schema";
import type { Feature } from "../feature";
import type { RootName, SchemaField } from "../field-hook";
import type { SchemaContext } from "../schema-context";
import { PLACEMENT_RULES } from "./placement-rules";
import { TARGET_KINDS, TargetClassifier, type TargetKind } from "./places";

const PLACE_OF_USE: Record<RootName, TargetKind> = {
  Query: "queryUse",
  Mutation: "mutationUse",
  Subscription: "subscriptionUse",
};

/** Warns of each decorator that does nothing where it stands. */
export function checkPlacement(): Feature {
  const fields: SchemaField[] = [];
  return {
    hooks(_, field): [] {
      fields.push(field);
      return [];
    },
    finish(context, schema) {
      checkClasses(context, fields);
      checkUses(context, fields);
      return schema;
    },
  };
}

function checkClasses(context: SchemaContext, fields: readonly SchemaField[]): void {
  const places = new TargetClassifier(context);
  const decoratorTargets = fields
    .filter((field) => !field.use)
    .flatMap((field) => field.decoratorTargets);
  const classes = [
    // A class that this schema does not show may have decorators that are meant for another.
    ...places.exposedClasses,
    ...context.records.resolvers,
    ...decoratorTargets.map(({ target }) => target),
    ...decoratorTargets.flatMap((decoratorTarget) => findInputClasses(context, decoratorTarget)),
  ];
  for (const target of new Set(classes.flatMap(getClassChain))) {
    const properties = new Set(
      PLACEMENT_RULES.flatMap(({ annotation }) => annotation.properties(target)),
    );
    for (const property of [undefined, ...properties]) {
      // The decorators of a parameter stand on "method(0)", and are checked with the method's arguments.
      if (property?.endsWith(")")) continue;
      checkTarget(
        context,
        { target, property },
        getCoordinate({ target, property }),
        places.at({ target, property }),
      );
    }
    checkFieldMetadata(context, target, places);
  }
}

/** `@Crud` gives one list to all its fields, and a decorator in it needs to work on one of them only. */
function checkUses(context: SchemaContext, fields: readonly SchemaField[]): void {
  const withUse = fields.filter((field) => field.use);
  for (const group of groupBy(withUse, (field) => field.use).values()) {
    const places = group.map(({ root }) => PLACE_OF_USE[root!]);
    const { decoratorTargets, coordinate } = group[0]!;
    checkTarget(context, decoratorTargets[0]!, coordinate, places);
    for (const { name } of findFieldMetadata(decoratorTargets[0]!.target)) {
      warn(context, coordinate, name, places, "Remove it, or write the field in a resolver.");
    }
  }
}

function checkTarget(
  context: SchemaContext,
  decoratorTarget: DecoratorTarget,
  coordinate: string,
  places: readonly TargetKind[],
): void {
  if (places.length === 0) return;
  for (const rule of PLACEMENT_RULES) {
    for (const name of rule.findIgnored(decoratorTarget, places)) {
      warn(context, coordinate, name, places, rule.fix);
    }
  }
}

/** type-graphql applies `@Directive` and `@Extensions` only to the fields that it has been told of. */
function checkFieldMetadata(context: SchemaContext, target: Class, places: TargetClassifier): void {
  for (const { name, property } of findFieldMetadata(target)) {
    const decoratorTarget = { target, property };
    const found = places.at(decoratorTarget);
    const isMethod = found.includes("rootMethod") || found.includes("fieldResolver");
    if (isMethod || found.length === 0 || context.records.fields.own(decoratorTarget).length > 0) {
      continue;
    }
    context.problems.warn(
      "IGNORED_DECORATOR",
      getCoordinate(decoratorTarget),
      `${name} does nothing without @Field. Add @Field().`,
    );
  }
}

function findFieldMetadata(target: Class): FieldMetadata[] {
  const { fieldDirectives, fieldExtensions } = getMetadataStorage();
  const named = (
    name: string,
    records: readonly { target: unknown; fieldName: string }[],
  ): FieldMetadata[] =>
    records
      .filter((it) => it.target === target)
      .map(({ fieldName }) => ({ name, property: fieldName }));
  return [...named("@Directive", fieldDirectives), ...named("@Extensions", fieldExtensions)];
}

interface FieldMetadata {
  readonly name: string;
  readonly property: string;
}

function findInputClasses({ graph }: SchemaContext, method: DecoratorTarget): Class[] {
  const parameters = getArgumentParameters(method);
  if (parameters.length === 0) return [];
  const forms = buildArgumentSchemas(graph, parameters).flatMap((form) => [
    ...collectInputSchemas(form),
  ]);
  return forms.flatMap((form) => form.fields.map(({ decoratorTarget }) => decoratorTarget.target));
}

function warn(
  context: SchemaContext,
  coordinate: string,
  name: string,
  places: readonly TargetKind[],
  fix: string,
): void {
  // Where a class is both, it is the input that a decorator fails to reach.
  const place = places.includes("inputField") ? "inputField" : places[0]!;
  context.problems.warn(
    "IGNORED_DECORATOR",
    coordinate,
    `${name} does nothing on ${TARGET_KINDS[place]}. ${fix}`,
  );
}
