// Builds a schema of many models, and prints how many milliseconds each step took.
import { BelongsTo, buildSchema, Crud, HasMany, Model } from "fresnel-graphql";
import { assertValidSchema } from "graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { createDataSource, type EntityClass } from "./environment";

type Row = Record<string, object>;

const COLUMNS = { title: "text", rank: "int", price: "numeric", active: "boolean", seenAt: "timestamptz" } as const;

/** Each model has a parent next to it and an owner far away, so that every one can be reached from every other. */
function defineModels(count: number): EntityClass[] {
  const models = Array.from(
    { length: count },
    (_, index) => Object.defineProperty(class {}, "name", { value: `Thing${index}Item` }) as new () => Row,
  );
  const far = Math.floor(count / 3);
  for (const [index, model] of models.entries()) {
    const at = (offset: number) => () => models[(index + offset + count) % count]!;
    const { prototype } = model;
    PrimaryGeneratedColumn({ type: "int" })(prototype, "id");
    for (const [name, type] of Object.entries(COLUMNS)) Column(type)(prototype, name);
    BelongsTo(at(1), { nullable: true })(prototype, "parent");
    BelongsTo(at(far), { nullable: true })(prototype, "owner");
    HasMany(at(-1), "parent", { nested: ["connect", "create"] })(prototype, "children");
    HasMany(at(-far), "owner")(prototype, "belongings");
    Crud()(model);
    Model()(model);
  }
  return models;
}

async function timed<T>(work: () => T | Promise<T>): Promise<[T, number]> {
  const started = performance.now();
  return [await work(), performance.now() - started];
}

async function main(): Promise<void> {
  const [models, decorate] = await timed(() => defineModels(Number(process.env.MODELS)));
  const [dataSource, initialize] = await timed(() => createDataSource(models).initialize());
  const [schema, build] = await timed(async () => {
    const built = await buildSchema({ dataSource });
    assertValidSchema(built);
    return built;
  });
  await dataSource.destroy();
  console.log(JSON.stringify({ decorate, initialize, build, types: Object.keys(schema.getTypeMap()).length }));
}

void main();
