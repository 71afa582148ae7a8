import type { Problems } from "../errors/schema-error";
import type { Class } from "../metadata/annotations";
import type { Model } from "../model/model";

/** Whether one of a model's policies has the ability, as far as the build can tell. */
export function hasAbility(model: Model, ability: string): boolean {
  return model.policies.some((policy) => hasPolicyAbility(policy, ability));
}

/** Whether a policy class has the ability. It is assumed to if the class cannot be instantiated. */
export function hasPolicyAbility(policy: Class, ability: string): boolean {
  if (ability in Object.prototype) return false;
  if (ability in policy.prototype) return true;
  try {
    // An ability may be an arrow function, which only an instance has.
    const instance = new (policy as new () => object)();
    return ability in instance;
  } catch {
    // The constructor needs the app's container. If the ability is missing, requests fail closed.
    return true;
  }
}

/**
 * Reports a build error if a model's policies lack an ability that the schema needs. A model
 * without a policy allows everything, so it is not reported.
 */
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
