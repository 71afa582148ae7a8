import pluralize from "pluralize";
import { type Class, type DecoratorTarget, getClassChain } from "../lib/metadata/annotations";
import { CONCEALED } from "../lib/metadata/model-records";
import {
  getSharedClass,
  MORPH_COLUMN,
  MORPH_JUNCTION,
  type MorphJunctionRecord,
  type MorphToRecord,
} from "../lib/metadata/morph-records";
import {
  addCompanionEntity,
  declareToTypeorm,
  isRecordAt,
  type TypeormStorage,
} from "../lib/metadata/typeorm-records";

/** Declares the type and id columns of a `@MorphTo` and their index, except what the class declares itself. */
export function mapMorphColumns(
  { target }: DecoratorTarget,
  morph: string,
  { options }: MorphToRecord,
): void {
  declareToTypeorm((storage) => {
    const classes: readonly unknown[] = getClassChain(target);
    const {
      typeColumn = `${morph}_type`,
      idColumn = `${morph}_id`,
      idType = "varchar",
      nullable = true,
    } = options;
    const parts = [
      { part: "type", name: typeColumn, type: "varchar", propertyName: `${morph}Type` },
      { part: "id", name: idColumn, type: idType, propertyName: `${morph}Id` },
    ] as const;
    const properties = parts.map(({ part, name, type, propertyName }) => {
      const own = storage.columns.filter((column) => classes.includes(column.target));
      const declared =
        own.find((column) => (column.options.name ?? column.propertyName) === name) ??
        own.find((column) => column.propertyName === propertyName);
      const decoratorTarget = { target, property: declared?.propertyName ?? propertyName };
      if (!declared) {
        storage.columns.push({
          target,
          propertyName,
          mode: "regular",
          options: { name, type, nullable },
        });
      }
      // Writing the columns directly would link a row that the user cannot see.
      CONCEALED.record(
        decoratorTarget,
        declared ? ["input"] : ["output", "filter", "sort", "input"],
      );
      MORPH_COLUMN.record(decoratorTarget, { morph, part });
      return decoratorTarget.property;
    });
    const isIndexed = storage.indices.some(
      (index) => classes.includes(index.target) && String(index.columns) === String(properties),
    );
    if (!isIndexed) storage.indices.push({ target, columns: properties, synchronize: true });
    return true;
  });
}

/** Declares the junction table of a polymorphic many-to-many relation, once for all the models that share it. */
export function mapMorphJunction({ target }: DecoratorTarget, record: MorphJunctionRecord): void {
  declareToTypeorm((storage) => {
    const shared = getSharedClass(target, record);
    if (!shared) return false;
    const decoratorTarget = { target: shared, property: record.name };
    const junction =
      MORPH_JUNCTION.own(decoratorTarget)[0] ?? declareJunction(storage, shared, record.name);
    if (MORPH_JUNCTION.own(decoratorTarget).length === 0) {
      MORPH_JUNCTION.record(decoratorTarget, junction);
    }
    addCompanionEntity(target, junction);
    configureJunction(storage, junction, record);
    return true;
  });
}

function declareJunction(storage: TypeormStorage, shared: Class, name: string): Class {
  const target = Object.defineProperty(class {}, "name", { value: `${shared.name}_${name}` });
  const relatedKey = `${shared.name.replace(/(?<=[a-z\d])(?=[A-Z])/g, "_").toLowerCase()}_id`;
  const schema = storage.tables.find((table) => table.target === shared)?.schema;
  storage.tables.push({ target, name: pluralize(name), schema, type: "regular" });
  const columns = { relatedId: relatedKey, morphType: `${name}_type`, morphId: `${name}_id` };
  for (const [propertyName, column] of Object.entries(columns)) {
    // TypeORM gives the first the type of the key that it refers to.
    storage.columns.push({
      target,
      propertyName,
      mode: "regular",
      options: { name: column, type: "varchar", primary: true },
    });
  }
  const relation = { target, propertyName: "related" };
  const options = { nullable: false, onDelete: "CASCADE", onUpdate: "CASCADE" } as const;
  storage.relations.push({
    ...relation,
    relationType: "many-to-one",
    type: () => shared,
    isLazy: false,
    options,
  });
  storage.joinColumns.push({ ...relation, name: relatedKey });
  storage.indices.push({ target, columns: ["morphType", "morphId"], synchronize: true });
  MORPH_COLUMN.record({ target, property: "morphType" }, { morph: name, part: "type" });
  MORPH_COLUMN.record({ target, property: "morphId" }, { morph: name, part: "id" });
  return target;
}

function configureJunction(
  storage: TypeormStorage,
  target: Class,
  { options }: MorphJunctionRecord,
): void {
  const change = (record: object | undefined, key: string, value: string | undefined): void => {
    if (record && value !== undefined) Object.assign(record, { [key]: value });
  };
  const column = (property: string): object | undefined =>
    storage.columns.find((it) => isRecordAt(it, { target, property }))?.options;
  change(
    storage.tables.find((table) => table.target === target),
    "name",
    options.table,
  );
  change(
    storage.joinColumns.find((it) => it.target === target),
    "name",
    options.relatedKey,
  );
  change(column("relatedId"), "name", options.relatedKey);
  change(column("morphType"), "name", options.typeColumn);
  change(column("morphId"), "name", options.idColumn);
  change(column("morphId"), "type", options.idType);
}
