import type { Random } from "../random";
import type { ToManyShape } from "../shape";
import type { KeyKind } from "./keys";
import type { Rule } from "./rules";

/** The description of some models, by name. The entities, the data and the expected answers all follow from it. */
export type App = Record<string, ModelSpec>;

/** One model. Besides its key, each has the columns `rank`, `size`, `name`, `flag` and `secret`. */
export interface ModelSpec {
  name: string;
  key: KeyKind;
  rowCount: number;
  /** Whether `flag` and `secret` are nullable. `rank` and `name` always are, and `size` never is. */
  isSparse: boolean;
  softDeletes: boolean;
  policy?: Rule;
  scope?: Rule;
  secretRule?: Rule;
  relations: Record<string, RelationSpec>;
  computed: Record<string, ComputedSpec>;
}

/** A foreign key. The entity may promise more than the database enforces. */
export interface BelongsToSpec {
  kind: "belongsTo";
  target: string;
  /** With "undeclared", the entity calls the key required, but the table holds nulls. */
  nulls: "allowed" | "refused" | "undeclared";
  /** Some keys lead nowhere unless this is "valid". */
  constraint: "valid" | "notValid" | "absent";
  declaresConstraint: boolean;
  declaresColumns: boolean;
  /** With "index", only the database knows. */
  unique?: "declared" | "index";
  read?: Rule;
}

/** A relation without a `style` leads to one row. */
export type RelationSpec = { target: string; style?: ToManyShape["style"] } & (
  | BelongsToSpec
  | { kind: "has"; inverse: string }
  | { kind: "manyToMany"; inverse: string; isOwner: boolean; hasConstraints: boolean }
  | { kind: "morphTo"; targets: string[] }
  | { kind: "morphMany" | "morphToMany" | "morphedByMany" }
  | { kind: "path"; steps: string[]; isScoped: boolean }
);

/** A `@Count`, or a `@Sum`, `@Max` or `@Min` of a column. */
export interface ComputedSpec {
  aggregate: "count" | "sum" | "max" | "min";
  relation: string;
  column: string;
}

const NAMES = ["Alpha", "Beta", "Gamma", "Delta"];
const ROW_COUNTS = [6, 12, 24, 30];

type KeyTraits = Pick<BelongsToSpec, "nulls" | "constraint">;

const ENFORCED: KeyTraits = { nulls: "refused", constraint: "valid" };

/**
 * The `parent` keys of the apps in which every row is visible, by the app's place among eight. The entities call all
 * these keys required and constrained, so only the catalog tells which parents must exist. Chance rarely gives this.
 */
const OPEN_APPS: Record<number, KeyTraits[]> = {
  1: [{ nulls: "refused", constraint: "absent" }, ENFORCED, { nulls: "undeclared", constraint: "valid" }],
  5: [ENFORCED, ENFORCED, { nulls: "refused", constraint: "notValid" }],
};

/** The model of that name. */
export const modelOf = (app: App, name: string) => app[name] as ModelSpec;

/** A model's foreign keys, by the name of their relation. */
export function foreignKeysOf(model: ModelSpec): [string, BelongsToSpec][] {
  return Object.entries(model.relations).filter(
    (entry): entry is [string, BelongsToSpec] => entry[1].kind === "belongsTo",
  );
}

/** Four models, each a child of the one before it, with further relations and rules among them. */
export function generateApp(random: Random, appIndex: number): App {
  const parentKeys = OPEN_APPS[appIndex % 8];
  // Some rewrites need a target without rules, so apps differ in how many rules they have.
  const strictness = parentKeys ? 0 : random.pick([0.1, 0.3, 0.5, 0.7]);
  const models = NAMES.map((name, index): ModelSpec => ({
    name,
    key: random.pick(["integer", "integer", "text", "uuid", "composite"]),
    rowCount: ROW_COUNTS[index] as number,
    isSparse: random.chance(0.5),
    softDeletes: random.chance(strictness / 2),
    relations: {},
    computed: {},
  }));
  const app = Object.fromEntries(models.map((model) => [model.name, model]));

  for (const [index, model] of models.entries()) {
    if (index > 0) addForeignKey(random, model, "parent", models[index - 1] as ModelSpec, parentKeys?.[index - 1]);
    if (random.chance(0.7)) addForeignKey(random, model, "other", random.pick(models.slice(0, index + 1)));
  }
  addManyToMany(random, random.pick(models), random.pick(models));
  addPolymorphicRelations(random, models);
  for (const model of models) addRules(random, model, strictness);
  for (const model of models) addPaths(random, app, model);
  for (const model of models) addComputedFields(random, model);
  return app;
}

const pickStyle = (random: Random) => random.pick(["list", "paginator", "connection", "connection"]);

function addForeignKey(random: Random, model: ModelSpec, name: string, target: ModelSpec, traits?: KeyTraits): void {
  const isUnique = name === "other" && random.chance(0.35);
  // TypeORM refuses a required key to the same table, and there are too few targets for each row to have its own.
  const isOptional = target === model || isUnique;
  const randomNulls = isOptional
    ? "allowed"
    : random.pick(["allowed", "allowed", "refused", "refused", "refused", "undeclared"]);
  const nulls = traits?.nulls ?? randomNulls;
  const constraint = traits?.constraint ?? random.pick(["valid", "valid", "valid", "notValid", "absent"]);
  model.relations[name] = {
    kind: "belongsTo",
    target: target.name,
    nulls,
    constraint,
    declaresConstraint: traits !== undefined || random.chance(constraint === "valid" ? 0.85 : 0.5),
    declaresColumns: nulls !== "undeclared" && random.chance(0.6),
    ...(isUnique && { unique: random.pick(["declared", "index"]) }),
  };
  const inverse = { kind: "has", target: model.name, inverse: name } as const;
  if (!isUnique) target.relations[`${name}Of${model.name}s`] = { ...inverse, style: pickStyle(random) };
  if (isUnique || random.chance(0.4)) target.relations[`${name}Of${model.name}`] = inverse;
}

function addManyToMany(random: Random, owner: ModelSpec, target: ModelSpec): void {
  const shared = { kind: "manyToMany", hasConstraints: random.chance(0.6) } as const;
  const side = (to: ModelSpec) => ({ ...shared, target: to.name, style: pickStyle(random) });
  owner.relations.links = { ...side(target), inverse: "backlinks", isOwner: true };
  target.relations.backlinks = { ...side(owner), inverse: "links", isOwner: false };
}

function addPolymorphicRelations(random: Random, models: ModelSpec[]): void {
  const [first, second, third] = random.shuffle(models.filter(({ key }) => key !== "composite"));
  if (!first || !second) return;
  const holder = random.pick(models.slice(2));
  holder.relations.subject = { kind: "morphTo", target: first.name, targets: [first.name, second.name] };
  for (const target of [first, second]) {
    target.relations.mentions = { kind: "morphMany", target: holder.name, style: pickStyle(random) };
  }
  if (!third) return;
  first.relations.badges = { kind: "morphToMany", target: third.name, style: pickStyle(random) };
  third.relations.wearers = { kind: "morphedByMany", target: first.name, style: pickStyle(random) };
}

function addRules(random: Random, model: ModelSpec, strictness: number): void {
  const ownRules: Rule[] = [{ kind: "flag" }, { kind: "size" }, { kind: "raw" }];
  // A scope or a `can` only leads to earlier models, since a circle of them is an error.
  const scopes = [...ownRules];
  const rules: Rule[] = [...ownRules];
  for (const [relation, spec] of Object.entries(model.relations)) {
    if (spec.kind === "has" && spec.style) rules.push({ kind: "flagOrChild", relation });
    if (spec.kind !== "belongsTo") continue;
    const throughParent = (["flagOrParentKey", "parentFlag", "notParentKey"] as const).map((kind) => ({
      kind,
      relation,
    }));
    rules.push(...throughParent, { kind: "flagOrParentKey", relation });
    if (spec.target === model.name) continue;
    scopes.push(...throughParent);
    rules.push({ kind: "parentVisible", relation });
  }
  if (random.chance(strictness)) model.policy = random.pick(rules);
  if (random.chance(strictness / 3)) model.scope = random.pick(scopes);
  const readRules: Rule[] = [...rules, { kind: "signedIn" }];
  if (random.chance(0.85)) model.secretRule = random.pick(readRules);
  for (const [, foreignKey] of foreignKeysOf(model)) {
    if (random.chance(strictness / 2)) foreignKey.read = random.pick(readRules);
  }
}

function addPaths(random: Random, app: App, model: ModelSpec): void {
  const stepsFrom = ({ relations }: ModelSpec) =>
    Object.entries(relations).filter(([, { kind, style }]) => kind === "belongsTo" || (kind !== "path" && style));

  const [firstName, first] = random.pick(stepsFrom(model));
  const [secondName, second] = random.pick(stepsFrom(modelOf(app, first.target)));
  const path = { kind: "path", target: second.target, steps: [firstName, secondName], isScoped: false } as const;
  const isToMany = (first.style ?? second.style) !== undefined && random.chance(0.8);
  model.relations.path = { ...path, steps: [...path.steps], ...(isToMany && { style: pickStyle(random) }) };

  const [name, { target, style }] = random.pick(stepsFrom(model));
  model.relations.scoped = { kind: "path", target, steps: [name], isScoped: true };
  if (style) model.relations.scoped.style = pickStyle(random);
}

function addComputedFields(random: Random, model: ModelSpec): void {
  for (const [relation, { style }] of Object.entries(model.relations)) {
    if (!style) continue;
    for (const aggregate of ["count", random.pick(["sum", "max", "max", "min"])] as const) {
      const column = random.pick(["rank", "size", "secret"]);
      model.computed[`${relation}_${aggregate}`] = { aggregate, relation, column };
    }
  }
}
