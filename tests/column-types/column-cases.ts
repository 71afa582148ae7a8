import fc from "fast-check";
import type { ColumnOptions, ValueTransformer } from "typeorm";
import type { ColumnType, Sample } from "./column-types";

/** One generated column, with the values that its table gets. */
export interface ColumnCase {
  readonly options: ColumnOptions;
  /** The type of one item in SQL. */
  readonly sql: string;
  /** Whether that type is hidden behind a domain. */
  readonly isDomain: boolean;
  readonly hasListener: boolean;
  readonly samples: readonly Sample[];
}

/** It gives new lists and objects in both directions, as most transformers do. */
const copying: ValueTransformer = { to: copy, from: copy };

function copy(value: unknown): unknown {
  if (Array.isArray(value)) return [...value];
  return value instanceof Date ? new Date(value) : value;
}

/** The driver leaves other arrays as text, which a transformer then has to read. */
const TRANSFORMABLE_ARRAYS =
  /^(date$|time|smallint|integer|bigint|real|double|bool|text|.*char|bytea|uuid|json(b|$)|.*enum)/;

/** The driver leaves an array of a domain as text. `JSON` fields show that text. */
const NO_ARRAYS_OF_DOMAINS = /^(point|circle|hstore)/;

export function arbitraryColumn(type: ColumnType, isArray: boolean): fc.Arbitrary<ColumnCase> {
  const samples = isArray
    ? arbitraryArrays(type)
    : fc.array(type.random, { minLength: 1, maxLength: 2 }).map((random) => [...type.awkward, ...random]);
  const rarely = fc.constantFrom(false, false, true);
  return fc
    .tuple(samples, rarely, rarely, fc.boolean())
    .map(([samples, wantsDomain, wantsTransformer, hasListener]) => {
      const isEnum = type.options.enum !== undefined;
      // The database has no operators for a domain over an enum.
      const isDomain = wantsDomain && !isEnum && !(isArray && NO_ARRAYS_OF_DOMAINS.test(type.sql));
      const canTransform = !isArray || (!isDomain && TRANSFORMABLE_ARRAYS.test(type.sql));
      const transformer = wantsTransformer && canTransform ? copying : undefined;
      return {
        options: { ...type.options, array: isArray, transformer },
        sql: type.sql,
        isDomain,
        hasListener,
        samples,
      };
    });
}

function arbitraryArrays(type: ColumnType): fc.Arbitrary<Sample[]> {
  const delimiter = type.sql === "box" ? ";" : ",";
  const list = (items: readonly (Sample | null)[], bounds = ""): Sample => {
    const print = (get: (item: Sample) => string) =>
      `{${items.map((item) => (item ? `"${get(item).replace(/["\\]/g, "\\$&")}"` : "NULL")).join(delimiter)}}`;
    return {
      text: bounds + print(({ text }) => text),
      writtenBack: (isShownAsText(type) ? bounds : "") + print(({ text, writtenBack = text }) => writtenBack),
      isUnreadable: items.some((item) => item?.isUnreadable),
      since: Math.max(...items.map((item) => item?.since ?? 0)),
    };
  };
  const isUsual = ({ isUnreadable, since }: Sample) => !isUnreadable && !since;
  const item = type.random.filter(isUsual);
  return fc.tuple(item, item, fc.integer({ min: -2, max: 3 })).map(([one, other, start]) => {
    const row = list([one]);
    const square: Sample = {
      text: `{${row.text}${delimiter}${row.text}}`,
      writtenBack: `{${row.writtenBack}${delimiter}${row.writtenBack}}`,
      isUnreadable: !/^(point|circle|hstore|interval)/.test(type.sql),
    };
    return [
      list([...type.awkward.filter(isUsual), one]),
      ...type.awkward.filter((it) => !isUsual(it)).map((it) => list([it])),
      list([]),
      list([other, null]),
      list([one, other], `[${start}:${start + 1}]=`),
      square,
    ];
  });
}

function isShownAsText({ sql, options }: ColumnType): boolean {
  return sql === "circle" || (sql === "hstore" && options.hstoreType !== "object");
}
