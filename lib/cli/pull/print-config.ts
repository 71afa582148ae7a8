import { printWrapped, RawCode } from "./literals";
import type { EntityClassPlan } from "./plan";
import { SourceFile } from "./source-file";

/**
 * Returns the source of `fresnel.config.ts`, the module for `check`, `print-schema` and
 * `buildSchema`. It does not include the database's URL, which may contain a password.
 */
export function printConfig(entities: readonly EntityClassPlan[], importSuffix: string): string {
  const file = new SourceFile(importSuffix);
  file.addImport("fresnel-graphql", "type BuildSchemaOptions");
  file.addImport("typeorm", "DataSource");
  for (const { className } of entities) file.importClass(className);

  const classes = entities.map(({ className }) => new RawCode(className));
  const entityList = printWrapped(classes, { before: "entities: ", after: "," });
  return file.printWithImports(`export const dataSource = new DataSource({
  type: "postgres",
  url: process.env.DATABASE_URL,
  ${entityList}
  synchronize: false,
  installExtensions: false,
});

export const options: BuildSchemaOptions = { dataSource, checkReturnedEntities: true };

export default options;`);
}

/**
 * The tsconfig.json for a project that has none. tsx compiles decorators correctly only if a
 * tsconfig.json configures them.
 */
export const TSCONFIG = `{
  "compilerOptions": {
    "target": "ES2022",
    "module": "node16",
    "types": ["node"],
    "strict": true,
    "skipLibCheck": true,
    "experimentalDecorators": true,
    "useDefineForClassFields": false
  }
}
`;
