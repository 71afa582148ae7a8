import { type Class, type Decorator, toDecoratorTarget } from "../lib/metadata/annotations";
import {
  MORPH,
  type MorphJunctionRecord,
  type MorphManyToManyOptions,
  type MorphTargets,
  type MorphToOptions,
  type MorphToRecord,
} from "../lib/metadata/morph-records";
import type { RelationOptions } from "../lib/metadata/relation-records";
import { mapMorphColumns, mapMorphJunction } from "./morph-mapping";

/**
 * A polymorphic relation to a row of one of several models, exposed as a union. It adds the columns
 * `<name>_type` and `<name>_id`. The type column holds the name of the target's model or, if the
 * targets are given as an object, the target's key in that object.
 *
 * @example
 * @MorphTo(() => [Post, Video]) commentable!: Relation<Post | Video> | null;
 * @MorphTo(() => ({ "App\\Models\\Post": Post })) subject!: Relation<Post> | null;
 */
export function MorphTo(targets: MorphTargets, options: MorphToOptions = {}): Decorator {
  const record: MorphToRecord = { kind: "MorphTo", targets, options };
  return (target, property) => {
    const decoratorTarget = toDecoratorTarget(target, property);
    MORPH.record(decoratorTarget, record);
    if (decoratorTarget.property !== undefined) {
      mapMorphColumns(decoratorTarget, decoratorTarget.property, record);
    }
  };
}

/**
 * The inverse of `@MorphTo`, for one row: the row whose `@MorphTo` refers to this one.
 *
 * @example
 * @MorphOne(() => Image, "imageable") cover!: Relation<Image> | null;
 */
export function MorphOne<T extends object>(
  target: () => Class<T>,
  name: keyof T & string,
  options: RelationOptions = {},
): Decorator {
  return MORPH.decorator({ kind: "MorphOne", target, name, options });
}

/**
 * The inverse of `@MorphTo`, for a list: the rows whose `@MorphTo` refers to this one.
 *
 * @example
 * @MorphMany(() => Comment, "commentable") comments!: Comment[];
 */
export function MorphMany<T extends object>(
  target: () => Class<T>,
  name: keyof T & string,
  options: RelationOptions = {},
): Decorator {
  return MORPH.decorator({ kind: "MorphMany", target, name, options });
}

/**
 * A many-to-many relation whose junction table is shared by several models. For the name
 * `"taggable"`, the table is `taggables (tag_id, taggable_type, taggable_id)`.
 *
 * @example
 * @MorphToMany(() => Tag, "taggable") tags!: Tag[]; // in Post and in Video
 */
export function MorphToMany(
  target: () => Class,
  name: string,
  options: MorphManyToManyOptions = {},
): Decorator {
  return createJunctionDecorator({ kind: "MorphToMany", target, name, options });
}

/**
 * The inverse of `@MorphToMany`, for one of the models that declare it.
 *
 * @example
 * @MorphedByMany(() => Post, "taggable") posts!: Post[]; // in Tag
 */
export function MorphedByMany(
  target: () => Class,
  name: string,
  options: MorphManyToManyOptions = {},
): Decorator {
  return createJunctionDecorator({ kind: "MorphedByMany", target, name, options });
}

function createJunctionDecorator(record: MorphJunctionRecord): Decorator {
  return (target, property) => {
    const decoratorTarget = toDecoratorTarget(target, property);
    MORPH.record(decoratorTarget, record);
    mapMorphJunction(decoratorTarget, record);
  };
}
