import type { ListArguments } from "../evaluator";
import type { Random } from "../random";
import { type Scalar, smallInt } from "../scalars";
import { type FieldShape, type Input, type ModelShape, valueFields } from "../shape";
import type { GeneratedShape } from "./shapes";

const DIRECTIONS = ["ASC", "DESC"].flatMap((way) => [way, `${way}_NULLS_FIRST`, `${way}_NULLS_LAST`]);
const COMPARISONS = ["lessThan", "lessThanOrEqual", "greaterThan", "greaterThanOrEqual"];
const COUNTS: Scalar = { ...smallInt, values: [-1, 0, 0, 0, 1, 1, 1, 2, 3] };

/** The fields of one kind, with their names. */
export function fieldsOfKind<Kind extends FieldShape["kind"]>(model: ModelShape, ...kinds: Kind[]) {
  return Object.entries(model.fields).filter((entry): entry is [string, Extract<FieldShape, { kind: Kind }>] =>
    kinds.includes(entry[1].kind as Kind),
  );
}

/** A filter and an order. `filtering` is the probability that there is a filter. */
export function generateListArguments(random: Random, model: ModelShape, filtering: number): ListArguments {
  return {
    where: random.chance(filtering) ? generateWhere(random, model, 2) : {},
    orderBy: random.list(random.pick([0, 1, 1, 1]), random.pick([1, 2, 3]), () => generateSort(random, model, 0)),
  };
}

/** A filter that goes through at most `depth` relations or combinations. */
export function generateWhere(random: Random, model: ModelShape, depth: number): Input {
  if (depth === 0) return filterValue(random, model);
  const inner = () => generateWhere(random, model, depth - 1);
  const onRelation = () => filterRelation(random, model, depth - 1);
  const branch = () => random.pick([inner, onRelation, onRelation])();
  const choices = [
    () => filterValue(random, model),
    () => filterValue(random, model),
    onRelation,
    onRelation,
    onRelation,
    () => ({ anyOf: random.shuffle([filterValue(random, model), onRelation()]) }),
    () => ({ anyOf: random.list(random.pick([0, 2, 2, 2]), 3, branch) }),
    () => ({ allOf: random.list(0, 2, branch) }),
    () => ({ ...branch(), ...branch() }),
    () => ({ not: branch() }),
    () => ({ not: generateWhere(random, model, depth) }),
  ];
  return random.pick(choices)();
}

/** Plain columns, computed fields and the guarded column each get their share, however many there are of each. */
function pickValueField(random: Random, model: ModelShape) {
  const fields = valueFields(model);
  const groups = [
    fields.filter(([, field]) => !field.computed),
    fields.filter(([, field]) => field.computed),
    fields.filter(([name]) => ["rank", "name", "flag"].includes(name)),
    fields.filter(([name]) => ["secret", "size"].includes(name)),
  ];
  return random.pick(random.pick(groups.filter((group) => group.length > 0)));
}

function filterValue(random: Random, model: ModelShape): Input {
  const [name, { scalar, computed }] = pickValueField(random, model);
  return { [name]: generateCondition(random, computed ? COUNTS : scalar, true) };
}

function generateCondition(random: Random, scalar: Scalar, allowsIsNull: boolean): Input {
  const value = () => random.pick(scalar.values);
  const choices: (() => Input)[] = [
    () => ({ equal: value() }),
    () => ({ [random.pick(["equal", "notEqual"])]: value() }),
    () => ({ [random.pick(["in", "notIn"])]: random.list(0, 3, value) }),
  ];
  if (allowsIsNull) choices.push(() => ({ isNull: random.chance(0.5) }));
  if (scalar.operators !== "equality") {
    const compare = () => ({ [random.pick(COMPARISONS)]: value() });
    choices.push(compare, compare, compare, () => {
      const [min, max] = [value(), value()].sort((a, b) => (scalar.rank!(a) < scalar.rank!(b) ? -1 : 1));
      return { [random.pick(["between", "notBetween"])]: { min, max } };
    });
  }
  return Object.assign({}, ...random.list(1, random.pick([1, 1, 1, 2]), () => random.pick(choices)()));
}

function filterRelation(random: Random, model: ModelShape, depth: number): Input {
  const toOnes = fieldsOfKind(model, "toOne");
  const useToOne = toOnes.length > 0 && random.chance(0.35);
  const [name, field] = random.pick(useToOne ? toOnes : fieldsOfKind(model, "toOne", "toMany", "morph"));
  if (field.kind === "toOne") return { [name]: filterOneRow(random, field.target(), depth) };
  if (field.kind === "toMany") return { [name]: filterManyRows(random, field.target(), depth) };
  const targets = Object.entries(field.targets()).filter(() => random.chance(0.7));
  return { [name]: Object.fromEntries(targets.map(([key, target]) => [key, filterOneRow(random, target, depth)])) };
}

function filterOneRow(random: Random, target: ModelShape, depth: number): Input {
  const exists = random.chance(0.5);
  if (random.chance(0.15)) return { exists };
  const where = random.chance(0.5) ? filterKey(random, target) : generateWhere(random, target, depth);
  return random.chance(0.25) ? { where, exists } : { where };
}

/** A filter on the key, or on a part of it, which a foreign key alone might answer. */
function filterKey(random: Random, model: ModelShape): Input {
  const parts = valueFields(model).filter(([name]) => (model as GeneratedShape).key.includes(name));
  const chosen = random.chance(0.7) ? parts : [random.pick(parts)];
  const where = Object.fromEntries(chosen.map(([name, { scalar }]) => [name, generateCondition(random, scalar, true)]));
  return random.pick([where, where, where, { not: where }, { ...filterValue(random, model), ...where }]);
}

function filterManyRows(random: Random, target: ModelShape, depth: number): Input {
  const where = () => generateWhere(random, target, depth);
  const count = () => generateCondition(random, COUNTS, false);
  const choices = [
    () => filterOneRow(random, target, depth),
    () => ({ every: where() }),
    () => ({ count: count() }),
    () => ({ where: where(), count: count() }),
  ];
  return random.pick(choices)();
}

/** One item of an order. `steps` is the number of to-one relations that led here. */
function generateSort(random: Random, model: ModelShape, steps: number): Input {
  const direction = random.pick(DIRECTIONS);
  const toOnes = fieldsOfKind(model, "toOne");
  if (steps < 2 && toOnes.length > 0 && random.chance(0.4)) {
    const foreignKeys = toOnes.filter(([name]) => name === "parent");
    const [name, field] = random.pick([...toOnes, ...foreignKeys, ...foreignKeys]);
    return { [name]: generateSort(random, field.target(), steps + 1) };
  }
  const toManys = fieldsOfKind(model, "toMany");
  if (steps === 0 && toManys.length > 0 && random.chance(0.2)) {
    const aggregate = random.pick(["count", "count", "max", "max", "min", "sum", "avg"]);
    const input = aggregate === "count" ? direction : { [random.pick(["rank", "size", "secret"])]: direction };
    return { [random.pick(toManys)[0]]: { [aggregate]: input } };
  }
  return { [pickValueField(random, model)[0]]: direction };
}

/** The arguments as they stand in a query. */
export function printListArguments({ where, orderBy }: ListArguments): string {
  return `where: ${printLiteral(where)}, orderBy: ${printLiteral(orderBy)}`;
}

function printLiteral(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(printLiteral).join(", ")}]`;
  if (DIRECTIONS.includes(value as string)) return value as string;
  if (typeof value !== "object") return JSON.stringify(value);
  const entries = Object.entries(value as Input).map(([key, item]) => `${key}: ${printLiteral(item)}`);
  return `{${entries.join(", ")}}`;
}
