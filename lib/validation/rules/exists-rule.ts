import type { Attribute, Model } from "../../model/model";
import type { ExistsTarget } from "../../query/statements/rule-statements";
import type { InputSlot, RuleTest } from "../input-schema/input-schema";
import {
  assertComparable,
  findAttribute,
  getAttribute,
  readModel,
  toQueryParameter,
} from "./lookup-columns";
import { InvalidRuleError, type RuleContext, type RuleParameterReader } from "./parameters";

/** The default message of `exists`. */
export const EXISTS_MESSAGE = "This :attribute does not exist.";

/** Creates the test of `exists`, `exists:Model` or `exists:Model,property`. */
export function createExistsTest(parameters: RuleParameterReader): RuleTest {
  const { slot } = parameters.context;
  // No query is needed: a relation connects only to rows that the user may view, with or without
  // this rule.
  if (slot.member?.kind === "relation" && !parameters.hasNext()) return { message: EXISTS_MESSAGE };

  const target = readTarget(parameters);
  assertComparable(target.attribute.column!);
  return {
    message: EXISTS_MESSAGE,
    buildQuery: ({ value }) => ({
      kind: "exists",
      target,
      value: toQueryParameter(target.attribute, value, slot),
    }),
  };
}

function readTarget(parameters: RuleParameterReader): ExistsTarget {
  if (!parameters.hasNext()) {
    const attribute = getReferencedAttribute(parameters.context);
    return { model: attribute.model, attribute };
  }

  const { slot } = parameters.context;
  const model = readModel(parameters);
  const property = parameters.readOptional();
  if (property === undefined) return { model, attribute: getDefaultAttribute(model, slot) };
  return { model, attribute: getAttribute(model, property, slot) };
}

/** Without parameters, `exists` must be on a foreign key, and looks in the referenced column. */
function getReferencedAttribute({ graph, slot }: RuleContext): Attribute {
  const column = slot.member?.kind === "column" ? slot.member.column.metadata : undefined;
  const model = graph.findModel(column?.relationMetadata?.inverseEntityMetadata.target);
  if (model && column?.referencedColumn) {
    return getAttribute(model, column.referencedColumn.databaseName, slot);
  }
  throw new InvalidRuleError(
    'cannot tell where to look. Name the model, as in "exists:User" or "exists:User,email".',
  );
}

/** `exists:Model` looks in the attribute that is named like the slot, or else in the key. */
function getDefaultAttribute(model: Model, slot: InputSlot): Attribute {
  const sameName = findAttribute(model, slot.property, slot);
  if (sameName) return sameName;

  if (model.primary.length !== 1) {
    throw new InvalidRuleError('needs a column to look in. Name it, as in "exists:User,email".');
  }
  const keyName = slot.member ? model.primary[0]!.metadata.databaseName : model.key[0]!.name;
  return getAttribute(model, keyName, slot);
}
