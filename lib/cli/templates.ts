import { lowerFirst } from "../model/names";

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

/** Without the model's module, the policy is one for any object, so that it still compiles. */
export function printPolicy(name: string, modelModule: string | undefined): string {
  const modelImport =
    modelModule === undefined ? "" : `import type { ${name} } from "${modelModule}";\n`;
  return `import type { Policy } from "fresnel-graphql";
${modelImport}
/** Each ability gets the user, or null for a guest. It allows with \`true\`, or with a filter on the rows. */
export class ${name}Policy implements Policy<${modelModule === undefined ? "object" : name}> {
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
