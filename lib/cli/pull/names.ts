import pluralize from "pluralize";
import type { CatalogColumn, CatalogTable } from "../../dialect/database-description";
import { lowerFirst, toPlural, upperFirst } from "../../model/names";
import { splitWords, toCamelCase, toFileName, toPascalCase } from "../identifiers";
import { getLeafTypeNames, isReservedClassName, isReservedProperty } from "../reserved-names";

/** Each of these, after a model's name, is a type that the schema may have. */
const MODEL_TYPE_SUFFIXES = [
  "",
  "Where",
  "RelationFilter",
  "OrderBy",
  "AggregateOrderBy",
  "NumericOrderBy",
  "ExtremeOrderBy",
  "Paginator",
  "SimplePaginator",
  "Connection",
  "Edge",
];

/** A namespace in which each name can be taken once. */
export class NameSet {
  private readonly taken = new Set<string>();

  constructor(private readonly isReserved: (name: string) => boolean) {}

  isFree(name: string): boolean {
    return !this.taken.has(name) && !this.isReserved(name);
  }

  markTaken(names: readonly string[]): void {
    for (const name of names) this.taken.add(name);
  }

  /**
   * Takes the first candidate that is free and acceptable. If there is none, it appends a number,
   * from 2 upwards, to the first candidate.
   */
  claim(
    candidates: readonly string[],
    isAcceptable: (name: string) => boolean = () => true,
  ): string {
    const isUsable = (name: string): boolean => this.isFree(name) && isAcceptable(name);
    let name = candidates.find(isUsable);
    for (let number = 2; name === undefined; number++) {
      const numbered = `${candidates[0]}${number}`;
      if (isUsable(numbered)) name = numbered;
    }
    this.taken.add(name);
    return name;
  }
}

/** The namespace that all classes share for their GraphQL types, root fields and files. */
export class SchemaNames {
  private readonly names = new NameSet(isReservedClassName);

  /** `databaseSchemas` are the PostgreSQL schemas that tables are pulled from. */
  constructor(private readonly databaseSchemas: readonly string[]) {}

  /** Chooses the name of a table's class, and takes all names that are derived from it. */
  claimClass(table: CatalogTable): string {
    const preferred = toClassName(table.name);
    const candidates = [preferred];
    if (this.databaseSchemas.length > 1) {
      candidates.push(toClassName(`${table.schema} ${table.name}`));
    }
    candidates.push(`${preferred}Record`);

    const className = this.names.claim(candidates, (name) => this.areFree(getDerivedNames(name)));
    this.names.markTaken(getDerivedNames(className));
    return className;
  }

  /**
   * Chooses the name of a column's property among the class's `properties`. The type of an enum
   * column is named after its class and property, so that type's name must be free too.
   */
  claimProperty(className: string, properties: NameSet, column: CatalogColumn): string {
    const getTypeNames = (property: string): string[] => {
      if (column.type?.kind !== "enum") return [];
      return getLeafTypeNames(className + upperFirst(property));
    };
    const hasFreeTypeNames = (property: string): boolean => this.areFree(getTypeNames(property));

    const preferred = toPropertyName(column.name);
    const needsSuffix = isReservedProperty(preferred) || !hasFreeTypeNames(preferred);
    const candidate = needsSuffix ? `${preferred}Value` : preferred;
    const property = properties.claim([candidate], hasFreeTypeNames);
    this.names.markTaken(getTypeNames(property));
    return property;
  }

  private areFree(names: readonly string[]): boolean {
    return names.every((name) => this.names.isFree(name));
  }
}

/** Returns the preferred name of a table's class: `blog_posts` gives `BlogPost`. */
export function toClassName(tableName: string): string {
  const words = splitWords(tableName);
  const lastWord = words.pop() ?? "";
  const name = toPascalCase([...words, toSingular(lastWord)]);
  return /^[A-Z]/.test(name) ? name : `Table${name}`;
}

/** Returns the preferred name of a column's property: `first_name` gives `firstName`. */
export function toPropertyName(columnName: string): string {
  const name = toCamelCase(splitWords(columnName));
  return name === "" ? "column" : name;
}

function toSingular(word: string): string {
  // `pluralize` would turn "data" into "datum", and "s" into an empty string.
  if (!/^[a-z]{3,}$/.test(word) || /(data|media)$/.test(word)) return word;
  return pluralize.singular(word);
}

/** Returns the names of a class's types, root fields and file. */
function getDerivedNames(className: string): string[] {
  return [
    ...MODEL_TYPE_SUFFIXES.map((suffix) => className + suffix),
    `Query.${lowerFirst(className)}`,
    `Query.${lowerFirst(toPlural(className))}`,
    `${toFileName(className)}.ts`,
  ];
}
