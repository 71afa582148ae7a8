import { getNamedType, getNullableType, isEnumType, isInputObjectType, isLeafType, isListType } from "graphql";
import { isNonNullType, isObjectType, isRequiredArgument } from "graphql";
import type { GraphQLArgument, GraphQLField, GraphQLInputType, GraphQLLeafType, GraphQLSchema } from "graphql";

type Field = GraphQLField<unknown, unknown>;
type Variables = Record<string, unknown>;

/** Gives a harmless value for a required leaf, by the name of its field and of its scalar. */
export type Tame = (name: string, scalar: string, root: string) => unknown;

/** A field that has arguments, and a document that reaches it with a variable for each of them. */
export interface Target {
  readonly name: string;
  readonly operation: "query" | "mutation" | "subscription";
  readonly field: Field;
  readonly source: string;
  /** The required variables. */
  baseline(): Variables;
}

/** One place in the arguments of a target. */
export interface Probe {
  readonly path: string;
  /** A leaf's type. A list or an input object has none. */
  readonly leaf: GraphQLLeafType | undefined;
  readonly isList: boolean;
  /** Whether it is inside a filter or an ordering, of which there are very many. */
  readonly isRepetitive: boolean;
  variablesWith(value: unknown): Variables;
}

/** Every field with arguments that a client can reach, each by a shortest way. */
export function targetsOf(schema: GraphQLSchema, tame: Tame): Target[] {
  const targets: Target[] = [];
  const seen = new Set<string>();
  const queue = (["query", "mutation", "subscription"] as const).flatMap((operation) => {
    const type = schema.getRootType(operation as never);
    return type ? [{ operation, type, way: [] as Field[] }] : [];
  });
  for (const { operation, type, way } of queue) {
    for (const field of Object.values(type.getFields())) {
      const steps = [...way, field];
      if (field.args.length > 0) targets.push(targetAt(`${type.name}.${field.name}`, operation, steps, tame));
      const next = getNamedType(field.type);
      if (operation !== "query" || !isObjectType(next) || seen.has(next.name)) continue;
      // A lookup finds nothing to go on from, unless it is given a key.
      if (way.length === 0 && field.args.some((it) => it.name === "id" || isRequiredArgument(it))) continue;
      seen.add(next.name);
      queue.push({ operation, type: next, way: steps });
    }
  }
  return targets;
}

function targetAt(name: string, operation: Target["operation"], steps: Field[], tame: Tame): Target {
  const field = steps.at(-1)!;
  const each = (write: (arg: GraphQLArgument) => string): string => field.args.map(write).join(", ");
  const own = `it: ${field.name}(${each((it) => `${it.name}: $${it.name}`)}) ${selectionOf(field, 2)}`;
  const body = steps.slice(0, -1).reduceRight((inner, step) => `${step.name} { ${inner} }`, own);
  const typeOf = ({ type, defaultValue }: GraphQLArgument): string =>
    String(defaultValue === undefined ? type : getNullableType(type));
  return {
    name,
    operation,
    field,
    source: `${operation} (${each((it) => `$${it.name}: ${typeOf(it)}`)}) { ${body} }`,
    baseline: () => required(field.args, (leaf, scalar) => tame(leaf, scalar, field.name)),
  };
}

/** The leaves of a field's type, and those of the parts of a page or a group. */
function selectionOf(field: Field, depth: number): string {
  const type = getNamedType(field.type);
  if (isLeafType(type)) return "";
  const fields = isObjectType(type) ? Object.values(type.getFields()) : [];
  const isRow = fields.some(({ name }) => name === "id");
  const chosen = fields.filter(
    (it) => it.args.length === 0 && (isLeafType(getNamedType(it.type)) || (!isRow && depth > 0)),
  );
  return `{ __typename ${chosen.map((it) => `${it.name} ${selectionOf(it, depth - 1)}`).join(" ")} }`;
}

type Slot = Pick<GraphQLArgument, "name" | "type" | "defaultValue">;
type TameLeaf = (name: string, scalar: string) => unknown;

function required(slots: readonly Slot[], tame: TameLeaf): Variables {
  const needed = slots.filter(({ type, defaultValue }) => isNonNullType(type) && defaultValue === undefined);
  return Object.fromEntries(needed.map(({ name, type }) => [name, tameValue(name, type, tame)]));
}

function tameValue(name: string, type: GraphQLInputType, tame: TameLeaf): unknown {
  const bare = getNullableType(type);
  if (isListType(bare)) return [tameValue(name, bare.ofType, tame)];
  if (isEnumType(bare)) return bare.getValues()[0]!.name;
  if (!isInputObjectType(bare)) return tame(name, bare.name);
  const fields = Object.values(bare.getFields());
  const values = required(fields, tame);
  // A link to an owner has no required field, but needs exactly one.
  const isLink = Object.keys(values).length === 0 && !/^Update/.test(bare.name);
  return isLink ? { [fields[0]!.name]: tameValue(fields[0]!.name, fields[0]!.type, tame) } : values;
}

/**
 * Every place in a target's arguments. A filter or an ordering that is in `entered` is not walked again, since the types
 * refer to each other. The operators of a scalar are walked for every column.
 */
export function probesOf({ field, baseline }: Target, tame: Tame, entered: Set<string>): Probe[] {
  const probes: Probe[] = [];
  const tameLeaf: TameLeaf = (name, scalar) => tame(name, scalar, field.name);

  function walk(path: string[], type: GraphQLInputType, put: Probe["variablesWith"], above: string[]): void {
    const bare = getNullableType(type);
    const isRepetitive = path.length > 1 && /^(where|orderBy)$/.test(path[0]!);
    const leaf = isLeafType(bare) ? bare : undefined;
    probes.push({ path: path.join("."), leaf, isList: isListType(bare), isRepetitive, variablesWith: put });
    if (isListType(bare)) walk([...path, "0"], bare.ofType, (value) => put([value]), above);
    if (!isInputObjectType(bare) || above.includes(bare.name)) return;
    if (/(Where|OrderBy)$/.test(bare.name) && entered.size === entered.add(bare.name).size) return;
    const fields = Object.values(bare.getFields());
    for (const { name, type: inner } of fields) {
      const putInner = (value: unknown): Variables => put({ ...required(fields, tameLeaf), [name]: value });
      walk([...path, name], inner, putInner, [...above, bare.name]);
    }
  }

  for (const { name, type } of field.args) walk([name], type, (value) => ({ ...baseline(), [name]: value }), []);
  return probes;
}
