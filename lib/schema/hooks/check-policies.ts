import { hasPolicyAbility } from "../../access/policy-abilities";
import type { Feature } from "../feature";
import { checkGuardName } from "./access-hooks";

/** Reports models whose access rules cannot work. With `requirePolicies`, having no policy is such a mistake. */
export function checkPolicies(requirePolicies: boolean): Feature {
  return {
    finish(context, schema) {
      for (const { target, policies, rules } of context.graph.exposed) {
        if (requirePolicies && policies.length === 0) {
          context.problems.add(
            target.name,
            "requirePolicies is on, and it has no policy. Add @Can(Policy) to the class.",
          );
        }
        for (const policy of policies.filter((it) => !hasPolicyAbility(it, "view"))) {
          context.problems.add(
            target.name,
            `reading it needs the ability "view". Add view() to ${policy.name}.`,
          );
        }
        for (const rule of rules) {
          if (rule.kind === "guard") checkGuardName(context, rule.guard, target.name);
        }
      }
      return schema;
    },
  };
}
