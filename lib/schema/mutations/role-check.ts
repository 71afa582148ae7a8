import type { AuthCheckerFn, AuthCheckerInterface } from "type-graphql";
import type { Class } from "../../metadata/annotations";
import type { RoleCheck } from "../../write/authorize-writes";
import type { SchemaContext } from "../schema-context";

/** Asks the schema's `authChecker` about a class or a property that is written. The row stands in `root`. */
export function roleCheckOf({ records, settings: { authChecker } }: SchemaContext): RoleCheck {
  return {
    standsAt: (site) => records.rolesAt(site) !== undefined,
    async allows(site, root, operation): Promise<boolean> {
      if (!authChecker) return false;
      const checker = authChecker.prototype
        ? ((await operation.viewer.instanceOf(authChecker as Class)) as AuthCheckerInterface<object, unknown>)
        : { check: authChecker as AuthCheckerFn<object, unknown> };
      return checker.check({ ...operation.data, root }, [...records.rolesAt(site)!]);
    },
  };
}
