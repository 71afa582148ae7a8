import pluralize from "pluralize";
import { type Class, type DecoratorTarget, getClassChain } from "../lib/metadata/annotations";
import { CONCEALED } from "../lib/metadata/model-records";
import {
  getSharedClass,
  MORPH_COLUMN,
  MORPH_JUNCTION,
  type MorphColumnOptions,
  type MorphJunctionRecord,
  type MorphToRecord,
} from "../lib/metadata/morph-records";
import {
  addCompanionEntity,
  declareToTypeorm,
  isRecordAt,
  type TypeormStorage,
} from "../lib/metadata/typeorm-records";

/**
 * Declares to TypeORM the type and id columns of a `@MorphTo` and their index, except for those
 * that the class declares itself.
 */
export function mapMorphColumns(
  { target }: DecoratorTarget,
  morph: string,
  { options }: MorphToRecord,
): void {
  declareToTypeorm((storage) => {
    const {
      typeColumn = `${morph}_type`,
      idColumn = `${morph}_id`,
      idType = "varchar",
      nullable = true,
    } = options;
    const typeProperty = mapMorphColumn(storage, target, {
      morph,
      part: "type",
      propertyName: `${morph}Type`,
      options: { name: typeColumn, type: "varchar", nullable },
    });
    const idProperty = mapMorphColumn(storage, target, {
      morph,
      part: "id",
      propertyName: `${morph}Id`,
      options: { name: idColumn, type: idType, nullable },
    });
    ensureIndex(storage, target, [typeProperty, idProperty]);
    return true;
  });
}

/**
 * Declares to TypeORM the junction table of a polymorphic many-to-many relation, once for all the
 * models that share it.
 */
export function mapMorphJunction({ target }: DecoratorTarget, record: MorphJunctionRecord): void {
  declareToTypeorm((storage) => {
    const shared = getSharedClass(target, record);
    if (!shared) return false;
    const junctionTarget = { target: shared, property: record.name };
    let [junction] = MORPH_JUNCTION.own(junctionTarget);
    if (!junction) {
      junction = declareJunction(storage, shared, record.name);
      MORPH_JUNCTION.record(junctionTarget, junction);
    }
    addCompanionEntity(target, junction);
    configureJunction(storage, junction, record);
    return true;
  });
}

/** The type or id column of a `@MorphTo`, as it is declared if the class does not have it. */
interface MorphColumn {
  readonly morph: string;
  readonly part: "type" | "id";
  readonly propertyName: string;
  readonly options: { name: string; type: MorphColumnOptions["idType"]; nullable: boolean };
}

/** Declares the column unless the class has it, and returns the name of its property. */
function mapMorphColumn(
  storage: TypeormStorage,
  target: Class,
  { morph, part, propertyName, options }: MorphColumn,
): string {
  const classes: readonly unknown[] = getClassChain(target);
  const columns = storage.columns.filter((column) => classes.includes(column.target));
  const declared =
    columns.find((column) => (column.options.name ?? column.propertyName) === options.name) ??
    columns.find((column) => column.propertyName === propertyName);
  const decoratorTarget = { target, property: declared?.propertyName ?? propertyName };
  // The column is never an input: by writing it, a user could link a row that they cannot see.
  if (declared) {
    CONCEALED.record(decoratorTarget, ["input"]);
  } else {
    storage.columns.push({ target, propertyName, mode: "regular", options });
    CONCEALED.record(decoratorTarget, ["output", "filter", "sort", "input"]);
  }
  MORPH_COLUMN.record(decoratorTarget, { morph, part });
  return decoratorTarget.property;
}

function ensureIndex(storage: TypeormStorage, target: Class, properties: string[]): void {
  const classes: readonly unknown[] = getClassChain(target);
  const isIndexed = storage.indices.some(
    (index) => classes.includes(index.target) && String(index.columns) === String(properties),
  );
  if (!isIndexed) storage.indices.push({ target, columns: properties, synchronize: true });
}

/**
 * Creates the entity for a junction table, with the default names for the table and its columns.
 */
function declareJunction(storage: TypeormStorage, shared: Class, name: string): Class {
  const target = Object.defineProperty(class {}, "name", { value: `${shared.name}_${name}` });
  const schema = storage.tables.find((table) => table.target === shared)?.schema;
  storage.tables.push({ target, name: pluralize(name), schema, type: "regular" });

  const relatedKey = `${toSnakeCase(shared.name)}_id`;
  const columnNames = { relatedId: relatedKey, morphType: `${name}_type`, morphId: `${name}_id` };
  for (const [propertyName, columnName] of Object.entries(columnNames)) {
    // TypeORM replaces the type of `relatedId` with that of the key that it refers to.
    storage.columns.push({
      target,
      propertyName,
      mode: "regular",
      options: { name: columnName, type: "varchar", primary: true },
    });
  }

  storage.relations.push({
    target,
    propertyName: "related",
    relationType: "many-to-one",
    type: () => shared,
    isLazy: false,
    options: { nullable: false, onDelete: "CASCADE", onUpdate: "CASCADE" },
  });
  storage.joinColumns.push({ target, propertyName: "related", name: relatedKey });
  storage.indices.push({ target, columns: ["morphType", "morphId"], synchronize: true });
  MORPH_COLUMN.record({ target, property: "morphType" }, { morph: name, part: "type" });
  MORPH_COLUMN.record({ target, property: "morphId" }, { morph: name, part: "id" });
  return target;
}

/** Overrides the defaults of a junction table with the options that one of its relations gives. */
function configureJunction(
  storage: TypeormStorage,
  target: Class,
  { options }: MorphJunctionRecord,
): void {
  const findColumnOptions = (property: string): object | undefined =>
    storage.columns.find((column) => isRecordAt(column, { target, property }))?.options;
  const table = storage.tables.find((record) => record.target === target);
  const joinColumn = storage.joinColumns.find((record) => record.target === target);
  setIfGiven(table, "name", options.table);
  setIfGiven(joinColumn, "name", options.relatedKey);
  setIfGiven(findColumnOptions("relatedId"), "name", options.relatedKey);
  setIfGiven(findColumnOptions("morphType"), "name", options.typeColumn);
  setIfGiven(findColumnOptions("morphId"), "name", options.idColumn);
  setIfGiven(findColumnOptions("morphId"), "type", options.idType);
}

function setIfGiven(record: object | undefined, key: string, value: string | undefined): void {
  if (record && value !== undefined) Object.assign(record, { [key]: value });
}

function toSnakeCase(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])/g, "_").toLowerCase();
}
