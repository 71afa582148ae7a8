import { hasPolicyAbility } from "../../access/policy-abilities";
import type { Model } from "../../model/model";
import type { Feature } from "../feature";
import type { SchemaContext } from "../schema-context";
import { checkGuardName } from "./access-hooks";

/**
 * Creates the feature that reports models whose access rules cannot work. With `requirePolicies`,
 * it also reports each model that has no policy.
 */
export function checkPolicies(requirePolicies: boolean): Feature {
  return {
    finish(context, schema) {
      for (const model of context.graph.exposed) {
        if (requirePolicies && model.policies.length === 0) {
          context.problems.add(
            model.target.name,
            "requirePolicies is on, and it has no policy. Add @Can(Policy) to the class.",
          );
        }
        checkAccessRules(context, model);
      }
      return schema;
    },
  };
}

function checkAccessRules(context: SchemaContext, { target, policies, rules }: Model): void {
  for (const policy of policies) {
    if (hasPolicyAbility(policy, "view")) continue;
    context.problems.add(
      target.name,
      `reading it needs the ability "view". Add view() to ${policy.name}.`,
    );
  }
  for (const rule of rules) {
    if (rule.kind === "guard") checkGuardName(context, rule.guard, target.name);
  }
}
