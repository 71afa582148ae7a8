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

/** How a field reads rows of a model: what its arguments mean, and which scopes always apply. */
export interface QuerySpec {
  readonly model: Model;
  readonly scopes: readonly ScopeRecord[];
  readonly shorthands: readonly Shorthand[];
  /**
   * The built-in arguments that the field has. If it lacks one, another of its arguments may use
   * that name.
   */
  readonly takes: {
    readonly [Name in "where" | "orderBy" | "limit" | "trashed" | "search"]?: boolean;
  };
  readonly pagination: Pagination | undefined;
}

/** The pagination settings of a field, with the defaults filled in. */
export interface Pagination {
  readonly type: PaginationType;
  readonly defaultCount: number;
  readonly maxCount: number;
}

/** A shorthand argument whose path or scope has been resolved against the model. */
export type Shorthand = ArgumentOptions & { readonly name: string } & (
    | { readonly kind: "compare"; readonly path: readonly Member[]; readonly operator: string }
    | { readonly kind: "scope"; readonly scope: ScopeRecord; readonly type: TypeThunk | undefined }
    | { readonly kind: "custom"; readonly type: TypeThunk; readonly filter: Callback }
  );

/** Finds a model's scopes by name. An unknown name is reported and left out. */
export function resolveScopes(
  model: Model,
  names: readonly string[] | undefined,
  decoratorTarget: DecoratorTarget,
  problems: Problems,
): ScopeRecord[] {
  const scopes: ScopeRecord[] = [];
  for (const name of names ?? []) {
    const scope = model.scopes.get(name);
    if (scope) {
      scopes.push(scope);
      continue;
    }
    const fix = suggest(name, model.scopes.keys());
    const problem = `${model.target.name} has no @Scope named "${name}". ${fix}`;
    problems.add(getCoordinate(decoratorTarget), problem);
  }
  return scopes;
}
