import { applyScope, type PlainVerdict, toScopeVerdict } from "../../access/verdicts";
import type { Viewer } from "../../access/viewer";
import type { Member } from "../../model/model";
import type { QuerySpec, Shorthand } from "../../model/query-spec";
import type { Slot } from "../../sql/recording";
import type { Condition, Rows } from "../../tree/expression";
import { ALWAYS, whereAll } from "../../tree/nodes";
import { getOrCreate } from "../../util/collections";
import { andThen, type MaybePromise } from "../../util/maybe-promise";
import { type Compilation, compileTableRows, type FilterOrigin, type Table } from "../compilation";
import { compileSearch } from "../filter/search";
import type { Arguments } from "../paging/page-window";
import { compileScopes, compileVerdict, compileVisibility, type Trashed } from "../visibility";
import { compileExtraConditions, type ExtraCondition } from "./extra-conditions";

/** What one call of a field asks for. */
export interface FieldInput {
  readonly args: Arguments;
  readonly extraConditions?: readonly ExtraCondition[];
  /** Rows that meet this condition come before the others. */
  readonly preferred?: ExtraCondition | undefined;
  /** A query builder that a hand-written method returned. */
  readonly builder?: unknown;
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
  input: Slot<FieldInput>,
): Rows {
  const trashed = input.decide((it) => getTrashed(spec, it));
  const where = whereAll([
    compileVisibility(compilation, table, "server", trashed),
    compileFieldCondition(compilation, table, spec, input),
  ]);
  return compileTableRows(compilation, table, where);
}

/**
 * Compiles the conditions from a field's scopes, arguments and extra conditions. The caller must
 * add the visibility condition.
 */
export function compileFieldCondition(
  compilation: Compilation,
  table: Table,
  spec: QuerySpec,
  input: Slot<FieldInput>,
): Condition {
  const args = input.get("args");
  const conditions = [compileScopes(compilation, table, spec.scopes, "server")];

  if (spec.takes.where && args.decide(({ where }) => where !== undefined && where !== null)) {
    const origin: FilterOrigin = { filterSource: "client", label: "where" };
    conditions.push(compilation.compileFilter(table, args.get("where"), origin));
  }

  const search = compileSearch(compilation, table, spec, args);
  if (search) conditions.push(search.condition);

  for (const shorthand of spec.shorthands) {
    conditions.push(compileShorthand(compilation, table, shorthand, args));
  }
  const extraConditions = input.map((it) => it.extraConditions ?? []);
  conditions.push(compileExtraConditions(compilation, table, extraConditions));
  return whereAll(conditions);
}

function compileShorthand(
  compilation: Compilation,
  table: Table,
  shorthand: Shorthand,
  args: Slot<Arguments>,
): Condition {
  const { name } = shorthand;
  if (!args.decide((it) => isInEffect(shorthand, it[name]))) return ALWAYS;

  if (shorthand.kind === "compare") {
    const { path, operator } = shorthand;
    const { style } = compilation.settings.filters;
    const where = args.map((it) => nestFilter(path, { [operator]: it[name] }, style));
    return compilation.compileFilter(table, where, { filterSource: "argument", label: name });
  }

  const label = `The argument "${name}"`;
  const verdict = compilation.viewer.mapWith(args, (viewer, values) =>
    evaluateShorthand(viewer, shorthand, values, label),
  );
  const origin: FilterOrigin = { filterSource: "server", label, argument: name };
  return compileVerdict(compilation, table, verdict, origin);
}

function isInEffect(shorthand: Shorthand, value: unknown): boolean {
  if (value === undefined) return false;
  if (shorthand.kind === "compare") return true;
  // The argument of a scope without a type is a boolean that turns the scope on.
  const isSwitch = shorthand.kind === "scope" && !shorthand.type;
  return value !== null && !(isSwitch && value === false);
}

function evaluateShorthand(
  viewer: Viewer,
  shorthand: Exclude<Shorthand, { kind: "compare" }>,
  args: Arguments,
  label: string,
): PlainVerdict {
  const value = args[shorthand.name];
  const evaluate = (): MaybePromise<PlainVerdict> => {
    if (shorthand.kind === "scope") return applyScope(viewer, shorthand.scope, value);
    const result = shorthand.filter(value, viewer.context);
    return andThen(result, (answer) => toScopeVerdict(answer, label));
  };

  // A statement may be compiled more than once, but the app's function must run only once for these
  // arguments. So the viewer caches its verdict under a key for the arguments and the shorthand.
  const cacheKeys = viewer.onceSync(args, () => new Map<Shorthand, object>(), new Map());
  const cacheKey = getOrCreate(cacheKeys, shorthand, () => ({}));
  return viewer.onceSync(cacheKey, evaluate, false);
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
