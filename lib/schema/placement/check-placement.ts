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
import { TARGET_KINDS, TargetClassifier, type TargetKind } from "./target-kinds";

/** A `@Directive` or `@Extensions` on a property. */
interface FieldMetadata {
  readonly decoratorName: string;
  readonly property: string;
}

/** The kind of target that the `use` option of a generated root field is. */
const USE_KINDS: Record<RootName, TargetKind> = {
  Query: "queryUse",
  Mutation: "mutationUse",
  Subscription: "subscriptionUse",
};

/** Creates the feature that warns about each decorator that has no effect on its target. */
export function checkPlacement(): Feature {
  const fields: SchemaField[] = [];
  return {
    // This adds no hook. It only collects the fields of the schema, for `finish`.
    hooks(_, field): [] {
      fields.push(field);
      return [];
    },
    finish(context, schema) {
      checkClasses(context, fields);
      checkUseOptions(context, fields);
      return schema;
    },
  };
}

function checkClasses(context: SchemaContext, fields: readonly SchemaField[]): void {
  const classifier = new TargetClassifier(context);
  for (const target of collectClasses(context, classifier, fields)) {
    const properties = new Set(
      PLACEMENT_RULES.flatMap((rule) => rule.annotation.properties(target)),
    );
    // `undefined` selects the decorators on the class itself.
    for (const property of [undefined, ...properties]) {
      // The decorators of a parameter are recorded under a name such as "method(0)". They are
      // checked together with the method's arguments.
      if (property?.endsWith(")")) continue;
      const decoratorTarget = { target, property };
      const kinds = classifier.classify(decoratorTarget);
      checkTarget(context, decoratorTarget, getCoordinate(decoratorTarget), kinds);
    }
    checkFieldMetadata(context, target, classifier);
  }
}

/**
 * Collects the classes that this schema uses, with their base classes. Any other class may have
 * decorators that are meant for another schema.
 */
function collectClasses(
  context: SchemaContext,
  classifier: TargetClassifier,
  fields: readonly SchemaField[],
): Set<Class> {
  const decoratorTargets = fields
    .filter((field) => !field.use)
    .flatMap((field) => field.decoratorTargets);
  const classes = [
    ...classifier.exposedClasses,
    ...context.records.resolvers,
    ...decoratorTargets.map((decoratorTarget) => decoratorTarget.target),
    ...decoratorTargets.flatMap((decoratorTarget) => findInputClasses(context, decoratorTarget)),
  ];
  return new Set(classes.flatMap(getClassChain));
}

/** Finds the classes that declare a method's arguments and the fields nested in them. */
function findInputClasses({ graph }: SchemaContext, method: DecoratorTarget): Class[] {
  const parameters = getArgumentParameters(method);
  if (parameters.length === 0) return [];
  return buildArgumentSchemas(graph, parameters)
    .flatMap((inputSchema) => [...collectInputSchemas(inputSchema)])
    .flatMap((inputSchema) => inputSchema.fields)
    .map((field) => field.decoratorTarget.target);
}

/**
 * Checks the decorators in `use` options. `@Crud` passes one list to all its fields, so the fields
 * are grouped by list, and a decorator needs to work on only one field of its group.
 */
function checkUseOptions(context: SchemaContext, fields: readonly SchemaField[]): void {
  const fieldsWithUse = fields.filter((field) => field.use);
  for (const group of groupBy(fieldsWithUse, (field) => field.use).values()) {
    const kinds = group.map((field) => USE_KINDS[field.root!]);
    const { decoratorTargets, coordinate } = group[0]!;
    const useTarget = decoratorTargets[0]!;
    checkTarget(context, useTarget, coordinate, kinds);
    for (const { decoratorName } of findFieldMetadata(useTarget.target)) {
      const fix = "Remove it, or write the field in a resolver.";
      warnAboutIgnored(context, coordinate, decoratorName, kinds, fix);
    }
  }
}

function checkTarget(
  context: SchemaContext,
  decoratorTarget: DecoratorTarget,
  coordinate: string,
  kinds: readonly TargetKind[],
): void {
  if (kinds.length === 0) return;
  for (const rule of PLACEMENT_RULES) {
    for (const decoratorName of rule.findIgnored(decoratorTarget, kinds)) {
      warnAboutIgnored(context, coordinate, decoratorName, kinds, rule.fix);
    }
  }
}

/**
 * type-graphql applies `@Directive` and `@Extensions` only to fields that its decorators declare.
 */
function checkFieldMetadata(
  context: SchemaContext,
  target: Class,
  classifier: TargetClassifier,
): void {
  for (const { decoratorName, property } of findFieldMetadata(target)) {
    const decoratorTarget = { target, property };
    const kinds = classifier.classify(decoratorTarget);
    if (kinds.length === 0) continue;
    const isResolverMethod = kinds.includes("rootMethod") || kinds.includes("fieldResolver");
    const hasFieldDecorator = context.records.fields.own(decoratorTarget).length > 0;
    if (isResolverMethod || hasFieldDecorator) continue;
    context.problems.warn(
      "IGNORED_DECORATOR",
      getCoordinate(decoratorTarget),
      `${decoratorName} does nothing without @Field. Add @Field().`,
    );
  }
}

function findFieldMetadata(target: Class): FieldMetadata[] {
  const { fieldDirectives, fieldExtensions } = getMetadataStorage();
  const found: FieldMetadata[] = [];
  for (const record of fieldDirectives) {
    if (record.target !== target) continue;
    found.push({ decoratorName: "@Directive", property: record.fieldName });
  }
  for (const record of fieldExtensions) {
    if (record.target !== target) continue;
    found.push({ decoratorName: "@Extensions", property: record.fieldName });
  }
  return found;
}

function warnAboutIgnored(
  context: SchemaContext,
  coordinate: string,
  decoratorName: string,
  kinds: readonly TargetKind[],
  fix: string,
): void {
  // If a class is both an input and an output, the input is where the decorator has no effect.
  const kind = kinds.includes("inputField") ? "inputField" : kinds[0]!;
  context.problems.warn(
    "IGNORED_DECORATOR",
    coordinate,
    `${decoratorName} does nothing on ${TARGET_KINDS[kind]}. ${fix}`,
  );
}
