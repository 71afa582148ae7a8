import type { Attribute, Column, Model } from "../model/model";

/** Is this key free? Its parts are parameters, in the order of `UniqueTarget.columns`. */
export interface UniqueQuestion {
  readonly kind: "unique";
  readonly target: UniqueTarget;
  readonly key: readonly unknown[];
  /** The row being edited, as parameters in the order of `UniqueTarget.identity`. */
  readonly except: readonly unknown[] | undefined;
  /** Owners in the key's scope that are not stored yet. Only other inputs with the same ones can hold the key. */
  readonly unsaved: readonly object[];
}

export interface UniqueTarget {
  readonly model: Model;
  readonly columns: readonly Column[];
  /** What tells the row being edited from the others. */
  readonly identity: readonly Column[];
}

/** Does a row that the user may view have this value? It is a parameter, or null for one that no row can have. */
export interface ExistsQuestion {
  readonly kind: "exists";
  readonly target: ExistsTarget;
  readonly value: unknown;
}

export interface ExistsTarget {
  readonly model: Model;
  readonly attribute: Attribute;
}

export type Question = UniqueQuestion | ExistsQuestion;

/** Answers rules' questions from the database, which this floor cannot reach. */
export interface Lookups {
  /** For each question, whether its rule passes. Those about one target share a statement. */
  answer(questions: readonly Question[]): Promise<boolean[]>;
}
