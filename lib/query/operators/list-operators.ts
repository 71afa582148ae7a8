import type { ListRelation } from "../../dialect/operators";
import type { OperatorNames } from "../../metadata/where";
import { buildCommonOperators, PLAIN_EQUAL } from "./equality-operators";
import type { Operator, OperatorSet } from "./operator";
import { asComputed } from "./operator-builders";

/** The operators of array columns. Their operand is a list too. */
export const LIST_OPERATORS: OperatorSet<OperatorNames["list"]> = {
  ...buildCommonOperators({
    ...PLAIN_EQUAL,
    allowsNullItems: true,
    compile: asComputed((dialect, value, list) => dialect.listEquals(value, list)),
  }),
  contains: defineListComparison("Has all of the items.", "contains"),
  containedIn: defineListComparison("Has no other items.", "containedIn"),
  overlaps: defineListComparison("Has at least one of the items.", "overlaps"),
};

function defineListComparison(description: string, relation: ListRelation): Operator {
  return {
    description,
    compile: asComputed((dialect, value, list) => dialect.compareLists(value, relation, list)),
  };
}
