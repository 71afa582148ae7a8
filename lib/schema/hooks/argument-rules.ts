import type { ValidationError } from "class-validator";
import type { GraphQLSchema } from "graphql";
import { ArgumentValidationError } from "type-graphql";
import {
  type Class,
  type DecoratorTarget,
  getClassChain,
  getCoordinate,
} from "../../metadata/annotations";
import { HASH, RULES, TRANSFORM } from "../../metadata/validation-records";
import { flattenMembers } from "../../model/model";
import { isPromise } from "../../util/maybe-promise";
import {
  findEmptiedValues,
  findTypeGraphqlViolations,
} from "../../validation/checks/argument-violations";
import { findViolations } from "../../validation/checks/find-violations";
import {
  type ArgumentParameter,
  buildArgumentSchemas,
  getArgumentParameters,
} from "../../validation/input-schema/class-schemas";
import { collectInputSchemas, type InputSchema } from "../../validation/input-schema/input-schema";
import { getModelInputSchema } from "../../validation/input-schema/model-schemas";
import { validationError, type ValidationOptions } from "../../validation/messages";
import { finishValues, transformValues } from "../../validation/prepare-values";
import { createValidation } from "../../write/input/validation-lookups";
import type { Feature } from "../feature";
import type { Call, FieldHook, SchemaField } from "../field-hook";
import type { SchemaContext } from "../schema-context";

/** Applies rules and transforms to the arguments of hand-written fields, and reports every rule that is written wrongly. */
export function createArgumentRules(options: ValidationOptions | undefined): Feature {
  return {
    hooks: (context, field) => argumentHooks(context, field, options),
    finish(context, schema): GraphQLSchema {
      const { graph } = context;
      const members = graph.exposed.flatMap((model) => flattenMembers(model.members));
      const pivots = new Set(members.map((it) => (it.kind === "relation" ? it.pivot : undefined)));
      for (const model of graph.models) {
        const inputSchema = getModelInputSchema(graph, model);
        // A class that this schema does not show may have rules that are meant for another.
        if (!model.isExposed && !pivots.has(model)) continue;
        reportMistakes(context, [inputSchema]);
        if (model.children.length === 0) reportStrays(context, model.target, inputSchema);
      }
      return schema;
    },
  };
}

function argumentHooks(
  context: SchemaContext,
  field: SchemaField,
  options: ValidationOptions | undefined,
): FieldHook[] {
  const decoratorTarget = field.decoratorTargets.findLast(isMethod);
  if (!decoratorTarget) return [];
  const parameters = getArgumentParameters(decoratorTarget);
  const inputSchemas = buildArgumentSchemas(context.graph, parameters);
  reportMistakes(context, inputSchemas);
  reportStrayParameters(context, decoratorTarget, parameters);
  const all = inputSchemas.flatMap((inputSchema) => [...collectInputSchemas(inputSchema)]);
  const isChecked = all.some(
    ({ fields, validators }) =>
      validators.length > 0 ||
      fields.some((it) => it.rules.length > 0 || it.transforms.length > 0 || it.isHashed),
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
      wrap: isChecked
        ? (call, next): unknown =>
            checkArguments(call, inputSchemas).then(() => resolve(call, next))
        : resolve,
    },
  ];
}

async function checkArguments(call: Call, inputSchemas: readonly InputSchema[]): Promise<void> {
  const validation = createValidation(call);
  const { context, lookups } = validation;
  const values = { ...call.args };
  call.operation.claimContext();
  for (const inputSchema of inputSchemas) await transformValues(inputSchema, values, context);
  const subjects = inputSchemas.map((inputSchema) => ({
    inputSchema,
    path: "",
    values,
    stored: undefined,
    isCreate: true,
  }));
  const violations = await findViolations(subjects, context, lookups);
  const failed = new Set(violations.map(({ path }) => path));
  const emptied = findEmptiedValues(
    call.info.parentType.getFields()[call.info.fieldName]?.args ?? [],
    values,
  );
  const all = [...violations, ...emptied.filter(({ path }) => !failed.has(path))];
  if (all.length > 0) throw validationError(validation, all);
  for (const inputSchema of inputSchemas) await finishValues(inputSchema, values);
  call.args = values;
}

/** type-graphql's own error has another shape, and sends the whole input back, passwords included. */
function reshaped(
  error: unknown,
  { args, operation }: Call,
  parameters: readonly ArgumentParameter[],
  options: ValidationOptions | undefined,
): unknown {
  if (!(error instanceof ArgumentValidationError)) return error;
  const errors: unknown = error.extensions.validationErrors;
  // It wraps whatever a constraint throws, too, and that is not for clients.
  if (!Array.isArray(errors)) return errors;
  const violations = findTypeGraphqlViolations(errors as ValidationError[], parameters, args);
  return validationError({ options, context: operation.viewer.context }, violations);
}

function isMethod({ target, property = "" }: DecoratorTarget): boolean {
  const descriptors = getClassChain(target).map((it) =>
    Object.getOwnPropertyDescriptor(it.prototype, property),
  );
  return typeof descriptors.findLast(Boolean)?.value === "function";
}

function reportMistakes({ problems }: SchemaContext, inputSchemas: readonly InputSchema[]): void {
  for (const { mistakes } of inputSchemas.flatMap((inputSchema) => [
    ...collectInputSchemas(inputSchema),
  ])) {
    for (const { coordinate, problem } of mistakes) problems.add(coordinate, problem);
  }
}

function annotatedProperties(target: Class): string[] {
  return [RULES, TRANSFORM, HASH].flatMap((annotation) => annotation.properties(target));
}

/** A rule that never runs is worse than none, since it looks like a protection. */
function reportStrays({ problems }: SchemaContext, target: Class, { fields }: InputSchema): void {
  for (const property of annotatedProperties(target)) {
    if (property.endsWith(")") || fields.some((it) => it.property === property)) continue;
    const problem =
      "it has rules or transforms, but is in no input. Make it a column, or add @WriteOnly().";
    problems.add(getCoordinate({ target, property }), problem);
  }
}

function reportStrayParameters(
  { problems }: SchemaContext,
  decoratorTarget: DecoratorTarget,
  parameters: readonly ArgumentParameter[],
): void {
  const owner = (parameters[0]?.target as Class | undefined) ?? decoratorTarget.target;
  const expected = parameters
    .filter(({ kind }) => kind === "arg")
    .map(({ index }) => `${decoratorTarget.property}(${index})`);
  const isStray = (property: string): boolean =>
    property === decoratorTarget.property ||
    (property.startsWith(`${decoratorTarget.property}(`) && !expected.includes(property));
  if (annotatedProperties(owner).some(isStray)) {
    const fix = "Move them beside an @Arg, or to the fields of an input or @Args class.";
    problems.add(
      getCoordinate(decoratorTarget),
      `it has rules or transforms that stand on no argument. ${fix}`,
    );
  }
}
