import { raw, sql } from "fresnel-graphql";
import type { Row } from "../shape";
import { type KeyKind, keyOf } from "./keys";

/** `number` is a small number that rules compare with columns and keys. */
export interface User {
  number: number;
  isAdmin: boolean;
}

/** A policy, a global scope or a read rule. An admin passes each. */
export type Rule =
  | { kind: "signedIn" | "flag" | "size" | "raw" }
  | { kind: "flagOrParentKey" | "notParentKey" | "parentFlag" | "parentVisible" | "flagOrChild"; relation: string };

/** The rule as an app would write it. `keyKindOf` gives the kind of key at the end of a relation. */
export function writeRule(rule: Rule, user: User | null, keyKindOf: (relation: string) => KeyKind): boolean | object {
  if (user?.isAdmin) return true;
  const number = user?.number ?? 1;
  const flag = { flag: { equal: true } };
  const hasUsersKey = (relation: string) => {
    const parts = Object.entries(keyOf(keyKindOf(relation), number));
    return { [relation]: { where: Object.fromEntries(parts.map(([part, equal]) => [part, { equal }])) } };
  };
  switch (rule.kind) {
    case "signedIn":
      return user !== null;
    case "flag":
      return flag;
    case "size":
      return { size: { notEqual: number } };
    case "raw":
      // This is NULL, not false, where `rank` is.
      return raw<{ rank: number; size: number }>((row) => sql`${row.rank} <> ${number} OR ${row.size} = ${0}`);
    case "flagOrParentKey":
      return user ? { anyOf: [flag, hasUsersKey(rule.relation)] } : flag;
    case "notParentKey":
      return { not: hasUsersKey(rule.relation) };
    case "parentFlag":
      return { [rule.relation]: { where: flag } };
    case "parentVisible":
      return { [rule.relation]: { can: "view" } };
    case "flagOrChild":
      return { anyOf: [flag, { [rule.relation]: { where: { size: { equal: number } } } }] };
  }
}

/** What a rule finds at the end of a relation. */
export interface RelatedRows {
  key: KeyKind;
  /** The rows that soft deletes and global scopes leave, with their stored values. */
  rows: Row[];
  isVisible: (row: Row) => boolean;
}

/** The same rule, restated in plain JavaScript. */
export function ruleHolds(rule: Rule, user: User | null, row: Row, follow: (name: string) => RelatedRows): boolean {
  if (user?.isAdmin) return true;
  const number = user?.number ?? 1;
  const hasUsersKey = (relation: string) => {
    const { key, rows } = follow(relation);
    const wanted = keyOf(key, number);
    return rows.some((parent) => parent.id === wanted.id && parent.realm === wanted.realm);
  };
  switch (rule.kind) {
    case "signedIn":
      return user !== null;
    case "flag":
      return row.flag === true;
    case "size":
      return row.size !== number;
    case "raw":
      return (row.rank !== null && row.rank !== number) || row.size === 0;
    case "flagOrParentKey":
      return row.flag === true || (user !== null && hasUsersKey(rule.relation));
    case "notParentKey":
      return !hasUsersKey(rule.relation);
    case "parentFlag":
      return follow(rule.relation).rows.some((parent) => parent.flag === true);
    case "parentVisible": {
      const { rows, isVisible } = follow(rule.relation);
      return rows.some(isVisible);
    }
    case "flagOrChild":
      return row.flag === true || follow(rule.relation).rows.some((child) => child.size === number);
  }
}
