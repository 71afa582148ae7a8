import type { SqlFragment } from "../metadata/where";

/**
 * A fragment of SQL: pieces of text with a value between each two, as in a template literal. A
 * value is either another fragment, or becomes a bound parameter.
 */
export class Sql implements SqlFragment {
  constructor(
    readonly strings: readonly string[],
    readonly values: readonly unknown[],
    /** The client's argument that the values come from. The error for a rejected value names it. */
    readonly argument?: string,
  ) {}
}

/** Asks for a plan for each run's values. */
export interface OwnPlan {
  /**
   * The quoted names of all its tables, if they were small at the build. For as long as they stay
   * so, no plan can be much worse than another, and planning would cost more than it saves.
   */
  readonly smallTables: readonly string[] | undefined;
}

/** A rendered fragment, ready to be sent. */
export interface Statement {
  readonly text: string;
  readonly values: readonly unknown[];
  /** For each value, the client's argument that it comes from, if any. */
  readonly arguments: readonly (string | undefined)[];
  /** The same statement with every fragment replaced by its fallback, if any fragment has one. */
  readonly fallback?: Statement | undefined;
  /**
   * Set if the best plan depends on the values. The database must then plan the statement each
   * time: a plan that suits small tenants may read a whole table for a large one.
   */
  readonly ownPlan?: OwnPlan | undefined;
}

const NO_VALUES: readonly unknown[] = [];

/** The `strings` of a fragment that wraps one other fragment and adds no text. */
const WRAPPER_STRINGS = ["", ""];

/** A fragment without any text. */
export const EMPTY = trusted("");

/** The condition that always holds. `and` and `not` recognize it by identity. */
export const TRUE = trusted("TRUE");

/** The condition that never holds. `or` and `not` recognize it by identity. */
export const FALSE = trusted("FALSE");

/**
 * Writes SQL. Whatever is interpolated becomes a bound parameter, unless it is itself a fragment or
 * a column.
 *
 * @example
 * raw<Post>((post) => sql`${post.title} ~ ${pattern}`)
 */
export function sql(strings: TemplateStringsArray, ...values: unknown[]): Sql {
  return new Sql(strings, values);
}

/**
 * Puts text into a statement without escaping it. The text must come from the code or the model
 * graph, never from a request.
 */
export function trusted(text: string): Sql {
  return new Sql([text], NO_VALUES);
}

/** Records which of the client's arguments the fragment's values come from, for error messages. */
export function fromArgument(fragment: Sql, argument: string | undefined): Sql {
  if (argument === undefined) return fragment;
  return new Sql(WRAPPER_STRINGS, [fragment], argument);
}

/** Concatenates fragments, with the separator between each two. */
export function join(fragments: readonly Sql[], separator = ", "): Sql {
  if (fragments.length === 0) return EMPTY;
  if (fragments.length === 1) return fragments[0]!;
  const strings = [""];
  for (let index = 1; index < fragments.length; index++) strings.push(separator);
  strings.push("");
  return new Sql(strings, fragments);
}

/**
 * A fragment that renders as `usual`. If the database finds one of its values too large to build,
 * the statement runs again with `fallback` in its place.
 */
export function withFallback(usual: Sql, fallback: Sql): Sql {
  return new FragmentWithFallback(usual, fallback);
}

class FragmentWithFallback extends Sql {
  constructor(
    usual: Sql,
    readonly fallback: Sql,
  ) {
    super(WRAPPER_STRINGS, [usual]);
  }
}

/** Joins conditions with AND. Without any, the result is `TRUE`. */
export function and(conditions: readonly Sql[]): Sql {
  return combine(conditions, " AND ", TRUE);
}

/** Joins conditions with OR. Without any, the result is `FALSE`. */
export function or(conditions: readonly Sql[]): Sql {
  return combine(conditions, " OR ", FALSE);
}

/**
 * Negates a condition, and counts NULL as false. SQL's own NOT leaves NULL as it is, which would
 * exclude a row from both a filter and its opposite.
 */
export function not(condition: Sql): Sql {
  if (condition === TRUE) return FALSE;
  if (condition === FALSE) return TRUE;
  return sql`(${condition}) IS NOT TRUE`;
}

function combine(conditions: readonly Sql[], operator: string, neutral: Sql): Sql {
  const operands = conditions.filter((condition) => condition !== neutral);
  if (operands.length === 0) return neutral;
  if (operands.length === 1) return operands[0]!;
  return sql`(${join(operands, operator)})`;
}

/**
 * Turns a fragment into a statement with numbered parameters. `leading` has the values of the
 * parameters that the fragment's text already refers to by number, starting at `$1`.
 */
export function render(root: Sql, leading: readonly unknown[] = NO_VALUES): Statement {
  return renderVariant(root, leading, "usual");
}

function renderVariant(
  root: Sql,
  leading: readonly unknown[],
  variant: "usual" | "fallback",
): Statement {
  const values = [...leading];
  const argumentNames: (string | undefined)[] = values.map(() => undefined);
  let text = "";
  let hasFallback = false;

  function write(fragment: Sql, outerArgument: string | undefined): void {
    if (fragment instanceof FragmentWithFallback) {
      if (variant === "fallback") {
        write(fragment.fallback, outerArgument);
        return;
      }
      hasFallback = true;
    }
    const { strings, values: interpolated } = fragment;
    const argument = fragment.argument ?? outerArgument;
    text += strings[0];
    for (let index = 0; index < interpolated.length; index++) {
      const value = interpolated[index];
      if (value instanceof Sql) {
        write(value, argument);
      } else {
        values.push(value);
        argumentNames.push(argument);
        text += `$${values.length}`;
      }
      text += strings[index + 1];
    }
  }

  write(root, undefined);
  const fallback = hasFallback ? renderVariant(root, leading, "fallback") : undefined;
  return { text, values, arguments: argumentNames, fallback };
}

/** Returns the statement with other values for its first parameters. */
export function withLeadingValues(statement: Statement, leading: readonly unknown[]): Statement {
  if (leading.length === 0) return statement;
  const { values, fallback } = statement;
  return {
    ...statement,
    values: [...leading, ...values.slice(leading.length)],
    fallback: fallback ? withLeadingValues(fallback, leading) : undefined,
  };
}
