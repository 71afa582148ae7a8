import { specifiedScalarTypes } from "graphql";
import { scalars } from "../schema/types/scalars";
import { GraphQLUpload } from "../validation/files/upload-scalar";

const SCALAR_TYPES = [...specifiedScalarTypes, ...Object.values(scalars), GraphQLUpload];

/** GraphQL's own types, and the other types that any schema may have. */
const SCHEMA_TYPE_NAMES = [
  "Query",
  "Mutation",
  "Subscription",
  "Node",
  "PageInfo",
  "PaginatorInfo",
  "SimplePaginatorInfo",
  "SortOrder",
  "Trashed",
  "RateLimit",
];

/** The names that generated files import. */
const IMPORTED_NAMES = [
  "Model",
  "Paginate",
  "Find",
  "Hidden",
  "NotFilterable",
  "HasMany",
  "HasOne",
  "BelongsToMany",
  "Relation",
  "Entity",
  "ViewEntity",
  "Column",
  "PrimaryColumn",
  "PrimaryGeneratedColumn",
  "CreateDateColumn",
  "UpdateDateColumn",
  "Index",
  "Unique",
  "ManyToOne",
  "OneToOne",
  "JoinColumn",
  "DataSource",
  "BuildSchemaOptions",
  "Policy",
];

/** The globals that are used by generated files, or by the code that compilers add to them. */
const GLOBAL_NAMES = [
  "Object",
  "Array",
  "Number",
  "Buffer",
  "Function",
  "Promise",
  "Reflect",
  "Symbol",
  "TypeError",
];

const RESERVED_CLASS_NAMES = new Set([
  ...SCALAR_TYPES.flatMap((scalar) => getLeafTypeNames(scalar.name)),
  ...SCHEMA_TYPE_NAMES,
  ...IMPORTED_NAMES,
  ...GLOBAL_NAMES,
]);

/** The keys that every filter has. */
const FILTER_KEYS = ["not", "allOf", "anyOf"];

/**
 * Whether a model with this name would clash with a type of the schema, or with a name that the
 * model's own file uses.
 */
export function isReservedClassName(name: string): boolean {
  return RESERVED_CLASS_NAMES.has(name);
}

/** Whether a property would clash with a key of every filter, or with what all objects inherit. */
export function isReservedProperty(name: string): boolean {
  return FILTER_KEYS.includes(name) || name in Object.prototype;
}

/** Returns the name of a scalar or an enum, and the names of the types that filter it. */
export function getLeafTypeNames(name: string): string[] {
  return [name, `${name}Filter`, `${name}ListFilter`, `${name}Range`];
}
