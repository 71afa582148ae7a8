import type { Class, Decorator } from "../lib/metadata/annotations";
import {
  CONCEALED,
  MODEL,
  type ModelOptions,
  WITH,
  WRITE_ONLY,
} from "../lib/metadata/model-records";
import { mapEntity } from "./typeorm-mapping";

/**
 * Makes a class a GraphQL type. It also makes the class a TypeORM entity, unless it has `@Entity`.
 *
 * @example
 * @Model({ description: "An article on the blog." })
 * class Post {
 *   @PrimaryGeneratedColumn() id!: number;
 * }
 */
export function Model(options: ModelOptions = {}): (target: Class) => void {
  return (target) => {
    MODEL.record({ target }, options);
    mapEntity(target, options.table);
  };
}

/**
 * Removes a property from outputs, filters, sorts and inputs. Server code can still filter by it.
 *
 * @example
 * @Column("text") @Hidden() resetToken!: string;
 */
export function Hidden(): Decorator {
  return CONCEALED.decorator(["output", "filter", "sort", "input"]);
}

/**
 * Removes a property from inputs.
 *
 * @example
 * @Column("int", { default: 0 }) @ReadOnly() views!: number;
 */
export function ReadOnly(): Decorator {
  return CONCEALED.decorator(["input"]);
}

/**
 * Makes a property appear only in inputs. On a setter, it adds an input field that has no column.
 *
 * @example
 * @Column("text") @WriteOnly() inviteCode!: string;
 */
export function WriteOnly(): Decorator {
  return (target, property) => {
    CONCEALED.decorator(["output", "filter", "sort"])(target, property);
    WRITE_ONLY.decorator(true)(target, property);
  };
}

/**
 * Removes a property from `where`.
 *
 * @example
 * @Column("text") @NotFilterable() body!: string;
 */
export function NotFilterable(): Decorator {
  return CONCEALED.decorator(["filter"]);
}

/**
 * Removes a property from `orderBy`.
 *
 * @example
 * @Column("text") @NotSortable() body!: string;
 */
export function NotSortable(): Decorator {
  return CONCEALED.decorator(["sort"]);
}

/**
 * Lists all the columns and relations that a getter, method or field resolver needs. Without it,
 * the entity is loaded with all its columns and no relations. A path such as `"author.company"`
 * loads nested relations.
 *
 * @example
 * @Field(() => String) @With("title", "author")
 * get headline(): string { return `${this.title}, by ${this.author.name}`; }
 */
export function With(...properties: string[]): Decorator {
  return WITH.decorator(properties);
}
