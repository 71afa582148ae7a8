import type { Catalog } from "../../catalog";
import { readDatabaseFacts } from "./database-facts";
import { addParentNames } from "./parent-names";
import { readColumnTypes } from "./stored-column-types";
import { readTableCatalog } from "./table-catalog";
import { readTableLayouts } from "./table-layouts";
import { countInsertedRows, readTableTraits } from "./table-traits";

/** Reads PostgreSQL's system catalog. */
export const POSTGRES_CATALOG: Catalog = {
  readDatabaseFacts,
  readTableLayouts,
  readColumnTypes,
  readTableCatalog,
  readTableTraits,
  countInsertedRows,
  addParentNames,
};
