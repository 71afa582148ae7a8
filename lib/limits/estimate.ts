import {
  type FieldNode,
  getArgumentValues,
  GraphQLError,
  type GraphQLResolveInfo,
  OperationTypeNode,
} from "graphql";
import { tooComplexError } from "../errors/field-error";
import type { ComplexityInput } from "../metadata/limit-records";
import type { Arguments } from "../query/paging/page-window";
import { getOrCreate } from "../util/collections";
import { InputMeter, type InputSize } from "./input-size";
import type { Bounds } from "./limit-options";
import type { Branch, Outline } from "./outline";

/** What an operation that is within the limits asks for. */
export interface Estimate {
  /** The items of all its lists, if each page is full. */
  readonly nodeCount: number;
  /** Its price in points. */
  readonly cost: number;
  /** Roughly the bytes that its filters and inputs take, on their way into statements too. */
  readonly inputMemory: number;
  readonly isDryRun: boolean;
}

/** What a branch amounts to, for one parent. */
interface Size {
  /** What `maxNodes` bounds: to-one objects too, and no guess about rows that are counted while they load. */
  objects: number;
  nodes: number;
  fetches: number;
  /** These three are compiled once for all parents, so no list multiplies them. */
  conditions: number;
  values: number;
  inputMemory: number;
}

const FETCHES_PER_POINT = 100;

const MEMORY_PER_INPUT_OBJECT = 200;
const MEMORY_PER_INPUT_VALUE = 80;
const MEMORY_PER_INPUT_BYTE = 2;

/** Estimates an operation in one pass over its outline, and refuses one that is beyond the bounds. */
export function estimateOperation(
  outline: Outline,
  info: GraphQLResolveInfo,
  context: unknown,
  bounds: Bounds,
): Estimate {
  const estimator = new Estimator(info.variableValues, context, bounds);
  const isMutation = info.operation.operation === OperationTypeNode.MUTATION;
  const total = emptySize();
  let isDryRun = false;
  for (const root of outline.roots) {
    if (root.field.extensions.fresnelRateLimit) {
      isDryRun ||= estimator.argumentsOf(root)?.dryRun === true;
      continue;
    }
    const size = estimator.sizeOf(root);
    add(total, size);
    // A root field is a trip to the database even if it has no list.
    if (isMutation) total.fetches += FETCHES_PER_POINT + (estimator.inputsOf(root)?.objects ?? 0);
    else if (size.fetches === 0) total.fetches++;
  }
  const { maxNodes, maxFilterConditions, maxInputValues } = bounds;
  if (total.objects > maxNodes) {
    throw tooComplexError("the number of objects", Math.ceil(total.objects), maxNodes);
  }
  if (total.conditions > maxFilterConditions) {
    throw tooComplexError("the number of filter conditions", total.conditions, maxFilterConditions);
  }
  if (total.values > maxInputValues) {
    throw tooComplexError("the number of input values", total.values, maxInputValues);
  }
  return {
    nodeCount: Math.ceil(total.nodes),
    cost: Math.max(1, Math.round(total.fetches / FETCHES_PER_POINT)),
    inputMemory: total.inputMemory,
    isDryRun,
  };
}

class Estimator {
  private readonly sizes = new Map<Branch, Size>();
  private readonly args = new Map<FieldNode, Arguments | undefined>();
  private meter: InputMeter | undefined;

  constructor(
    private readonly variables: Arguments,
    private readonly context: unknown,
    private readonly bounds: Bounds,
  ) {}

  sizeOf(branch: Branch): Size {
    return getOrCreate(this.sizes, branch, () => this.measure(branch));
  }

  /** None if they are invalid, which the executor reports when it comes to the field. */
  argumentsOf({ field, node }: Branch): Arguments | undefined {
    if (this.args.has(node)) return this.args.get(node);
    let args: Arguments | undefined;
    try {
      args = getArgumentValues(field, node, this.variables);
    } catch (error) {
      if (!(error instanceof GraphQLError)) throw error;
    }
    this.args.set(node, args);
    return args;
  }

  inputsOf(branch: Branch): InputSize | undefined {
    const args =
      branch.shape.takesInputs && branch.node.arguments?.length
        ? this.argumentsOf(branch)
        : undefined;
    return (
      args && (this.meter ??= new InputMeter(this.bounds.maxInputDepth)).measure(branch.field, args)
    );
  }

  private measure(branch: Branch): Size {
    const { shape } = branch;
    const { role, weight } = shape;
    const isFetched = role === "list" || role === "page";
    const count = isFetched ? shape.size(this.argumentsOf(branch) ?? {}) : 1;
    const item = this.itemOf(branch, role === "page" ? count : 1);
    const size = emptySize();
    if (role === "list") add(size, item, count, shape.isCountedLater ? Math.min(count, 1) : count);
    else add(size, item);
    if (isFetched) size.fetches++;
    const inputs = this.inputsOf(branch);
    size.conditions += inputs?.conditions ?? 0;
    size.values += inputs?.values ?? 0;
    if (inputs) size.inputMemory += weighInputs(inputs);
    if (typeof weight === "number") {
      add(size, { ...emptySize(), objects: weight, nodes: weight, fetches: weight });
    }
    const whole = typeof weight === "function" ? this.weigh(branch, weight) : undefined;
    return whole === undefined ? size : { ...size, objects: whole, nodes: whole, fetches: whole };
  }

  /** One value of the field with its selection: of several possible types, the most of each measure. */
  private itemOf({ selections, shape: { role } }: Branch, pageSize: number): Size {
    const item = emptySize();
    for (const branches of selections) {
      const size = emptySize();
      for (const child of branches) {
        add(size, this.sizeOf(child), child.shape.role === "rows" ? pageSize : 1);
      }
      for (const measure of MEASURES) item[measure] = Math.max(item[measure], size[measure]);
    }
    if (role === "list" || role === "rows") item.nodes++;
    if (role !== "part" && role !== "page") item.objects++;
    return item;
  }

  private weigh(
    branch: Branch,
    weight: (input: ComplexityInput<never, never>) => unknown,
  ): number | undefined {
    const args = this.argumentsOf(branch);
    if (!args) return undefined;
    const { parent: type, field, node } = branch;
    const childComplexity = this.itemOf(branch, 1).objects;
    // type-graphql's estimators also expect the type, the field and the node.
    const input = { args, childComplexity, context: this.context, type, field, node };
    const result = weight(
      input as ComplexityInput<unknown, unknown> as ComplexityInput<never, never>,
    );
    if (result === undefined) return undefined;
    if (typeof result !== "number" || Number.isNaN(result)) {
      throw new Error(
        `The complexity function of ${type.name}.${field.name} must return a number.`,
      );
    }
    // A negative argument must not pay for the rest of the operation.
    return capped(Math.max(result, 0));
  }
}

function weighInputs({ objects, values, bytes }: InputSize): number {
  return (
    objects * MEMORY_PER_INPUT_OBJECT +
    values * MEMORY_PER_INPUT_VALUE +
    bytes * MEMORY_PER_INPUT_BYTE
  );
}

const MEASURES = ["objects", "nodes", "fetches", "conditions", "values", "inputMemory"] as const;

function emptySize(): Size {
  return { objects: 0, nodes: 0, fetches: 0, conditions: 0, values: 0, inputMemory: 0 };
}

function add(total: Size, size: Size, times = 1, objectTimes = times): void {
  total.objects = capped(total.objects + size.objects * objectTimes);
  total.nodes = capped(total.nodes + size.nodes * times);
  total.fetches = capped(total.fetches + size.fetches * times);
  total.conditions = capped(total.conditions + size.conditions);
  total.values = capped(total.values + size.values);
  total.inputMemory = capped(total.inputMemory + size.inputMemory);
}

/** Infinity would not survive JSON, and times a page size of 0 it would give NaN, which passes every limit. */
function capped(value: number): number {
  return Math.min(value, Number.MAX_SAFE_INTEGER);
}
