import "reflect-metadata";

export { Auth, Can, Guard } from "../decorators/access";
export { Aggregate, Avg, Count, Max, Min, Sum } from "../decorators/aggregates";
export { Broadcast } from "../decorators/broadcast";
export { Cache } from "../decorators/cache";
export { Json, Searchable } from "../decorators/columns";
export { defineDecorator } from "../decorators/define-decorator";
export { Complexity, Throttle } from "../decorators/limits";
export {
  Hidden,
  Model,
  NotFilterable,
  NotSortable,
  ReadOnly,
  With,
  WriteOnly,
} from "../decorators/model";
export { MorphedByMany, MorphMany, MorphOne, MorphTo, MorphToMany } from "../decorators/morphs";
export {
  Create,
  Crud,
  Delete,
  Event,
  ForceDelete,
  Inject,
  Restore,
  Update,
  Upsert,
} from "../decorators/mutations";
export { Bind, CurrentUser } from "../decorators/parameters";
export { All, Find, First, Paginate } from "../decorators/queries";
export {
  BelongsTo,
  BelongsToMany,
  HasMany,
  HasManyThrough,
  HasOne,
  HasOneThrough,
} from "../decorators/relations";
export { arg, GlobalScope, Scope, SoftDeletes } from "../decorators/scopes";
export { EmptyToNull, Hash, Transform, Trim } from "../decorators/transforms";
export { Upload } from "../decorators/uploads";
export { Constraint, defineRule, Rules, RulesForArray, Validator } from "../decorators/validation";
export { buildSchema } from "./build-schema";
export type { CacheStore } from "./cache/cache-store";
export { invalidateCache, invalidateCacheOnWrite } from "./cache/invalidate-cache";
export { memoryCacheStore } from "./cache/memory-store";
export { type ErrorCode, FieldError } from "./errors/field-error";
export { SchemaError, type SchemaWarning } from "./errors/schema-error";
export type { CounterStore } from "./limits/counter-store";
export type { Policy } from "./metadata/access-records";
export type { DecoratorDefinition, FieldCall } from "./metadata/extension-records";
export type { UploadedFile, UploadOptions, UploadStore } from "./metadata/validation-records";
export type {
  ConstraintOptions,
  CustomRule,
  Rule,
  RuleCall,
  RuleOptions,
} from "./metadata/validation-records";
export { type CustomOperators, raw, type Where } from "./metadata/where";
export type { BuildSchemaOptions } from "./options";
export { defineOperator } from "./query/operators/operator";
export { authorize } from "./read/authorize";
export { type Loader, loader } from "./read/loader";
export { inputType } from "./schema/mutations/root-inputs";
export { scalars } from "./schema/types/scalars";
export { sql } from "./sql/fragment";
export type { DatabaseSettings } from "./sql/request-settings";
export { createPubSub } from "./subscriptions/memory-pub-sub";
export { hash, verifyHash } from "./validation/hash";
export type { ValidationFailure, ValidationOptions } from "./validation/messages";
export { GraphQLUpload } from "./validation/files/upload-scalar";
export {
  type Transaction,
  transaction,
  type TransactionOptions,
} from "./write/transaction/transaction";
