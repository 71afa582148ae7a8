import { type Class, type Decorator, toDecoratorTarget } from "../lib/metadata/annotations";
import {
  type BelongsToManyOptions,
  type BelongsToManyRecord,
  type BelongsToOptions,
  type BelongsToRecord,
  type HasRecord,
  RELATION,
  type RelationOptions,
} from "../lib/metadata/relation-records";
import { mapRelation } from "./typeorm-mapping";

type FirstStep<Path extends string> = Path extends `${infer First}.${string}` ? First : Path;

/** What `T` lacks for a path to start at `Key`. An optional property will do, and a path of unknown text is let by. */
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

function relation(record: BelongsToRecord | HasRecord | BelongsToManyRecord): Decorator {
  return (target, property) => {
    const decoratorTarget = toDecoratorTarget(target, property);
    RELATION.record(decoratorTarget, record);
    if (decoratorTarget.property !== undefined) {
      mapRelation({ ...decoratorTarget, property: decoratorTarget.property }, record);
    }
  };
}

function has(
  kind: HasRecord["kind"],
  target: () => Class,
  inverse: string | RelationOptions | undefined,
  options: RelationOptions = {},
): Decorator {
  return typeof inverse === "object"
    ? relation({ kind, target, inverse: undefined, options: inverse })
    : relation({ kind, target, inverse, options });
}

/**
 * A many-to-one relation, with its indexed foreign key. It is not null unless `nullable` is set.
 *
 * @example
 * @BelongsTo(() => User, { foreignKey: "author_id" }) author!: Relation<User>;
 */
export function BelongsTo(target: () => Class, options: BelongsToOptions = {}): Decorator {
  return relation({ kind: "BelongsTo", target, options });
}

/**
 * The one row whose foreign key refers to this one. The inverse's name may be left out when there is one candidate.
 *
 * @example
 * @HasOne(() => Profile, "user") profile!: Relation<Profile> | null;
 */
export function HasOne<T extends object>(
  target: () => Class<T>,
  inverse?: (keyof T & string) | RelationOptions,
  options?: RelationOptions,
): Decorator {
  return has("HasOne", target, inverse, options);
}

/**
 * The rows whose foreign key refers to this one. The inverse's name may be left out when there is one candidate.
 *
 * @example
 * @HasMany(() => Post, "author") posts!: Post[];
 */
export function HasMany<T extends object>(
  target: () => Class<T>,
  inverse?: (keyof T & string) | RelationOptions,
  options?: RelationOptions,
): Decorator {
  return has("HasMany", target, inverse, options);
}

/**
 * A many-to-many relation, with its junction table.
 *
 * @example
 * @BelongsToMany(() => Tag, { table: "post_tags" }) tags!: Tag[]; // in Post
 * @BelongsToMany(() => Post, { inverse: "tags" }) posts!: Post[]; // in Tag
 */
export function BelongsToMany<T extends object>(
  target: () => Class<T>,
  options: BelongsToManyOptions<T> = {},
): Decorator {
  return relation({ kind: "BelongsToMany", target, options });
}

/**
 * The rows at the end of a path of relations, each once.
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
 * The row at the end of a path of relations. Of several, it is the one with the lowest primary key.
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
