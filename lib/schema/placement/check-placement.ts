import { getMetadataStorage } from "type-graphql";
import { type Class, coordinateOf, lineage, type Site } from "../../metadata/annotations";
import { groupBy } from "../../util/collections";
import { argumentForms, argumentParameters } from "../../validation/input-schema/class-schemas";
import { formsUnder } from "../../validation/input-schema/input-schema";
import type { Feature } from "../feature";
import type { FieldSite, RootName } from "../field-hook";
import type { SchemaContext } from "../schema-context";
import { PLACEMENT_RULES } from "./placement-rules";
import { type Place, PLACES, Places } from "./places";

const PLACE_OF_USE: Record<RootName, Place> = {
  Query: "queryUse",
  Mutation: "mutationUse",
  Subscription: "subscriptionUse",
};

/** Warns of each decorator that does nothing where it stands. */
export function checkPlacement(): Feature {
  const fields: FieldSite[] = [];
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

function checkClasses(context: SchemaContext, fields: readonly FieldSite[]): void {
  const places = new Places(context);
  const sites = fields.filter((field) => !field.use).flatMap((field) => field.sites);
  const classes = [
    // A class that this schema does not show may have decorators that are meant for another.
    ...places.exposedClasses,
    ...context.records.resolvers,
    ...sites.map(({ target }) => target),
    ...sites.flatMap((site) => findInputClasses(context, site)),
  ];
  for (const target of new Set(classes.flatMap(lineage))) {
    const properties = new Set(PLACEMENT_RULES.flatMap(({ annotation }) => annotation.properties(target)));
    for (const property of [undefined, ...properties]) {
      // The decorators of a parameter stand on "method(0)", and are checked with the method's arguments.
      if (property?.endsWith(")")) continue;
      checkSite(context, { target, property }, coordinateOf({ target, property }), places.at({ target, property }));
    }
    checkFieldMetadata(context, target, places);
  }
}

/** `@Crud` gives one list to all its fields, and a decorator in it needs to work on one of them only. */
function checkUses(context: SchemaContext, fields: readonly FieldSite[]): void {
  const withUse = fields.filter((field) => field.use);
  for (const group of groupBy(withUse, (field) => field.use).values()) {
    const places = group.map(({ root }) => PLACE_OF_USE[root!]);
    const { sites, coordinate } = group[0]!;
    checkSite(context, sites[0]!, coordinate, places);
    for (const { name } of findFieldMetadata(sites[0]!.target)) {
      warn(context, coordinate, name, places, "Remove it, or write the field in a resolver.");
    }
  }
}

function checkSite(context: SchemaContext, site: Site, coordinate: string, places: readonly Place[]): void {
  if (places.length === 0) return;
  for (const rule of PLACEMENT_RULES) {
    for (const name of rule.findIgnored(site, places)) warn(context, coordinate, name, places, rule.fix);
  }
}

/** type-graphql applies `@Directive` and `@Extensions` only to the fields that it has been told of. */
function checkFieldMetadata(context: SchemaContext, target: Class, places: Places): void {
  for (const { name, property } of findFieldMetadata(target)) {
    const site = { target, property };
    const found = places.at(site);
    const isMethod = found.includes("rootMethod") || found.includes("fieldResolver");
    if (isMethod || found.length === 0 || context.records.fields.own(site).length > 0) continue;
    context.problems.warn(
      "IGNORED_DECORATOR",
      coordinateOf(site),
      `${name} does nothing without @Field. Add @Field().`,
    );
  }
}

function findFieldMetadata(target: Class): FieldMetadata[] {
  const { fieldDirectives, fieldExtensions } = getMetadataStorage();
  const named = (name: string, records: readonly { target: unknown; fieldName: string }[]): FieldMetadata[] =>
    records.filter((it) => it.target === target).map(({ fieldName }) => ({ name, property: fieldName }));
  return [...named("@Directive", fieldDirectives), ...named("@Extensions", fieldExtensions)];
}

interface FieldMetadata {
  readonly name: string;
  readonly property: string;
}

function findInputClasses({ graph }: SchemaContext, method: Site): Class[] {
  const parameters = argumentParameters(method);
  if (parameters.length === 0) return [];
  const forms = argumentForms(graph, parameters).flatMap((form) => [...formsUnder(form)]);
  return forms.flatMap((form) => form.fields.map(({ site }) => site.target));
}

function warn(context: SchemaContext, coordinate: string, name: string, places: readonly Place[], fix: string): void {
  // Where a class is both, it is the input that a decorator fails to reach.
  const place = places.includes("inputField") ? "inputField" : places[0]!;
  context.problems.warn("IGNORED_DECORATOR", coordinate, `${name} does nothing on ${PLACES[place]}. ${fix}`);
}
