import type { AuthChecker, AuthCheckerFn, AuthCheckerInterface, ResolverData } from "type-graphql";
import type { Class } from "../../metadata/annotations";
import type { Runtime } from "../../read/operation";

type Checker = AuthCheckerInterface<object, unknown>;

/**
 * Asks type-graphql's option `authChecker`, which is a function or a class, whether the user has
 * the roles. Without a checker, nobody is allowed.
 */
export async function hasRoles(
  { access }: Runtime,
  authChecker: AuthChecker<object, unknown> | undefined,
  data: ResolverData<object>,
  roles: readonly unknown[],
): Promise<boolean> {
  if (!authChecker) return false;
  let checker: Checker;
  if (authChecker.prototype) {
    checker = (await access.getInstance(authChecker as Class, data)) as Checker;
  } else {
    checker = { check: authChecker as AuthCheckerFn<object, unknown> };
  }
  return checker.check(data, [...roles]);
}
