import { type Problems, suggest } from "../errors/schema-error";
import { type DecoratorTarget, getCoordinate } from "../metadata/annotations";
import type {
  ArgumentOptions,
  PaginationType,
  ScopeRecord,
  TypeThunk,
} from "../metadata/query-records";
import type { Callback } from "../metadata/where";
import type { Member, Model } from "./model";

/** How a field reads rows of a model: what its arguments mean, and what always applies. */
export interface QuerySpec {
  readonly model: Model;
  readonly scopes: readonly ScopeRecord[];
  readonly shorthands: readonly Shorthand[];
  /** The built-in arguments that the field has. One of its other arguments may have the name of one that it lacks. */
  readonly takes: {
    readonly [Name in "where" | "orderBy" | "limit" | "trashed" | "search"]?: boolean;
  };
  readonly pagination: Pagination | undefined;
}

export interface Pagination {
  readonly type: PaginationType;
  readonly defaultCount: number;
  readonly maxCount: number;
}

export type Shorthand = ArgumentOptions & { readonly name: string } & (
    | { readonly kind: "compare"; readonly path: readonly Member[]; readonly operator: string }
    | { readonly kind: "scope"; readonly scope: ScopeRecord; readonly type: TypeThunk | undefined }
    | { readonly kind: "custom"; readonly type: TypeThunk; readonly filter: Callback }
  );

export function resolveScopes(
  model: Model,
  names: readonly string[] | undefined,
  decoratorTarget: DecoratorTarget,
  problems: Problems,
): ScopeRecord[] {
  return (names ?? []).flatMap((name) => {
    const scope = model.scopes.get(name);
    if (scope) return [scope];
    const fix = suggest(name, model.scopes.keys());
    problems.add(
      getCoordinate(decoratorTarget),
      `${model.target.name} has no @Scope named "${name}". ${fix}`,
    );
    return [];
  });
}
