import { type Class, type Decorator, toDecoratorTarget } from "../lib/metadata/annotations";
import {
  type BelongsToManyOptions,
  type BelongsToOptions,
  type DirectRelationRecord,
  type HasRecord,
  RELATION,
  type RelationOptions,
} from "../lib/metadata/relation-records";
import { mapRelation } from "./typeorm-mapping";

type FirstStep<Path extends string> = Path extends `${infer First}.${string}` ? First : Path;

/**
 * The property that `T` is missing for a path to start at `Key`, or `unknown` if it is missing
 * none. An optional property is enough, and a path that is not a literal type is accepted.
 */
type Lacking<T, Key extends string> = string extends Key
  ? unknown
  : Key extends keyof T
    ? unknown
    : Record<Key, unknown>;

/** A property decorator that compiles only in a class that has the first property of `Path`. */
export type PathDecorator<Path extends string> = <T extends object>(
  target: T & Lacking<T, FirstStep<Path>>,
  property: string,
) => void;

/**
 * A many-to-one relation. It adds an indexed foreign key, which is not null unless `nullable` is
 * set.
 *
 * @example
 * @BelongsTo(() => User, { foreignKey: "author_id" }) author!: Relation<User>;
 */
export function BelongsTo(target: () => Class, options: BelongsToOptions = {}): Decorator {
  return createRelationDecorator({ kind: "BelongsTo", target, options });
}

/**
 * A relation to the one row whose foreign key refers to this row. `inverse` may be omitted if the
 * target has only one foreign key to this model.
 *
 * @example
 * @HasOne(() => Profile, "user") profile!: Relation<Profile> | null;
 */
export function HasOne<T extends object>(
  target: () => Class<T>,
  inverse?: (keyof T & string) | RelationOptions,
  options?: RelationOptions,
): Decorator {
  return createHasDecorator("HasOne", target, inverse, options);
}

/**
 * A relation to the rows whose foreign key refers to this row. `inverse` may be omitted if the
 * target has only one foreign key to this model.
 *
 * @example
 * @HasMany(() => Post, "author") posts!: Post[];
 */
export function HasMany<T extends object>(
  target: () => Class<T>,
  inverse?: (keyof T & string) | RelationOptions,
  options?: RelationOptions,
): Decorator {
  return createHasDecorator("HasMany", target, inverse, options);
}

/**
 * A many-to-many relation. It adds the junction table.
 *
 * @example
 * @BelongsToMany(() => Tag, { table: "post_tags" }) tags!: Tag[]; // in Post
 * @BelongsToMany(() => Post, { inverse: "tags" }) posts!: Post[]; // in Tag
 */
export function BelongsToMany<T extends object>(
  target: () => Class<T>,
  options: BelongsToManyOptions<T> = {},
): Decorator {
  return createRelationDecorator({ kind: "BelongsToMany", target, options });
}

/**
 * A relation to the rows at the end of a path of relations. Each row is listed once.
 *
 * @example
 * @HasManyThrough("posts.comments") feedback!: Comment[];
 * @HasManyThrough("posts", { scopes: ["published"] }) publishedPosts!: Post[];
 */
export function HasManyThrough<Path extends string>(
  path: Path,
  options: RelationOptions = {},
): PathDecorator<Path> {
  return RELATION.decorator({ kind: "HasManyThrough", path, options });
}

/**
 * A relation to the row at the end of a path of relations. If the path leads to several rows, it
 * returns the one with the lowest primary key.
 *
 * @example
 * @HasOneThrough("post.author") postAuthor!: Relation<User> | null;
 */
export function HasOneThrough<Path extends string>(
  path: Path,
  options: RelationOptions = {},
): PathDecorator<Path> {
  return RELATION.decorator({ kind: "HasOneThrough", path, options });
}

function createRelationDecorator(record: DirectRelationRecord): Decorator {
  return (target, property) => {
    const decoratorTarget = toDecoratorTarget(target, property);
    RELATION.record(decoratorTarget, record);
    if (decoratorTarget.property !== undefined) {
      mapRelation({ ...decoratorTarget, property: decoratorTarget.property }, record);
    }
  };
}

function createHasDecorator(
  kind: HasRecord["kind"],
  target: () => Class,
  inverseOrOptions: string | RelationOptions | undefined,
  options: RelationOptions = {},
): Decorator {
  if (typeof inverseOrOptions === "object") {
    return createRelationDecorator({ kind, target, inverse: undefined, options: inverseOrOptions });
  }
  return createRelationDecorator({ kind, target, inverse: inverseOrOptions, options });
}
