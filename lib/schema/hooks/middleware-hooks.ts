import type { MiddlewareFn, MiddlewareInterface, ResolverData } from "type-graphql";
import { FieldError, unauthenticatedError } from "../../errors/field-error";
import type { Class } from "../../metadata/annotations";
import type { MiddlewareRecord } from "../../metadata/type-graphql-records";
import type { Call, FieldHook, SchemaField } from "../field-hook";
import type { SchemaContext } from "../schema-context";
import { hasRoles } from "./auth-checker";

/**
 * type-graphql's `@Authorized`, `@UseMiddleware` and global middlewares, as hooks. They run here for generated and
 * hand-written fields alike, so that they have one place in the order, outside any cache.
 */
export function createMiddlewareHooks(context: SchemaContext, field: SchemaField): FieldHook[] {
  const { records, settings } = context;
  const ofModel =
    field.root && field.model && !field.isHandwritten ? [{ target: field.model.target }] : [];
  const roles = [...ofModel, ...field.decoratorTargets]
    .map((decoratorTarget) => records.getRoles(decoratorTarget))
    .findLast((it) => it !== undefined);
  const shown = (field.member?.guardedLike ?? []).map((decoratorTarget) =>
    records.getRoles(decoratorTarget),
  );
  const own = field.decoratorTargets.flatMap((decoratorTarget) =>
    records.getMiddlewares(decoratorTarget),
  );
  return [
    ...[...new Set([roles, ...shown])].flatMap((it) =>
      it ? [authorizedHook(context, field, it)] : [],
    ),
    ...settings.globalMiddlewares.map((middleware) => middlewareHook(middleware)),
    ...own.map((middleware): FieldHook => ({ ...middlewareHook(middleware), changesResult: true })),
  ];
}

function resolverData({ root, args, context, info }: Call): ResolverData<object> {
  return { root, args, context: context as object, info };
}

function authorizedHook(
  { settings, problems, runtime }: SchemaContext,
  field: SchemaField,
  roles: readonly unknown[],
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
      if (await hasRoles(runtime, authChecker, resolverData(call), roles)) return next();
      if (authMode === "null") return null;
      throw roles.length === 0
        ? unauthenticatedError()
        : new FieldError(`You are not allowed to use ${field.name}.`, "FORBIDDEN");
    },
  };
}

function middlewareHook(middleware: MiddlewareRecord): FieldHook {
  return {
    stage: "access",
    needs: "all",
    async wrap(call, next): Promise<unknown> {
      const data = resolverData(call);
      // type-graphql takes whatever has a prototype for a class.
      const instance = middleware.prototype
        ? ((await call.operation.runtime.access.instanceOf(
            middleware as Class,
            data,
          )) as MiddlewareInterface<object>)
        : { use: middleware as MiddlewareFn<object> };
      let inner: unknown;
      const result: unknown = await instance.use(data, async () => {
        call.args = data.args;
        return (inner = await next());
      });
      return result === undefined ? inner : result;
    },
  };
}
