import type { ValidationError } from "class-validator";
import type { GraphQLSchema } from "graphql";
import { ArgumentValidationError } from "type-graphql";
import { type Class, coordinateOf, lineage, type Site } from "../../metadata/annotations";
import { HASH, RULES, TRANSFORM } from "../../metadata/validation-records";
import { flatMembers } from "../../model/model";
import { isPromise } from "../../util/maybe-promise";
import { emptiedFindings, typeGraphqlFindings } from "../../validation/checks/argument-violations";
import { inspect } from "../../validation/checks/find-violations";
import { argumentForms, argumentParameters, type ParameterRecord } from "../../validation/input-schema/class-schemas";
import { type Form, formsUnder } from "../../validation/input-schema/input-schema";
import { modelForm } from "../../validation/input-schema/model-schemas";
import { validationError, type ValidationOptions } from "../../validation/messages";
import { finishValues, transformValues } from "../../validation/prepare-values";
import { validationFor } from "../../write/input/validation-lookups";
import type { Feature } from "../feature";
import type { Call, FieldHook, FieldSite } from "../field-hook";
import type { SchemaContext } from "../schema-context";

/** Applies rules and transforms to the arguments of hand-written fields, and reports every rule that is written wrongly. */
export function argumentRules(options: ValidationOptions | undefined): Feature {
  return {
    hooks: (context, field) => argumentHooks(context, field, options),
    finish(context, schema): GraphQLSchema {
      const { graph } = context;
      const members = graph.exposed.flatMap((model) => flatMembers(model.members));
      const pivots = new Set(members.map((it) => (it.kind === "relation" ? it.pivot : undefined)));
      for (const model of graph.models) {
        const form = modelForm(graph, model);
        // A class that this schema does not show may have rules that are meant for another.
        if (!model.isExposed && !pivots.has(model)) continue;
        reportMistakes(context, [form]);
        if (model.children.length === 0) reportStrays(context, model.target, form);
      }
      return schema;
    },
  };
}

function argumentHooks(context: SchemaContext, field: FieldSite, options: ValidationOptions | undefined): FieldHook[] {
  const site = field.sites.findLast(isMethod);
  if (!site) return [];
  const parameters = argumentParameters(site);
  const forms = argumentForms(context.graph, parameters);
  reportMistakes(context, forms);
  reportStrayParameters(context, site, parameters);
  const all = forms.flatMap((form) => [...formsUnder(form)]);
  const isChecked = all.some(
    ({ fields, validators }) =>
      validators.length > 0 || fields.some((it) => it.rules.length > 0 || it.transforms.length > 0 || it.isHashed),
  );
  if (!isChecked && all.length === 1) return [];
  const resolve = (call: Call, next: () => unknown): unknown => {
    const fail = (error: unknown): never => {
      throw reshaped(error, call, parameters, options);
    };
    const result = next();
    return isPromise(result) ? result.then(undefined, fail) : result;
  };
  return [
    {
      // Hooks of the stage "field" do not run when a subscription starts. Either way, access is settled by now.
      stage: field.root === "Subscription" ? "access" : "field",
      wrap: isChecked ? (call, next): unknown => checkArguments(call, forms).then(() => resolve(call, next)) : resolve,
    },
  ];
}

async function checkArguments(call: Call, forms: readonly Form[]): Promise<void> {
  const validation = validationFor(call);
  const { context, lookups } = validation;
  const values = { ...call.args };
  call.operation.claimContext();
  for (const form of forms) await transformValues(form, values, context);
  const subjects = forms.map((form) => ({ form, path: "", values, stored: undefined, isCreate: true }));
  const findings = await inspect(subjects, context, lookups);
  const failed = new Set(findings.map(({ path }) => path));
  const emptied = emptiedFindings(call.info.parentType.getFields()[call.info.fieldName]?.args ?? [], values);
  const all = [...findings, ...emptied.filter(({ path }) => !failed.has(path))];
  if (all.length > 0) throw validationError(validation, all);
  for (const form of forms) await finishValues(form, values);
  call.args = values;
}

/** type-graphql's own error has another shape, and sends the whole input back, passwords included. */
function reshaped(
  error: unknown,
  { args, operation }: Call,
  parameters: readonly ParameterRecord[],
  options: ValidationOptions | undefined,
): unknown {
  if (!(error instanceof ArgumentValidationError)) return error;
  const errors: unknown = error.extensions.validationErrors;
  // It wraps whatever a constraint throws, too, and that is not for clients.
  if (!Array.isArray(errors)) return errors;
  const findings = typeGraphqlFindings(errors as ValidationError[], parameters, args);
  return validationError({ options, context: operation.viewer.context }, findings);
}

function isMethod({ target, property = "" }: Site): boolean {
  const descriptors = lineage(target).map((it) => Object.getOwnPropertyDescriptor(it.prototype, property));
  return typeof descriptors.findLast(Boolean)?.value === "function";
}

function reportMistakes({ problems }: SchemaContext, forms: readonly Form[]): void {
  for (const { mistakes } of forms.flatMap((form) => [...formsUnder(form)])) {
    for (const { coordinate, problem } of mistakes) problems.add(coordinate, problem);
  }
}

function annotatedProperties(target: Class): string[] {
  return [RULES, TRANSFORM, HASH].flatMap((annotation) => annotation.properties(target));
}

/** A rule that never runs is worse than none, since it looks like a protection. */
function reportStrays({ problems }: SchemaContext, target: Class, { fields }: Form): void {
  for (const property of annotatedProperties(target)) {
    if (property.endsWith(")") || fields.some((it) => it.property === property)) continue;
    const problem = "it has rules or transforms, but is in no input. Make it a column, or add @WriteOnly().";
    problems.add(coordinateOf({ target, property }), problem);
  }
}

function reportStrayParameters({ problems }: SchemaContext, site: Site, parameters: readonly ParameterRecord[]): void {
  const owner = (parameters[0]?.target as Class | undefined) ?? site.target;
  const expected = parameters.filter(({ kind }) => kind === "arg").map(({ index }) => `${site.property}(${index})`);
  const isStray = (property: string): boolean =>
    property === site.property || (property.startsWith(`${site.property}(`) && !expected.includes(property));
  if (annotatedProperties(owner).some(isStray)) {
    const fix = "Move them beside an @Arg, or to the fields of an input or @Args class.";
    problems.add(coordinateOf(site), `it has rules or transforms that stand on no argument. ${fix}`);
  }
}
