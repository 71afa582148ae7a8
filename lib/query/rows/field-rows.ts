import { applyScope, evaluateRule, type PlainVerdict, toScopeVerdict } from "../../access/verdicts";
import type { Member, Model } from "../../model/model";
import type { QuerySpec, Shorthand } from "../../model/query-spec";
import { and, type Sql, TRUE } from "../../sql/fragment";
import { getOrCreate } from "../../util/collections";
import { andThen, type MaybePromise } from "../../util/maybe-promise";
import {
  type Compilation,
  compileTableSource,
  type FilterOrigin,
  type RowSet,
  type Table,
} from "../compilation";
import { compileSearch } from "../filter/search";
import type { Arguments } from "../paging/page-window";
import { compileScopes, compileVerdict, compileVisibility, type Trashed } from "../visibility";

/** A condition on a field's rows that comes from something other than the field's arguments. */
export interface ExtraCondition {
  (compilation: Compilation, table: Table): Sql;
  /** The verdict that it was made from. Calls with the same verdict can be batched. */
  readonly verdict?: PlainVerdict;
}

/** What one call of a field asks for. */
export interface FieldInput {
  readonly args: Arguments;
  readonly extraConditions?: readonly ExtraCondition[];
  /** Rows that meet this condition come before the others. */
  readonly preferred?: ExtraCondition | undefined;
  /** A query builder that a hand-written method returned. */
  readonly builder?: unknown;
}

/** Converts a verdict to an extra condition. */
export function toExtraCondition(verdict: PlainVerdict, origin: FilterOrigin): ExtraCondition {
  const condition: ExtraCondition = (compilation, table) =>
    compileVerdict(compilation, table, verdict, origin);
  return Object.assign(condition, { verdict });
}

/** Returns a model's global scopes as extra conditions. Pass a row's subtype, if that is known. */
export function compileGlobalScopes(model: Model): ExtraCondition[] {
  const conditions: ExtraCondition[] = [];
  for (const rule of model.rules) {
    if (rule.kind !== "scope") continue;
    conditions.push((compilation, table) => {
      const verdict = evaluateRule(compilation.viewer, rule);
      const origin: FilterOrigin = { filterSource: "rule", label: rule.coordinate };
      return compileVerdict(compilation, table, verdict, origin);
    });
  }
  return conditions;
}

/** Returns the `trashed` argument, if the field has that built-in argument and it is given. */
export function getTrashed({ takes }: QuerySpec, { args }: FieldInput): Trashed | undefined {
  if (!takes.trashed) return undefined;
  return (args.trashed ?? undefined) as Trashed | undefined;
}

/** Compiles the rows that the viewer may see and that match the field's scopes and arguments. */
export function compileVisibleFieldRows(
  compilation: Compilation,
  table: Table,
  spec: QuerySpec,
  input: FieldInput,
): RowSet {
  const where = and([
    compileVisibility(compilation, table, "server", getTrashed(spec, input)),
    compileFieldCondition(compilation, table, spec, input),
  ]);
  return { from: compileTableSource(compilation, table), where };
}

/**
 * Compiles the conditions from a field's scopes, arguments and extra conditions. The caller must
 * add the visibility condition.
 */
export function compileFieldCondition(
  compilation: Compilation,
  table: Table,
  spec: QuerySpec,
  input: FieldInput,
): Sql {
  const { args, extraConditions = [] } = input;
  const conditions = [compileScopes(compilation, table, spec.scopes, "server")];

  if (spec.takes.where && args.where !== undefined && args.where !== null) {
    const origin: FilterOrigin = { filterSource: "client", label: "where" };
    conditions.push(compilation.compileFilter(table, args.where, origin));
  }

  const search = compileSearch(compilation, table, spec, args);
  if (search) conditions.push(search.condition);

  for (const shorthand of spec.shorthands) {
    conditions.push(compileShorthand(compilation, table, shorthand, args));
  }
  for (const extraCondition of extraConditions) {
    conditions.push(extraCondition(compilation, table));
  }
  return and(conditions);
}

function compileShorthand(
  compilation: Compilation,
  table: Table,
  shorthand: Shorthand,
  args: Arguments,
): Sql {
  const { name } = shorthand;
  const value = args[name];
  if (value === undefined) return TRUE;

  if (shorthand.kind === "compare") {
    const comparison = { [shorthand.operator]: value };
    const where = nestFilter(shorthand.path, comparison, compilation.settings.style);
    return compilation.compileFilter(table, where, { filterSource: "argument", label: name });
  }

  if (value === null) return TRUE;
  // The argument of a scope without a type is a boolean that turns the scope on.
  if (shorthand.kind === "scope" && !shorthand.type && value === false) return TRUE;

  const { viewer } = compilation;
  const label = `The argument "${name}"`;
  const evaluate = (): MaybePromise<PlainVerdict> => {
    if (shorthand.kind === "scope") return applyScope(viewer, shorthand.scope, value);
    const result = shorthand.filter(value, viewer.context);
    return andThen(result, (answer) => toScopeVerdict(answer, label));
  };
  // A statement may be compiled more than once, but the app's function must run only once for these
  // arguments. So the viewer caches its verdict under a key for the arguments and the shorthand.
  const cacheKeys = viewer.onceSync(args, () => new Map<Shorthand, object>(), new Map());
  const cacheKey = getOrCreate(cacheKeys, shorthand, () => ({}));
  const verdict = viewer.onceSync(cacheKey, evaluate, false);
  const origin: FilterOrigin = { filterSource: "server", label, argument: name };
  return compileVerdict(compilation, table, verdict, origin);
}

/** Builds the filter that applies `condition` to the last member of a path. */
function nestFilter(path: readonly Member[], condition: object, style: "flat" | "field"): object {
  const lastIndex = path.length - 1;
  let filter = condition;
  for (let index = lastIndex; index >= 0; index--) {
    const member = path[index]!;
    if (member.kind === "relation" && index < lastIndex) filter = { where: filter };
    filter = { [member.property]: filter };
    if (style === "field") filter = { field: filter };
  }
  return filter;
}
