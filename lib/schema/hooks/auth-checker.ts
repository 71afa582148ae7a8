import type { AuthChecker, AuthCheckerFn, AuthCheckerInterface, ResolverData } from "type-graphql";
import type { Class } from "../../metadata/annotations";
import type { Runtime } from "../../read/operation";

/** Asks type-graphql's option `authChecker`, which is a function or a class. Without one, nobody is allowed. */
export async function hasRoles(
  { access }: Runtime,
  authChecker: AuthChecker<object, unknown> | undefined,
  data: ResolverData<object>,
  roles: readonly unknown[],
): Promise<boolean> {
  if (!authChecker) return false;
  const checker = authChecker.prototype
    ? ((await access.instanceOf(authChecker as Class, data)) as AuthCheckerInterface<
        object,
        unknown
      >)
    : { check: authChecker as AuthCheckerFn<object, unknown> };
  return checker.check(data, [...roles]);
}
