import type { Dialect } from "../dialect";
import { quoteIdentifier } from "./quoting";

/** The dialect of PostgreSQL. */
export const POSTGRES: Dialect = {
  quote: quoteIdentifier,
};
