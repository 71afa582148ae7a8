import { lowerFirst } from "../model/names";

/** Returns the source of a starting file for a model. */
export function printModel(name: string): string {
  return `import { Find, Model, Paginate } from "fresnel-graphql";
import { CreateDateColumn, PrimaryGeneratedColumn, UpdateDateColumn } from "typeorm";

@Model()
@Paginate()
@Find()
export class ${name} {
  @PrimaryGeneratedColumn()
  id!: number;

  @CreateDateColumn({ type: "timestamptz" })
  createdAt!: Date;

  @UpdateDateColumn({ type: "timestamptz" })
  updatedAt!: Date;
}
`;
}

/**
 * Returns the source of a starting file for a policy. Without `modelModule`, the import path of the
 * model, the policy is typed for any object, so that it still compiles.
 */
export function printPolicy(name: string, modelModule: string | undefined): string {
  const hasModel = modelModule !== undefined;
  const modelImport = hasModel ? `import type { ${name} } from "${modelModule}";\n` : "";
  const modelType = hasModel ? name : "object";
  return `import type { Policy } from "fresnel-graphql";
${modelImport}
/**
 * Each ability gets the user, or null for a guest. It allows with \`true\`, or with a filter on the
 * rows.
 */
export class ${name}Policy implements Policy<${modelType}> {
  view(user: unknown): boolean {
    return user !== null;
  }

  create(): boolean {
    return false;
  }

  update(): boolean {
    return false;
  }

  delete(): boolean {
    return false;
  }
}
`;
}

/** Returns the source of a starting file for a resolver. */
export function printResolver(name: string): string {
  return `import "reflect-metadata";
import { Query, Resolver } from "type-graphql";

@Resolver()
export class ${name}Resolver {
  @Query(() => String)
  ${lowerFirst(name)}Greeting(): string {
    return "Hello from ${name}Resolver";
  }
}
`;
}
