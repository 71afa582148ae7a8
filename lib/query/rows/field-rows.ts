import { applyScope, type PlainVerdict, ruleVerdict, toScopeVerdict } from "../../access/verdicts";
import type { Member, Model } from "../../model/model";
import type { Listing, Shorthand } from "../../model/query-spec";
import { and, type Sql, TRUE } from "../../sql/fragment";
import { getOrCreate } from "../../util/collections";
import { andThen } from "../../util/maybe-promise";
import type { Compilation, Origin, Table } from "../compilation";
import { compileSearch } from "../filter/search";
import type { Arguments } from "../paging/page-window";
import { scopedRows, type Trashed, verdictCondition } from "../visibility";

/** A condition that something other than the field's arguments puts on its rows. */
export interface Narrowing {
  (compilation: Compilation, table: Table): Sql;
  /** The filter behind it, by which calls that ask for the same can be batched. */
  readonly verdict?: PlainVerdict;
}

/** What one call of a field asks for. */
export interface FieldInput {
  readonly args: Arguments;
  readonly narrowings?: readonly Narrowing[];
  /** Rows that meet this condition come before the others. */
  readonly preferred?: Narrowing | undefined;
  /** A query builder that a hand-written method returned. */
  readonly builder?: unknown;
}

export function narrowTo(verdict: PlainVerdict, origin: Origin): Narrowing {
  const narrow: Narrowing = (compilation, table) => verdictCondition(compilation, table, verdict, origin);
  return Object.assign(narrow, { verdict });
}

/** The global scopes of a model, or of the subtype that it is known to be. */
export function globalScopesOf(model: Model): Narrowing[] {
  return model.rules
    .filter((rule) => rule.kind === "scope")
    .map(
      (rule): Narrowing =>
        (compilation, table) =>
          verdictCondition(compilation, table, ruleVerdict(compilation.viewer, rule), {
            trust: "rule",
            source: rule.coordinate,
          }),
    );
}

export function trashedOf({ takes }: Listing, { args }: FieldInput): Trashed | undefined {
  return takes.trashed ? ((args.trashed ?? undefined) as Trashed | undefined) : undefined;
}

/** All that a field's scopes and arguments ask of its rows. The door is the caller's to add. */
export function fieldCondition(compilation: Compilation, table: Table, listing: Listing, input: FieldInput): Sql {
  const { args, narrowings = [] } = input;
  const where = listing.takes.where ? (args.where ?? undefined) : undefined;
  return and([
    scopedRows(compilation, table, listing.scopes, "server"),
    where === undefined ? TRUE : compilation.filter(table, where, { trust: "client", source: "where" }),
    compileSearch(compilation, table, listing, args)?.condition ?? TRUE,
    ...listing.shorthands.map((shorthand) => shorthandCondition(compilation, table, shorthand, args)),
    ...narrowings.map((narrow) => narrow(compilation, table)),
  ]);
}

function shorthandCondition(compilation: Compilation, table: Table, shorthand: Shorthand, args: Arguments): Sql {
  const { name } = shorthand;
  const value = args[name];
  if (value === undefined) return TRUE;
  if (shorthand.kind === "compare") {
    const where = nestedFilter(shorthand.path, { [shorthand.operator]: value }, compilation.settings.style);
    return compilation.filter(table, where, { trust: "argument", source: name });
  }
  if (value === null || (shorthand.kind === "scope" && !shorthand.type && value === false)) return TRUE;

  const { viewer } = compilation;
  const source = `The argument "${name}"`;
  // A statement may be compiled more than once, but the app's function runs once for these arguments.
  const keys = viewer.now(args, () => new Map<Shorthand, object>(), new Map());
  const verdict = viewer.now(
    getOrCreate(keys, shorthand, () => ({})),
    () =>
      shorthand.kind === "scope"
        ? applyScope(viewer, shorthand.scope, value)
        : andThen(shorthand.filter(value, viewer.context), (answer) => toScopeVerdict(answer, source)),
    false,
  );
  return verdictCondition(compilation, table, verdict, { trust: "server", source, argument: name });
}

/** The filter that applies `condition` at the end of a path. */
export function nestedFilter(path: readonly Member[], condition: object, style: "flat" | "field"): object {
  return path.reduceRight((inner, member, index) => {
    const entry = {
      [member.property]: member.kind === "relation" && index < path.length - 1 ? { where: inner } : inner,
    };
    return style === "field" ? { field: entry } : entry;
  }, condition);
}
