import { applyScope, evaluateRule, type PlainVerdict, toScopeVerdict } from "../../access/verdicts";
import type { Member, Model } from "../../model/model";
import type { QuerySpec, Shorthand } from "../../model/query-spec";
import { and, type Sql, TRUE } from "../../sql/fragment";
import { getOrCreate } from "../../util/collections";
import { andThen } from "../../util/maybe-promise";
import type { Compilation, FilterOrigin, Table } from "../compilation";
import { compileSearch } from "../filter/search";
import type { Arguments } from "../paging/page-window";
import { compileScopes, compileVerdict, type Trashed } from "../visibility";

/** A condition that something other than the field's arguments puts on its rows. */
export interface ExtraCondition {
  (compilation: Compilation, table: Table): Sql;
  /** The filter behind it, by which calls that ask for the same can be batched. */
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

export function toExtraCondition(verdict: PlainVerdict, origin: FilterOrigin): ExtraCondition {
  const narrow: ExtraCondition = (compilation, table) =>
    compileVerdict(compilation, table, verdict, origin);
  return Object.assign(narrow, { verdict });
}

/** The global scopes of a model, or of the subtype that it is known to be. */
export function compileGlobalScopes(model: Model): ExtraCondition[] {
  return model.rules
    .filter((rule) => rule.kind === "scope")
    .map(
      (rule): ExtraCondition =>
        (compilation, table) =>
          compileVerdict(compilation, table, evaluateRule(compilation.viewer, rule), {
            filterSource: "rule",
            label: rule.coordinate,
          }),
    );
}

export function getTrashed({ takes }: QuerySpec, { args }: FieldInput): Trashed | undefined {
  return takes.trashed ? ((args.trashed ?? undefined) as Trashed | undefined) : undefined;
}

/** All that a field's scopes and arguments ask of its rows. The door is the caller's to add. */
export function compileFieldCondition(
  compilation: Compilation,
  table: Table,
  spec: QuerySpec,
  input: FieldInput,
): Sql {
  const { args, extraConditions = [] } = input;
  const where = spec.takes.where ? (args.where ?? undefined) : undefined;
  return and([
    compileScopes(compilation, table, spec.scopes, "server"),
    where === undefined
      ? TRUE
      : compilation.compileFilter(table, where, { filterSource: "client", label: "where" }),
    compileSearch(compilation, table, spec, args)?.condition ?? TRUE,
    ...spec.shorthands.map((shorthand) => shorthandCondition(compilation, table, shorthand, args)),
    ...extraConditions.map((narrow) => narrow(compilation, table)),
  ]);
}

function shorthandCondition(
  compilation: Compilation,
  table: Table,
  shorthand: Shorthand,
  args: Arguments,
): Sql {
  const { name } = shorthand;
  const value = args[name];
  if (value === undefined) return TRUE;
  if (shorthand.kind === "compare") {
    const where = nestFilter(
      shorthand.path,
      { [shorthand.operator]: value },
      compilation.settings.style,
    );
    return compilation.compileFilter(table, where, { filterSource: "argument", label: name });
  }
  if (value === null || (shorthand.kind === "scope" && !shorthand.type && value === false)) {
    return TRUE;
  }

  const { viewer } = compilation;
  const source = `The argument "${name}"`;
  // A statement may be compiled more than once, but the app's function runs once for these arguments.
  const keys = viewer.now(args, () => new Map<Shorthand, object>(), new Map());
  const verdict = viewer.now(
    getOrCreate(keys, shorthand, () => ({})),
    () =>
      shorthand.kind === "scope"
        ? applyScope(viewer, shorthand.scope, value)
        : andThen(shorthand.filter(value, viewer.context), (answer) =>
            toScopeVerdict(answer, source),
          ),
    false,
  );
  return compileVerdict(compilation, table, verdict, {
    filterSource: "server",
    label: source,
    argument: name,
  });
}

/** The filter that applies `condition` at the end of a path. */
export function nestFilter(
  path: readonly Member[],
  condition: object,
  style: "flat" | "field",
): object {
  return path.reduceRight((inner, member, index) => {
    const entry = {
      [member.property]:
        member.kind === "relation" && index < path.length - 1 ? { where: inner } : inner,
    };
    return style === "field" ? { field: entry } : entry;
  }, condition);
}
