import { fromArgument, Sql, sql } from "../sql/fragment";
import type { Slot } from "../sql/recording";
import type { Computed, Value } from "../tree/expression";
import { computed } from "../tree/nodes";

/** Stands for a value of the row in SQL that the app writes, such as a column in `raw`. */
export class Placeholder<Target = unknown> extends Sql {
  constructor(readonly target: Target) {
    super([""], []);
  }
}

/** A fragment without nested ones. Each of its values is a placeholder or a parameter. */
interface FlatSql {
  readonly strings: string[];
  readonly values: unknown[];
}

/**
 * Compiles a condition that the app wrote. The app's function runs for each request, and its values
 * become parameters, so the statement is compiled again only if it returns another text.
 */
export function compileAppSql<Target>(
  fragment: Slot<Sql>,
  compileTarget: (target: Target) => Value,
  argument: string | undefined,
): Computed {
  const flat = fragment.map(flatten);
  const strings = flat.decide((it) => it.strings);
  const placeholders = flat.decide((it) => it.values.map(asPlaceholder));

  const operands = placeholders.map((placeholder, index) => {
    if (placeholder) return compileTarget(placeholder.target as Target);
    const parameter = flat.map((it) => it.values[index]);
    return computed([], () => sql`${parameter}`);
  });
  const print = (...values: Sql[]): Sql =>
    fromArgument(sql`(${new Sql(strings, values)})`, argument);
  return { ...computed(operands, print), appSql: strings.join(" ") };
}

function asPlaceholder(value: unknown): Placeholder | undefined {
  return value instanceof Placeholder ? value : undefined;
}

function flatten(root: Sql): FlatSql {
  const strings = [""];
  const values: unknown[] = [];

  function add(value: unknown): void {
    if (!(value instanceof Sql) || value instanceof Placeholder) {
      values.push(value);
      strings.push("");
      return;
    }
    for (const [index, text] of value.strings.entries()) {
      strings[strings.length - 1] += text;
      if (index < value.values.length) add(value.values[index]);
    }
  }

  add(root);
  return { strings, values };
}
