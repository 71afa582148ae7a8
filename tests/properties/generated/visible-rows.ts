import type { Input, Row } from "../shape";
import { type App, type ComputedSpec, foreignKeysOf, type ModelSpec, modelOf, type RelationSpec } from "./app";
import type { Data } from "./data";
import { keyColumn, keyParts, keyScalar } from "./keys";
import { type Rule, ruleHolds, type User } from "./rules";

/**
 * Linked rows for the evaluator, by the name of the model: only those that the user may see, with unreadable values as
 * null. Every list is in the order of the primary key.
 */
export function findVisibleRows(app: App, data: Data, user: User | null): Record<string, Row[]> {
  const access = new Access(app, data, user);
  const models = Object.values(app);
  const visible: Record<string, Row[]> = {};
  for (const model of models) {
    const rows = (data.rows[model.name] as Row[]).filter((row) => access.isVisible(model, row));
    visible[model.name] = rows.map((row) => access.mask(model, row)).sort((a, b) => compareKeys(model, a, b));
  }

  // A path follows the stored relations, so it is linked after them.
  for (const isPath of [false, true]) {
    for (const model of models) {
      const relations = Object.entries(model.relations).filter(([, { kind }]) => (kind === "path") === isPath);
      for (const row of visible[model.name] as Row[]) {
        for (const [name, relation] of relations) row[name] = link({ model, row, name, relation }, visible, data);
      }
    }
  }
  for (const model of models) {
    for (const row of visible[model.name] as Row[]) {
      // A read rule on a relation also covers the paths that start with it.
      for (const [name, relation] of Object.entries(model.relations)) {
        if (relation.kind === "path" && (row.denied as string[]).includes(relation.steps[0]!)) row[name] = null;
      }
      for (const [name, field] of Object.entries(model.computed)) row[name] = compute(field, row);
    }
  }
  return visible;
}

function compareKeys({ key }: ModelSpec, a: Row, b: Row): number {
  for (const part of keyParts(key)) {
    const rank = keyScalar(key, part).rank!;
    if (a[part] !== b[part]) return rank(a[part]) < rank(b[part]) ? -1 : 1;
  }
  return 0;
}

/** One relation of one row. */
interface Origin {
  model: ModelSpec;
  row: Row;
  name: string;
  relation: RelationSpec;
}

function link(origin: Origin, visible: Record<string, Row[]>, data: Data): unknown {
  const { row, relation } = origin;
  if (relation.kind === "morphTo") {
    const type = String(row.subject_type);
    const target = visible[type]?.find(({ id }) => id === row.subject_id);
    return target ? { [type.toLowerCase()]: target } : null;
  }
  const related = (visible[relation.target] as Row[]).filter((other) => isRelated(origin, other, data));
  return relation.style ? related : (related[0] ?? null);
}

function refersTo(holder: Input, prefix: string, target: Row): boolean {
  return holder[keyColumn(prefix, "id")] === target.id && holder[keyColumn(prefix, "realm")] === target.realm;
}

function isRelated({ model, row, name, relation }: Origin, other: Row, { links, badges }: Data): boolean {
  const wears = (type: string, wearer: Row, badge: Row) =>
    badges.some((it) => it.wearer_type === type && it.wearer_id === wearer.id && it.badge_id === badge.id);
  switch (relation.kind) {
    case "belongsTo":
      return refersTo(row, name, other);
    case "has":
      return refersTo(other, relation.inverse, row);
    case "manyToMany": {
      const [from, to] = relation.isOwner ? [row, other] : [other, row];
      return links.some((it) => refersTo(it, "from", from) && refersTo(it, "to", to));
    }
    case "morphMany":
      return other.subject_type === model.name && other.subject_id === row.id;
    case "morphToMany":
      return wears(model.name, row, other);
    case "morphedByMany":
      return wears(relation.target, other, row);
    case "path": {
      let reached = [row];
      for (const step of relation.steps) reached = reached.flatMap((it) => (it[step] ?? []) as Row | Row[]);
      return reached.includes(other) && (!relation.isScoped || Number(other.size) > 0);
    }
    case "morphTo":
      throw new Error("A polymorphic relation has several targets.");
  }
}

function compute({ aggregate, relation, column }: ComputedSpec, row: Row): number | null {
  const related = row[relation] as Row[] | null;
  if (related === null) return null;
  if (aggregate === "count") return related.length;
  const values = related.map((it) => it[column] as number | null).filter((value) => value !== null);
  if (values.length === 0) return null;
  return aggregate === "sum" ? values.reduce((total, value) => total + value) : Math[aggregate](...values);
}

/** Applies an app's rules to stored rows, for one user. */
class Access {
  constructor(
    private readonly app: App,
    private readonly data: Data,
    private readonly user: User | null,
  ) {}

  isVisible(model: ModelSpec, row: Row): boolean {
    return this.exists(model, row) && this.passes(model.policy, model, row);
  }

  /** A copy of the row, with null for each value that a read rule denies. `denied` names such relations. */
  mask(model: ModelSpec, row: Row): Row {
    const denied: string[] = [];
    const copy: Row = { ...row, denied };
    if (!this.passes(model.secretRule, model, row)) copy.secret = null;
    for (const [name, { read, target }] of foreignKeysOf(model)) {
      if (this.passes(read, model, row)) continue;
      denied.push(name);
      for (const part of keyParts(modelOf(this.app, target).key)) copy[keyColumn(name, part)] = null;
    }
    return copy;
  }

  private exists(model: ModelSpec, row: Row): boolean {
    return row.deletedAt === null && this.passes(model.scope, model, row);
  }

  private passes(rule: Rule | undefined, model: ModelSpec, row: Row): boolean {
    if (!rule) return true;
    return ruleHolds(rule, this.user, row, (name) => {
      const origin = { model, row, name, relation: model.relations[name] as RelationSpec };
      const target = modelOf(this.app, origin.relation.target);
      const related = (this.data.rows[target.name] as Row[]).filter((other) => isRelated(origin, other, this.data));
      return {
        key: target.key,
        rows: related.filter((other) => this.exists(target, other)),
        isVisible: (other) => this.isVisible(target, other),
      };
    });
  }
}
