import type { MiddlewareFn, MiddlewareInterface, ResolverData } from "type-graphql";
import { FieldError, unauthenticatedError } from "../../errors/field-error";
import type { Class } from "../../metadata/annotations";
import type { MiddlewareRecord } from "../../metadata/type-graphql-records";
import type { Call, FieldHook, SchemaField } from "../field-hook";
import type { SchemaContext } from "../schema-context";
import { hasRoles } from "./auth-checker";

type Roles = readonly unknown[];

/**
 * Creates the hooks for type-graphql's `@Authorized`, `@UseMiddleware` and global middlewares.
 * Fresnel runs them itself, for generated and hand-written fields alike, so that they always have
 * the same position among the hooks, outside any cache.
 */
export function createMiddlewareHooks(context: SchemaContext, field: SchemaField): FieldHook[] {
  const { records, settings } = context;
  const hooks: FieldHook[] = [];
  for (const roles of collectRequiredRoles(context, field)) {
    hooks.push(createAuthorizedHook(context, field, roles));
  }
  for (const middleware of settings.globalMiddlewares) hooks.push(createMiddlewareHook(middleware));
  for (const decoratorTarget of field.decoratorTargets) {
    for (const middleware of records.getMiddlewares(decoratorTarget)) {
      hooks.push({ ...createMiddlewareHook(middleware), changesResult: true });
    }
  }
  return hooks;
}

/**
 * Collects the roles of each `@Authorized` that a user must pass: the most specific one on the
 * field, and those on the properties and classes whose data the field exposes.
 */
function collectRequiredRoles({ records }: SchemaContext, field: SchemaField): Set<Roles> {
  const decoratorTargets = [...field.decoratorTargets];
  // `@Authorized` on a model's class is the default for its generated root fields.
  if (field.root && field.model && !field.isHandwritten) {
    decoratorTargets.unshift({ target: field.model.target });
  }
  const ownRoles = decoratorTargets
    .map((decoratorTarget) => records.getRoles(decoratorTarget))
    .findLast((roles) => roles !== undefined);

  const required = new Set<Roles>();
  if (ownRoles) required.add(ownRoles);
  for (const decoratorTarget of field.member?.guardedLike ?? []) {
    const roles = records.getRoles(decoratorTarget);
    if (roles) required.add(roles);
  }
  return required;
}

function createAuthorizedHook(
  { settings, problems, runtime }: SchemaContext,
  field: SchemaField,
  roles: Roles,
): FieldHook {
  const { authChecker, authMode } = settings;
  if (!authChecker) {
    problems.add(
      field.coordinate,
      "@Authorized needs the option authChecker. Pass one to buildSchema.",
    );
  }
  return {
    stage: "access",
    needs: "all",
    async wrap(call, next): Promise<unknown> {
      if (await hasRoles(runtime, authChecker, toResolverData(call), roles)) return next();
      if (authMode === "null") return null;
      if (roles.length === 0) throw unauthenticatedError();
      throw new FieldError(`You are not allowed to use ${field.name}.`, "FORBIDDEN");
    },
  };
}

function createMiddlewareHook(middleware: MiddlewareRecord): FieldHook {
  return {
    stage: "access",
    needs: "all",
    async wrap(call, next): Promise<unknown> {
      const data = toResolverData(call);
      let instance: MiddlewareInterface<object>;
      // As in type-graphql, any function that has a prototype is treated as a class.
      if (middleware.prototype) {
        const { access } = call.operation.runtime;
        instance = (await access.getInstance(middleware as Class, data)) as typeof instance;
      } else {
        instance = { use: middleware as MiddlewareFn<object> };
      }

      let innerResult: unknown;
      const result: unknown = await instance.use(data, async () => {
        call.args = data.args;
        innerResult = await next();
        return innerResult;
      });
      return result === undefined ? innerResult : result;
    },
  };
}

function toResolverData({ root, args, context, info }: Call): ResolverData<object> {
  return { root, args, context: context as object, info };
}
