/** The questions that rules ask of the database. */
export type Lookups = object;
