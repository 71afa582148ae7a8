import { BREAK, type FieldNode, getArgumentValues, visit } from "graphql";
import type { Model } from "../../model/model";
import type { QuerySpec } from "../../model/query-spec";
import type { PlannedUse } from "./plan";
import type { SelectedField } from "./selection";

/** Creates the use of a field that a document selects, with the arguments that it has there. */
export function createFieldUse(field: SelectedField, spec: QuerySpec): PlannedUse {
  const { definition } = field;
  const node = field.nodes[0]!;
  if (hasVariables(node)) return { spec, definition, node, constantInput: undefined };

  const args = getArgumentValues(definition, node);
  return { spec, definition, node, constantInput: { args } };
}

/** Creates a use without arguments, for rows that server code asks for. */
export function createBareUse(model: Model, takes: QuerySpec["takes"] = {}): PlannedUse {
  return {
    spec: { model, scopes: [], shorthands: [], takes, pagination: undefined },
    constantInput: { args: {} },
  };
}

/** Whether a use reads the same rows, in the same order, as one from `createBareUse`. */
export function isBareUse({ spec, constantInput }: PlannedUse): boolean {
  if (spec.pagination || spec.scopes.length > 0) return false;
  return constantInput !== undefined && Object.keys(constantInput.args).length === 0;
}

function hasVariables(node: FieldNode): boolean {
  let isFound = false;
  for (const argument of node.arguments ?? []) {
    visit(argument.value, {
      Variable() {
        isFound = true;
        return BREAK;
      },
    });
  }
  return isFound;
}
