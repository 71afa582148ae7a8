import pluralize from "pluralize";
import { lowerFirst, toPlural, upperFirst } from "../../model/names";
import type { CatalogTable } from "../../sql/catalog/catalog";
import {
  isReservedClassName,
  splitWords,
  toCamelCase,
  toFileName,
  toPascalCase,
} from "../identifiers";

/** Hands out names, each once. */
export class NameSet {
  private readonly taken = new Set<string>();

  constructor(private readonly isReserved: (name: string) => boolean) {}

  /** Whether the name is free. */
  allows(name: string): boolean {
    return !this.taken.has(name) && !this.isReserved(name);
  }

  take(names: readonly string[]): void {
    for (const name of names) this.taken.add(name);
  }

  /** Takes the first of the candidates that is free and fits, or else the first candidate with a number. */
  claim(candidates: readonly string[], fits: (name: string) => boolean = () => true): string {
    const isFree = (name: string): boolean => this.allows(name) && fits(name);
    let name = candidates.find(isFree);
    for (let number = 2; name === undefined; number++) {
      name = [`${candidates[0]}${number}`].find(isFree);
    }
    this.taken.add(name);
    return name;
  }
}

const MODEL_SUFFIXES = [
  ...[
    "",
    "Where",
    "RelationFilter",
    "OrderBy",
    "AggregateOrderBy",
    "NumericOrderBy",
    "ExtremeOrderBy",
  ],
  ...["Paginator", "SimplePaginator", "Connection", "Edge"],
];
const ENUM_SUFFIXES = ["", "Filter", "ListFilter", "Range"];

/** The names that all of the classes share: types, root fields and files. */
export class SchemaNames {
  private readonly names = new NameSet(isReservedClassName);

  claimClass({ schema, name: table }: CatalogTable, hasSeveralSchemas: boolean): string {
    const name = toClassName(table);
    const qualified = hasSeveralSchemas ? [toClassName(`${schema} ${table}`)] : [];
    const candidates = [name, ...qualified, `${name}Record`];
    const className = this.names.claim(candidates, (it) => this.allowsAll(derivedNames(it)));
    this.names.take(derivedNames(className));
    return className;
  }

  /** An enum's type is named after its class and property, so the property must give a name that is free. */
  claimColumn(className: string, properties: NameSet, column: string, isEnum: boolean): string {
    const name = toPropertyName(column);
    const types = (it: string): string[] =>
      isEnum ? ENUM_SUFFIXES.map((end) => className + upperFirst(it) + end) : [];
    const fits = (it: string): boolean => this.allowsAll(types(it));
    const property = properties.claim(
      isReservedProperty(name) || !fits(name) ? [`${name}Value`] : [name],
      fits,
    );
    this.names.take(types(property));
    return property;
  }

  private allowsAll(names: readonly string[]): boolean {
    return names.every((name) => this.names.allows(name));
  }
}

function derivedNames(className: string): string[] {
  return [
    ...MODEL_SUFFIXES.map((suffix) => className + suffix),
    `Query.${lowerFirst(className)}`,
    `Query.${lowerFirst(toPlural(className))}`,
    `${toFileName(className)}.ts`,
  ];
}

export function toClassName(table: string): string {
  const words = splitWords(table);
  const last = words.pop() ?? "";
  // Inflection would turn "data" into "datum", and leave nothing of "s".
  const singular =
    /^[a-z]{3,}$/.test(last) && !/(data|media)$/.test(last) ? pluralize.singular(last) : last;
  const name = toPascalCase([...words, singular]);
  return /^[A-Z]/.test(name) ? name : `Table${name}`;
}

export function toPropertyName(column: string): string {
  return toCamelCase(splitWords(column)) || "column";
}

/** The keys of every filter, and what every object inherits. */
export function isReservedProperty(name: string): boolean {
  return ["not", "allOf", "anyOf"].includes(name) || name in Object.prototype;
}
