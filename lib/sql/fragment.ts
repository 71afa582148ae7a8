import type { SqlFragment } from "../metadata/where";

/** SQL text with holes. A hole holds another fragment, or a value that will be a bound parameter. */
export class Sql implements SqlFragment {
  constructor(
    readonly strings: readonly string[],
    readonly values: readonly unknown[],
    /** The client's argument that the values come from, to be named if the database refuses one. */
    readonly argument?: string,
  ) {}
}

/**
 * Writes SQL. Whatever is interpolated becomes a bound parameter, unless it is itself a fragment or a column.
 *
 * @example
 * raw<Post>((post) => sql`${post.title} ~ ${pattern}`)
 */
export function sql(strings: TemplateStringsArray, ...values: unknown[]): Sql {
  return new Sql(strings, values);
}

const NO_VALUES: readonly unknown[] = [];

/** Text that comes from the code or the model graph, never from a request. */
export function trusted(text: string): Sql {
  return new Sql([text], NO_VALUES);
}

export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A string constant from the model graph, for the places where an index must see it in the statement's text. */
export function constant(text: string): Sql {
  return trusted(
    `${text.includes("\\") ? "E" : ""}'${text.replaceAll("\\", "\\\\").replaceAll("'", "''")}'`,
  );
}

const AROUND = ["", ""];

export function fromArgument(fragment: Sql, argument: string | undefined): Sql {
  return argument === undefined ? fragment : new Sql(AROUND, [fragment], argument);
}

export function join(fragments: readonly Sql[], separator = ", "): Sql {
  if (fragments.length === 1) return fragments[0]!;
  const strings = [""];
  for (let index = 1; index < fragments.length; index++) strings.push(separator);
  strings.push("");
  return new Sql(strings, fragments);
}

/** A fragment with a second form, for when the database finds a value in the first too large to build. */
class WithFallback extends Sql {
  constructor(
    usual: Sql,
    readonly fallback: Sql,
  ) {
    super(AROUND, [usual]);
  }
}

export function withFallback(usual: Sql, fallback: Sql): Sql {
  return new WithFallback(usual, fallback);
}

export const EMPTY = trusted("");
export const TRUE = trusted("TRUE");
export const FALSE = trusted("FALSE");

export function and(conditions: readonly Sql[]): Sql {
  return combine(conditions, " AND ", TRUE);
}

export function or(conditions: readonly Sql[]): Sql {
  return combine(conditions, " OR ", FALSE);
}

/** SQL's own NOT keeps NULL, which would drop a row from both a filter and its opposite. */
export function not(condition: Sql): Sql {
  if (condition === TRUE) return FALSE;
  return condition === FALSE ? TRUE : sql`(${condition}) IS NOT TRUE`;
}

function combine(conditions: readonly Sql[], operator: string, neutral: Sql): Sql {
  const rest = conditions.filter((condition) => condition !== neutral);
  if (rest.length === 0) return neutral;
  return rest.length === 1 ? rest[0]! : sql`(${join(rest, operator)})`;
}

export interface Statement {
  readonly text: string;
  readonly values: readonly unknown[];
  /** For each value, the client's argument that it comes from, if any. */
  readonly arguments: readonly (string | undefined)[];
  /** The statement with the second form of each fragment that has one. */
  readonly fallback?: Statement | undefined;
}

/** `leading` are the values of parameters that the fragment's text already numbers, from `$1`. */
export function render(root: Sql, leading: readonly unknown[] = NO_VALUES): Statement {
  return renderForm(root, leading, false);
}

function renderForm(root: Sql, leading: readonly unknown[], isFallback: boolean): Statement {
  const values = [...leading];
  const origins: (string | undefined)[] = values.map(() => undefined);
  let text = "";
  let hasFallback = false;
  const write = (fragment: Sql, inherited: string | undefined): void => {
    if (fragment instanceof WithFallback) {
      if (isFallback) return write(fragment.fallback, inherited);
      hasFallback = true;
    }
    const { strings, values: holes, argument: own } = fragment;
    const argument = own ?? inherited;
    text += strings[0];
    for (let index = 0; index < holes.length; index++) {
      const hole = holes[index];
      if (hole instanceof Sql) write(hole, argument);
      else {
        text += `$${values.push(hole)}`;
        origins.push(argument);
      }
      text += strings[index + 1];
    }
  };
  write(root, undefined);
  const fallback = hasFallback ? renderForm(root, leading, true) : undefined;
  return { text, values, arguments: origins, fallback };
}

/** The statement with other values for its first parameters. */
export function withLeadingValues(statement: Statement, leading: readonly unknown[]): Statement {
  if (leading.length === 0) return statement;
  const { values, fallback } = statement;
  return {
    ...statement,
    values: [...leading, ...values.slice(leading.length)],
    fallback: fallback && withLeadingValues(fallback, leading),
  };
}

/** Merges a fragment without parameters into one piece of text, so that a cached plan need not walk it again. */
export function flatten(fragment: Sql): Sql {
  const { text, values } = render(fragment);
  return values.length === 0 ? trusted(text) : fragment;
}
