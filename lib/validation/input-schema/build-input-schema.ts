import { getMetadataStorage } from "class-validator";
import type { Class } from "../../metadata/annotations";
import { EXTENSION } from "../../metadata/extension-records";
import {
  HASH,
  type Rule,
  RULES,
  type RulesRecord,
  TRANSFORM,
  type TransformFunction,
  type TransformRecord,
  UPLOAD,
  VALIDATOR,
} from "../../metadata/validation-records";
import type { ModelGraph } from "../../model/model";
import { toWords } from "../messages";
import { InvalidRuleError, type RuleContext } from "../rules/parameters";
import { bindRule } from "./bind-rule";
import { checkFieldDecorators, type ReportProblem } from "./check-field-decorators";
import type {
  BoundRule,
  DecoratorMistake,
  InputSchema,
  InputSchemaField,
  InputSlot,
} from "./input-schema";

/** A slot from which `buildInputSchema` builds a field. */
export interface SlotSource extends InputSlot {
  /** Returns the input schema of the value. It is lazy, since schemas can refer to each other. */
  readonly getNestedSchema?: (() => InputSchema | undefined) | undefined;
}

interface InputSchemaOptions {
  /** The class that declares the slots. The `@Arg` parameters of a method have none. */
  readonly target: Class | undefined;
  /** Whether Fresnel runs the class-validator decorators of `target`. */
  readonly usesClassValidator: boolean;
  /** Caches the schema before its nested schemas are built, since they may refer back to it. */
  readonly addToCache?: (inputSchema: InputSchema) => void;
}

/** Builds an input schema from slots and from what the decorators have recorded on them. */
export function buildInputSchema(
  graph: ModelGraph,
  slots: readonly SlotSource[],
  { target, usesClassValidator, addToCache }: InputSchemaOptions,
): InputSchema {
  const fields: InputSchemaField[] = [];
  const mistakes: DecoratorMistake[] = [];
  const runsClassValidator = usesClassValidator && hasClassValidatorDecorators(target);
  const inputSchema: InputSchema = {
    fields,
    mistakes,
    validators: target ? VALIDATOR.all({ target }) : [],
    classValidatorTarget: runsClassValidator ? target : undefined,
  };
  addToCache?.(inputSchema);

  for (const slot of slots) {
    const report: ReportProblem = (problem) => {
      mistakes.push({ coordinate: slot.coordinate, problem });
    };
    fields.push(buildField(slot, { graph, slot, slots }, report));
  }
  return inputSchema;
}

function hasClassValidatorDecorators(target: Class | undefined): boolean {
  if (!target) return false;
  return getMetadataStorage().getTargetValidationMetadatas(target, "", true, false).length > 0;
}

function buildField(
  source: SlotSource,
  context: RuleContext,
  report: ReportProblem,
): InputSchemaField {
  const { getNestedSchema, ...slot } = source;
  const { decoratorTarget } = slot;
  const records = RULES.all(decoratorTarget);
  const rules = bindRules(records, context, report);
  const customAttribute = records.findLast(({ options }) => options.attribute)?.options.attribute;
  const customMessages = records.flatMap(({ options }) => Object.entries(options.messages ?? {}));
  const field: InputSchemaField = {
    ...slot,
    attribute: customAttribute ?? toWords(slot.name),
    messages: Object.fromEntries(customMessages),
    rules,
    transforms: collectTransforms(slot),
    isHashed: HASH.has(decoratorTarget),
    store: UPLOAD.last(decoratorTarget),
    nested: UPLOAD.has(decoratorTarget) ? undefined : getNestedSchema?.(),
  };
  checkFieldDecorators(field, records, report);
  return field;
}

/** Binds the valid rules, and reports the others. */
function bindRules(
  records: readonly RulesRecord[],
  context: RuleContext,
  report: ReportProblem,
): BoundRule[] {
  const rules: BoundRule[] = [];
  for (const record of records) {
    for (const rule of record.rules) {
      try {
        rules.push(bindRule(rule, record, context));
      } catch (error) {
        if (!(error instanceof InvalidRuleError)) throw error;
        report(`the rule ${describeRule(rule)} ${error.message}`);
      }
    }
  }
  return rules;
}

function describeRule(rule: Rule): string {
  if (typeof rule === "string") return `"${rule}"`;
  return rule === undefined ? "given as undefined" : "given as an object";
}

/** Returns the transforms of Fresnel's decorators, followed by those of custom decorators. */
function collectTransforms(slot: InputSlot): TransformFunction[] {
  const transforms = TRANSFORM.all(slot.decoratorTarget).map((record) => toTransform(record, slot));
  for (const extension of EXTENSION.all(slot.decoratorTarget)) {
    if (extension.transform) transforms.push(extension.transform.bind(extension));
  }
  return transforms;
}

function toTransform(record: TransformRecord, { isList }: InputSlot): TransformFunction {
  if (typeof record === "function") return record;
  const transformText = (value: unknown): unknown => {
    if (isList && Array.isArray(value)) return value.map(transformText);
    if (typeof value !== "string") return value;
    if (record === "trim") return value.trim();
    return value === "" ? null : value;
  };
  return transformText;
}
