import type { Problems } from "../errors/schema-error";
import type { Class } from "../metadata/annotations";
import type { Model } from "../model/model";

/** Whether one of a model's policies has the ability, as far as that can be known before a request. */
export function hasAbility(model: Model, ability: string): boolean {
  return model.policies.some((policy) => hasPolicyAbility(policy, ability));
}

export function hasPolicyAbility(policy: Class, ability: string): boolean {
  if (ability in Object.prototype) return false;
  if (ability in policy.prototype) return true;
  try {
    // An ability may be an arrow function, which only an instance has.
    return ability in new (policy as new () => object)();
  } catch {
    // It needs its container. If the ability is missing, the request will fail closed.
    return true;
  }
}

/** Reports a policy that lacks an ability which the schema needs. A model without a policy allows everything. */
export function requireAbility(
  model: Model,
  ability: string,
  neededBy: string,
  problems: Problems,
): void {
  const policy = model.policies.at(-1);
  if (!policy || hasAbility(model, ability)) return;
  problems.add(
    model.target.name,
    `${neededBy} needs the ability "${ability}". Add ${ability}() to ${policy.name}.`,
  );
}
