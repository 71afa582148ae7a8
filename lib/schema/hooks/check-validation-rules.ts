import { type Class, type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import { HASH, RULES, TRANSFORM } from "../../metadata/validation-records";
import { flattenMembers, type Model } from "../../model/model";
import type { ArgumentParameter } from "../../validation/input-schema/class-schemas";
import { collectInputSchemas, type InputSchema } from "../../validation/input-schema/input-schema";
import { getModelInputSchema } from "../../validation/input-schema/model-schemas";
import type { SchemaContext } from "../schema-context";

/** Reports the mistakes in the validation rules of the exposed models and their pivots. */
export function checkModelRules(context: SchemaContext): void {
  const { graph } = context;
  const pivots = new Set<Model>();
  for (const member of graph.exposed.flatMap((model) => flattenMembers(model.members))) {
    if (member.kind === "relation" && member.pivot) pivots.add(member.pivot);
  }
  for (const model of graph.models) {
    const inputSchema = getModelInputSchema(graph, model);
    // A class that this schema does not expose may have rules that are meant for another schema.
    if (!model.isExposed && !pivots.has(model)) continue;
    reportMistakes(context, inputSchema);
    if (model.children.length === 0) reportUnusedPropertyRules(context, model.target, inputSchema);
  }
}

/** Reports the mistakes that were found while an input schema and its nested ones were built. */
export function reportMistakes({ problems }: SchemaContext, inputSchema: InputSchema): void {
  for (const { mistakes } of collectInputSchemas(inputSchema)) {
    for (const { coordinate, problem } of mistakes) problems.add(coordinate, problem);
  }
}

/** Reports rules and transforms on a method itself, or on a parameter that is not an `@Arg`. */
export function reportUnusedParameterRules(
  { problems }: SchemaContext,
  method: DecoratorTarget,
  parameters: readonly ArgumentParameter[],
): void {
  const declaringClass = (parameters[0]?.target as Class | undefined) ?? method.target;
  // The decorators of a parameter are recorded under a property name such as "method(0)".
  const argumentProperties = parameters
    .filter((parameter) => parameter.kind === "arg")
    .map((parameter) => `${method.property}(${parameter.index})`);
  const isUnused = (property: string): boolean => {
    if (property === method.property) return true;
    const isParameter = property.startsWith(`${method.property}(`);
    return isParameter && !argumentProperties.includes(property);
  };
  if (getPropertiesWithRules(declaringClass).some(isUnused)) {
    const fix = "Move them beside an @Arg, or to the fields of an input or @Args class.";
    problems.add(
      getCoordinate(method),
      `it has rules or transforms that stand on no argument. ${fix}`,
    );
  }
}

/**
 * Reports rules and transforms on a property that is in no input. Such a rule never runs, which is
 * worse than having none, because the property looks protected.
 */
function reportUnusedPropertyRules(
  { problems }: SchemaContext,
  target: Class,
  inputSchema: InputSchema,
): void {
  for (const property of getPropertiesWithRules(target)) {
    const isParameter = property.endsWith(")");
    const isInput = inputSchema.fields.some((field) => field.property === property);
    if (isParameter || isInput) continue;
    problems.add(
      getCoordinate({ target, property }),
      "it has rules or transforms, but is in no input. Make it a column, or add @WriteOnly().",
    );
  }
}

function getPropertiesWithRules(target: Class): string[] {
  return [RULES, TRANSFORM, HASH].flatMap((annotation) => annotation.properties(target));
}
