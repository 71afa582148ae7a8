import { getMetadataStorage } from "class-validator";
import type { Class } from "../../metadata/annotations";
import { EXTENSION } from "../../metadata/extension-records";
import {
  HASH,
  type Rule,
  RULES,
  TRANSFORM,
  type TransformFunction,
  type TransformRecord,
  UPLOAD,
  VALIDATOR,
} from "../../metadata/validation-records";
import type { ModelGraph } from "../../model/model";
import { HASH_LENGTH } from "../hash";
import { toWords } from "../messages";
import { type RuleContext, RuleMistake } from "../rules/parameters";
import { bindRule } from "./bind-rule";
import type {
  BoundRule,
  DecoratorMistake,
  InputSchema,
  InputSchemaField,
  InputSlot,
} from "./input-schema";

/** A slot, with the way to the form of its value. That is taken late, since forms can lead to each other. */
export interface SlotSource extends InputSlot {
  readonly nest?: (() => InputSchema | undefined) | undefined;
}

/** Joins slots with what the decorators recorded on them. `remember` gets the form before any nested one is built. */
export function buildInputSchema(
  graph: ModelGraph,
  slots: readonly SlotSource[],
  {
    target,
    usesClassValidator,
  }: { readonly target: Class | undefined; readonly usesClassValidator: boolean },
  remember?: (inputSchema: InputSchema) => void,
): InputSchema {
  const fields: InputSchemaField[] = [];
  const mistakes: DecoratorMistake[] = [];
  const isDecorated =
    usesClassValidator &&
    target &&
    getMetadataStorage().getTargetValidationMetadatas(target, "", true, false).length > 0;
  const inputSchema = {
    fields,
    mistakes,
    validators: target ? VALIDATOR.all({ target }) : [],
    decorated: isDecorated ? target : undefined,
  };
  remember?.(inputSchema);
  for (const slot of slots) {
    const report = (problem: string): void =>
      void mistakes.push({ coordinate: slot.coordinate, problem });
    fields.push(buildField(slot, { graph, slot, slots }, report));
  }
  return inputSchema;
}

function buildField(
  source: SlotSource,
  surroundings: RuleContext,
  report: (problem: string) => void,
): InputSchemaField {
  const { nest, ...slot } = source;
  const records = RULES.all(slot.decoratorTarget);
  const rules = records.flatMap((record) =>
    record.rules.flatMap((rule): BoundRule[] => {
      try {
        return [bindRule(rule, record, surroundings)];
      } catch (error) {
        if (!(error instanceof RuleMistake)) throw error;
        report(`the rule ${describe(rule)} ${error.message}`);
        return [];
      }
    }),
  );
  const field: InputSchemaField = {
    ...slot,
    attribute:
      records.findLast(({ options }) => options.attribute)?.options.attribute ?? toWords(slot.name),
    messages: Object.fromEntries(
      records.flatMap(({ options }) => Object.entries(options.messages ?? {})),
    ),
    rules,
    transforms: [
      ...TRANSFORM.all(slot.decoratorTarget).map((record) => transformOf(record, slot)),
      ...EXTENSION.all(slot.decoratorTarget).flatMap((it) =>
        it.transform ? [it.transform.bind(it)] : [],
      ),
    ],
    isHashed: HASH.has(slot.decoratorTarget),
    store: UPLOAD.last(slot.decoratorTarget),
    nested: UPLOAD.has(slot.decoratorTarget) ? undefined : nest?.(),
  };
  const cannotBeList = !slot.isList && slot.kind !== undefined && slot.kind !== "json";
  if (cannotBeList && records.some(({ isForList }) => isForList)) {
    report("@RulesForArray needs a list. Use @Rules.");
  }
  if (field.isHashed) checkHashed(field, report);
  if (UPLOAD.has(slot.decoratorTarget)) checkUploaded(field, report);
  return field;
}

function checkUploaded(
  { member, store, isHashed, rules }: InputSchemaField,
  report: (problem: string) => void,
): void {
  if (member?.kind !== "column") {
    report("@Upload needs a column. Elsewhere, use the type GraphQLUpload.");
  } else if (!UPLOAD.has(member.decoratorTarget)) {
    report("@Upload must stand on the class that declares the column. Move it there.");
  }
  if (typeof store !== "function") {
    report("@Upload needs a function that stores the file. Pass one.");
  }
  if (isHashed) report("@Hash needs text, and @Upload makes the input a file. Remove one.");
  for (const { name } of rules.filter(
    ({ name, test }) => test.ask !== undefined || name === "confirmed",
  )) {
    report(`the rule "${name}" cannot compare files. Remove it.`);
  }
}

function checkHashed(field: InputSchemaField, report: (problem: string) => void): void {
  const { kind, isList, member, rules } = field;
  const length = Number(member?.kind === "column" && member.column.metadata.length) || Infinity;
  if (isList || (kind !== undefined && kind !== "text")) {
    report('@Hash needs one text. Use @Column("text").');
  } else if (length < HASH_LENGTH) {
    report(`a hash has ${HASH_LENGTH} characters, and the column ${length}. Use "text".`);
  }
  if (
    rules.some(
      ({ name, parameters }) =>
        name === "unique_with" || (name === "unique" && parameters.length === 0),
    )
  ) {
    report('equal inputs have different hashes, so "unique" could never fail. Remove it.');
  }
}

function describe(rule: Rule): string {
  return typeof rule === "string"
    ? `"${rule}"`
    : `given as ${rule === undefined ? "undefined" : "an object"}`;
}

function transformOf(record: TransformRecord, { isList }: InputSlot): TransformFunction {
  if (typeof record === "function") return record;
  const change = (value: unknown): unknown => {
    if (isList && Array.isArray(value)) return value.map(change);
    if (typeof value !== "string") return value;
    return record === "trim" ? value.trim() : value || null;
  };
  return change;
}
