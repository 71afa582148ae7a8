import type { EntityClassPlan } from "./plan";
import { Code, printWrapped, SourceFile } from "./source-file";

/** The module for `check`, `print-schema` and `buildSchema`. It leaves out the URL, which may hold a password. */
export function printConfig(entities: readonly EntityClassPlan[], suffix: string): string {
  const file = new SourceFile(suffix);
  file.use("fresnel-graphql", "type BuildSchemaOptions");
  file.use("typeorm", "DataSource");
  const classes = entities.map(({ className }) => new Code(file.useClass(className)));
  return file.finish(`export const dataSource = new DataSource({
  type: "postgres",
  url: process.env.DATABASE_URL,
  ${printWrapped("entities: ", classes, ",", "  ")}
  synchronize: false,
  installExtensions: false,
});

export const options: BuildSchemaOptions = { dataSource, checkReturnedEntities: true };

export default options;`);
}

/** For a project that has none: tsx reads decorators correctly only when a tsconfig.json says how. */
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
