import type { ValidationError } from "class-validator";
import type { GraphQLSchema } from "graphql";
import { ArgumentValidationError } from "type-graphql";
import { type DecoratorTarget, getClassChain } from "../../metadata/annotations";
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
import { validationError, type ValidationOptions } from "../../validation/messages";
import { finishValues, transformValues } from "../../validation/prepare-values";
import { createValidation } from "../../write/input/validation-lookups";
import type { Feature } from "../feature";
import type { Call, FieldHook, SchemaField } from "../field-hook";
import type { SchemaContext } from "../schema-context";
import {
  checkModelRules,
  reportMistakes,
  reportUnusedParameterRules,
} from "./check-validation-rules";

/**
 * Creates the feature that applies validation rules and transforms to the arguments of hand-written
 * fields. It also reports every rule that is declared wrongly, on arguments and on models.
 */
export function createArgumentRules(options: ValidationOptions | undefined): Feature {
  return {
    hooks: (context, field) => createArgumentHooks(context, field, options),
    finish(context, schema): GraphQLSchema {
      checkModelRules(context);
      return schema;
    },
  };
}

function createArgumentHooks(
  context: SchemaContext,
  field: SchemaField,
  options: ValidationOptions | undefined,
): FieldHook[] {
  const method = field.decoratorTargets.findLast(isMethod);
  if (!method) return [];
  const parameters = getArgumentParameters(method);
  const inputSchemas = buildArgumentSchemas(context.graph, parameters);
  for (const inputSchema of inputSchemas) reportMistakes(context, inputSchema);
  reportUnusedParameterRules(context, method, parameters);

  const reachableSchemas = inputSchemas.flatMap((schema) => [...collectInputSchemas(schema)]);
  const needsValidation = reachableSchemas.some(hasRulesOrTransforms);
  // Each class among the arguments adds a schema. type-graphql may validate such a class itself,
  // and the hook then has to convert its error.
  if (!needsValidation && reachableSchemas.length === 1) return [];

  const resolve = (call: Call, next: () => unknown): unknown => {
    const result = next();
    if (!isPromise(result)) return result;
    return result.then(undefined, (error: unknown) => {
      throw convertTypeGraphqlError(error, call, parameters, options);
    });
  };
  const validateAndResolve = (call: Call, next: () => unknown): unknown =>
    validateArguments(call, inputSchemas).then(() => resolve(call, next));

  // Hooks of the stage "field" do not run when a subscription starts. In either stage, this hook
  // runs after the access checks.
  const stage = field.root === "Subscription" ? "access" : "field";
  return [{ stage, wrap: needsValidation ? validateAndResolve : resolve }];
}

function isMethod({ target, property = "" }: DecoratorTarget): boolean {
  for (const ancestor of getClassChain(target).toReversed()) {
    const descriptor = Object.getOwnPropertyDescriptor(ancestor.prototype, property);
    if (descriptor) return typeof descriptor.value === "function";
  }
  return false;
}

function hasRulesOrTransforms({ fields, validators }: InputSchema): boolean {
  if (validators.length > 0) return true;
  return fields.some(
    (field) => field.rules.length > 0 || field.transforms.length > 0 || field.isHashed,
  );
}

/** Transforms and validates the arguments, and replaces `call.args` with the result. */
async function validateArguments(call: Call, inputSchemas: readonly InputSchema[]): Promise<void> {
  const validation = createValidation(call);
  const { context, lookups } = validation;
  const values = { ...call.args };
  call.operation.registerContext();
  for (const inputSchema of inputSchemas) await transformValues(inputSchema, values, context);

  const subjects = inputSchemas.map((inputSchema) => ({
    inputSchema,
    path: "",
    values,
    stored: undefined,
    isCreate: true,
  }));
  const ruleViolations = await findViolations(subjects, context, lookups);
  const failedPaths = new Set(ruleViolations.map((violation) => violation.path));
  const definition = call.info.parentType.getFields()[call.info.fieldName];
  const emptiedValues = findEmptiedValues(definition?.args ?? [], values);
  const violations = [
    ...ruleViolations,
    ...emptiedValues.filter((violation) => !failedPaths.has(violation.path)),
  ];
  if (violations.length > 0) throw validationError(validation, violations);

  for (const inputSchema of inputSchemas) await finishValues(inputSchema, values);
  call.args = values;
}

/**
 * Converts type-graphql's validation error to Fresnel's, and returns any other error unchanged.
 * type-graphql's error has another shape, and sends the whole input back, passwords included.
 */
function convertTypeGraphqlError(
  error: unknown,
  { args, operation }: Call,
  parameters: readonly ArgumentParameter[],
  options: ValidationOptions | undefined,
): unknown {
  if (!(error instanceof ArgumentValidationError)) return error;
  const errors: unknown = error.extensions.validationErrors;
  // type-graphql also wraps whatever a constraint throws. Clients must not see that, so it is
  // unwrapped here, to be masked like any other unexpected error.
  if (!Array.isArray(errors)) return errors;
  const violations = findTypeGraphqlViolations(errors as ValidationError[], parameters, args);
  return validationError({ options, context: operation.viewer.context }, violations);
}
